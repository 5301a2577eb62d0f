"""The folder on a host of each share that an operator has started there."""

import contextlib
import fcntl
import json
import os
import re
import signal
from pathlib import Path
from typing import IO, Any

import trio

from covey.deploy.state import state_folder


def run_folder(token: str, host: str) -> Path:
    return state_folder("runs") / f"{token}-{host}".replace("/", "_")


def claim(folder: Path, name: str, door: str) -> IO[str]:
    """The share counts as running for as long as this file is open, so no stale id is trusted."""
    lock = (folder / "agent").open("w")
    print(json.dumps({"pid": os.getpid(), "name": name, "socket": door}), file=lock, flush=True)
    fcntl.flock(lock, fcntl.LOCK_EX)
    return lock


def running_agent(folder: Path) -> dict[str, Any] | None:
    """Its `pid`, its team's `name`, and the `socket` at which it takes a new connection."""
    with contextlib.suppress(FileNotFoundError, ValueError), (folder / "agent").open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return dict(json.load(file))
    return None


def last_lives(folder: Path, known: dict[int, int]) -> dict[int, int]:
    """A life may have begun to record after the operator last heard."""
    lives = dict(known)
    for part in folder.glob("parts/*.mcap"):
        if found := re.fullmatch(r"(\d+)-(\d+)", part.stem):
            lives[int(found[1])] = max(lives.get(int(found[1]), 0), int(found[2]))
    return lives


async def stop_team(name: str) -> str:
    stopped = []
    for folder in state_folder("runs").iterdir():
        with contextlib.suppress(OSError):
            if (agent := running_agent(folder)) and agent["name"] == name:
                os.kill(agent["pid"], signal.SIGINT)  # After SIGTERM it would be started again.
                stopped.append(folder)
    while any(map(running_agent, stopped)):
        await trio.sleep(0.05)
    return "stopped" if stopped else "it was not running"
