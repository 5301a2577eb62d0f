"""What Covey keeps on a machine between runs: keys, installed teams and uncollected logs."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from covey.errors import InputError, writing_to
from covey.folders import can_write_in, in_home, private_folders


def state_folder(*parts: str) -> Path:
    """A folder, made if need be, that only its owner can enter.

    It is in the home or under XDG_STATE_HOME. If that cannot be written, it is in the most lasting
    of the shared folders that can.
    """
    for root in _roots():
        if can_write_in(folder := root.joinpath(*parts)):
            with contextlib.suppress(OSError):
                root.mkdir(mode=0o700, parents=True, exist_ok=True)
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                return folder
    raise InputError(
        "there is no folder for Covey's state, in a home or in /var/tmp or /tmp. "
        "Set XDG_STATE_HOME to one that this user can write in"
    )


def usual_state_folder() -> Path | None:
    """It need not exist."""
    base = in_home("XDG_STATE_HOME", ".local/state")
    return base / "covey" if base else None


def _roots() -> Iterator[Path]:
    if usual := usual_state_folder():
        yield usual
    for folder in private_folders(make=True):
        yield folder / "state"


def write_private(path: Path, text: str, replace: bool = True) -> None:
    """Whole or not at all, even if the power fails, and never readable by others."""
    with writing_to(path):
        descriptor, draft = tempfile.mkstemp(dir=path.parent)
        try:
            with open(descriptor, "w") as file:
                file.write(text)
                file.flush()
                os.fsync(descriptor)
            with contextlib.suppress(FileExistsError):
                (os.replace if replace else os.link)(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)
    _sync(path.parent)


def _sync(folder: Path) -> None:
    with contextlib.suppress(OSError):  # Some file systems cannot.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
