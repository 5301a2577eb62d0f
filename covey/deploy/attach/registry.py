"""Which teams are running on this machine, for this user."""

import contextlib
import fcntl
import json
import os
import secrets
from collections.abc import Iterator
from typing import Any

from covey.deploy.hosts.state import state_folder
from covey.errors import InputError


@contextlib.contextmanager
def registered(**entry: Any) -> Iterator[None]:
    """An entry counts for as long as its file is locked, so a killed run leaves none that does."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, InputError):  # A run needs no writable home.
            draft = state_folder("live") / f"{secrets.token_hex(8)}.draft"
            file = stack.enter_context(draft.open("w"))
            fcntl.flock(file, fcntl.LOCK_EX)
            print(json.dumps({**entry, "pid": os.getpid()}), file=file, flush=True)
            stack.callback(draft.replace(draft.with_suffix(".json")).unlink, missing_ok=True)
        yield


def running() -> list[dict[str, Any]]:
    """Each has the team's `name` and `id`, and a `socket` here or the `routes` to its hosts."""
    entries = []
    for path in sorted(state_folder("live").glob("*.json")):
        with contextlib.suppress(OSError, ValueError), path.open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                path.unlink()
            except BlockingIOError:
                entries.append(json.load(file))
    return entries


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
