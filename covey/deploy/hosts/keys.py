"""A machine's own CURVE keys, and the public ones of others."""

from pathlib import Path

import zmq
from zmq.utils import z85

from covey.deploy.state import state_folder, write_private
from covey.errors import InputError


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
    path = state_folder("keys") / f"{host}.public"
    if not (path.is_file() and path.read_bytes() == public.encode()):
        write_private(path, public)


def known_key(host: str) -> str | None:
    path = state_folder("keys") / f"{host}.public"
    return _read_key(path) if path.exists() else None
