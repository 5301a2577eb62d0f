"""Start the processes of a live run so that none can outlast it."""

import contextlib
import itertools
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import trio

from covey.deploy.blas_threads import SINGLE_THREADED
from covey.runtime.live.control import STACK_SIGNAL, Channel, stack_file

_LONGEST_SOCKET_FOLDER = 80  # A socket's whole path must fit in about a hundred bytes.

_RUNTIME = str(Path(__file__).parent.parent / "runtime")


def _make_private_folder() -> Path:
    short = len(os.fsencode(tempfile.gettempdir())) < _LONGEST_SOCKET_FOLDER
    return Path(tempfile.mkdtemp(prefix="covey-", dir=None if short else "/tmp"))


@contextlib.contextmanager
def private_folder() -> Iterator[Path]:
    """For sockets."""
    folder = _make_private_folder()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


class Guardian:
    """Owns the run's private socket folder, and the process that clears up if we are killed."""

    def __init__(self, stop_s: float = 0.0) -> None:
        self.folder = _make_private_folder()
        program = Path(__file__).with_name("guardian.py")
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", program, str(stop_s), self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )

    def _tell(self, line: str) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):
            self._process.stdin.write(f"{line}\n".encode())

    @contextlib.contextmanager
    def watching(self, group: int) -> Iterator[None]:
        self._tell(f"+{group}")
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # Whatever the process started goes with it.
                os.killpg(group, signal.SIGKILL)
            self._tell(f"-{group}")

    def close(self) -> None:
        self._process.communicate()


async def start_child(name: str, inherited: Iterable[int]) -> tuple[trio.Process, Channel]:
    """It leads a session of its own, so that Ctrl-C reaches only the launcher."""
    ours, theirs = socket.socketpair()
    with theirs:
        python = [sys.executable, "-P", "-u", "-m", "covey.runtime.live"]
        process = await trio.lowlevel.open_process(
            [*python, str(theirs.fileno()), name],  # The name is only for `ps`.
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno(), *inherited],
            start_new_session=True,
            env={**os.environ, **SINGLE_THREADED},
        )
    return process, Channel.to_process(ours)


def is_stopped(pid: int) -> bool:
    """Whether a child of ours is frozen by a signal."""
    with contextlib.suppress(AttributeError, OSError):
        found = os.waitid(os.P_PID, pid, os.WSTOPPED | os.WNOHANG | os.WNOWAIT)
        return found is not None
    return False


async def where_is(pid: int, folder: Path) -> str:
    """The handler that a stuck process is in, to append to a sentence; or nothing."""
    with contextlib.suppress(OSError):
        os.kill(pid, STACK_SIGNAL)
        await trio.sleep(0.03)
        main_thread = stack_file(folder, pid).read_text(errors="replace").split("\n\n")[-1]
        frames = re.findall(r'File "(.*)", line (\d+) in (.*)', main_thread)
        if frames and frames[-1][2] == "_shutdown":
            return " while it waited for a thread. End that in on_stop, or make it a daemon"
        for (file, line, name), (caller, _, _) in itertools.pairwise(frames):
            if caller.startswith(_RUNTIME) and not file.startswith(_RUNTIME):
                if caller.endswith("__main__.py"):
                    return " while it waited for a driver's `run` to end" if name == "run" else ""
                return f" in {name} ({Path(file).name}, line {line})"
    return ""


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"it exited with status {status}"
    with contextlib.suppress(ValueError):
        return f"it was ended by {signal.Signals(-status).name}"
    return f"it was ended by signal {-status}"
