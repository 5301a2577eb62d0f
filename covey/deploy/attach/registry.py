"""Which teams are running on this machine, for this user.

A team is entered twice: in the state folder, and in one that depends on the user's id alone. So it
is found from a shell with another HOME, and from one with another /tmp. Teams that are given an
XDG_STATE_HOME are entered only there, which keeps them apart from the user's others.
"""

import contextlib
import fcntl
import json
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from covey.deploy.state import state_folder, usual_state_folder
from covey.errors import InputError
from covey.folders import can_write_in, private_folders


def _kept_apart() -> bool:
    usual = usual_state_folder()
    return bool(os.environ.get("XDG_STATE_HOME") and usual and can_write_in(usual / "live"))


def _folders_to_write() -> set[Path]:
    folders = set()
    with contextlib.suppress(InputError):  # A run needs none.
        folders.add(state_folder("live"))
    if not _kept_apart() and (private := next(private_folders(make=True), None)):
        folders.add(private / "state" / "live")
    return folders


def _folders_to_read() -> Iterator[Path]:
    if usual := usual_state_folder():
        yield usual / "live"
    if not _kept_apart():
        yield from (private / "state" / "live" for private in private_folders(make=False))


@contextlib.contextmanager
def registered(**entry: Any) -> Iterator[None]:
    """An entry counts for as long as its file is locked, so a killed run leaves none that does."""
    name = f"{secrets.token_hex(8)}.draft"
    with contextlib.ExitStack() as stack:
        for folder in _folders_to_write():
            with contextlib.suppress(OSError):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                draft = folder / name
                # Unbuffered, so that on a full disk closing it does not fail as well.
                file = stack.enter_context(draft.open("wb", buffering=0))
                stack.callback(draft.unlink, missing_ok=True)
                fcntl.flock(file, fcntl.LOCK_EX)
                file.write(json.dumps({**entry, "pid": os.getpid()}).encode())
                stack.callback(draft.replace(draft.with_suffix(".json")).unlink, missing_ok=True)
        yield


def running() -> list[dict[str, Any]]:
    """Each has the team's `name` and `id`, and a `socket` here or the `routes` to its hosts."""
    entries = {}
    for folder in filter(os.path.isdir, _folders_to_read()):
        for path in folder.glob("*.json"):
            with contextlib.suppress(OSError, ValueError), path.open() as file:
                try:
                    fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                    path.unlink()
                except BlockingIOError:
                    entries[path.name] = json.load(file)
    return [entries[name] for name in sorted(entries)]


def find(team: str | None) -> list[dict[str, Any]]:
    """The entries of the one team with that name, id or process id. Raises InputError."""
    entries = running()
    found = [e for e in entries if team in (None, e["name"], e["id"], str(e["pid"]))]
    if len({entry["id"] for entry in found}) == 1:
        return [entry for entry in entries if entry["id"] == found[0]["id"]]
    teams = ", ".join({e["id"]: f"{e['name']} (process {e['pid']})" for e in entries}.values())
    if found:
        raise InputError(f"several teams are running. Name one, or its process: {teams}")
    which = "no team" if team is None else f'no team "{team}"'
    raise InputError(f"{which} is running here" + (f", only {teams}" if teams else ""))
