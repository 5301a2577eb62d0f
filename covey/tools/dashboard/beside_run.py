"""Starts the dashboard beside a run, in a process of its own so that it can hold nothing up."""

import contextlib
import importlib.util
import subprocess
import sys
from collections.abc import Iterator

from covey.errors import InputError

PARTING_S = 1.5


def require_dashboard() -> None:
    if not all(map(importlib.util.find_spec, ("starlette", "hypercorn"))):
        raise InputError("the dashboard needs an extra: pip install 'covey[dashboard]'")


@contextlib.contextmanager
def dashboard_beside(team: str, port: int | None) -> Iterator[None]:
    """It waits for the team to appear, and ends when its standard input does."""
    require_dashboard()
    command = [sys.executable, "-P", "-m", "covey", "dashboard", "--team", team, "--companion"]
    command += [] if port is None else ["--port", str(port)]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=2, start_new_session=True)
    try:
        yield
    finally:
        try:
            process.communicate(timeout=PARTING_S)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
