"""What Covey keeps on a machine between runs: keys, installed teams and uncollected logs."""

import contextlib
import os
import tempfile
from pathlib import Path

import zmq
from zmq.utils import z85

from covey.errors import InputError


def state_folder(*parts: str) -> Path:
    """A folder, made if need be, that only its owner can enter."""
    root = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "covey"
    try:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        root.joinpath(*parts).mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be made: {error.strerror}") from None
    return root.joinpath(*parts)


def write_private(path: Path, text: str, replace: bool = True) -> None:
    """Whole or not at all, and never readable by others."""
    try:
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(text)
        if replace:
            os.replace(draft.name, path)
            return
        with contextlib.suppress(FileExistsError):
            os.link(draft.name, path)
        os.unlink(draft.name)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _read_key(path: Path) -> str:
    try:
        key = path.read_text().strip()
        if len(z85.decode(key)) == 32:
            return key
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except Exception:  # The decoder raises whatever it happens upon.
        pass
    raise InputError(f"{path}: not a CURVE key. Delete it, and a new one will be handed out")


def own_keys(host: str) -> tuple[str, str]:
    """This machine's public and secret key under that name. The secret never leaves it."""
    path = state_folder("keys") / f"{host}.secret"
    if not path.exists():
        write_private(path, zmq.curve_keypair()[1].decode(), replace=False)
    secret = _read_key(path)
    path.chmod(0o600)
    public = zmq.curve_public(secret.encode()).decode()
    remember_key(host, public)
    return public, secret


def remember_key(host: str, public: str) -> None:
    write_private(state_folder("keys") / f"{host}.public", public)


def known_key(host: str) -> str | None:
    path = state_folder("keys") / f"{host}.public"
    return _read_key(path) if path.exists() else None
