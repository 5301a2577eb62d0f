"""Standard output and error that never raise, and never hold up a motor."""

import contextlib
import errno
import io
import os
import select
import stat
import sys
from collections.abc import Iterator
from typing import Any

PATIENCE_S = 0.1


@contextlib.contextmanager
def _never_waiting(descriptor: int) -> Iterator[int]:
    """A terminal or pipe opened anew, so that the shell and other programs keep their own mode.

    That one has room does not mean that it has enough, nor that no other process takes it first.
    """
    own = None
    if os.isatty(descriptor) or stat.S_ISFIFO(os.fstat(descriptor).st_mode):
        with contextlib.suppress(OSError):
            own = os.open(f"/proc/self/fd/{descriptor}", os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        yield descriptor if own is None else own
    finally:
        if own is not None:
            os.close(own)


class _Forgiving(io.RawIOBase):
    """Drops what cannot be written. If `hurried`, also what its reader is too slow to take."""

    def __init__(self, descriptor: int, name: str, hurried: bool) -> None:
        self._descriptor, self.name = descriptor, name
        self._patience_s = self._wait_s = PATIENCE_S if hurried else None
        self._open: Any = _never_waiting if hurried else contextlib.nullcontext

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return os.isatty(self._descriptor)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            with self._open(self._descriptor) as way:
                while rest and select.select((), (way,), (), self._wait_s)[1]:
                    with contextlib.suppress(BlockingIOError):
                        rest = rest[os.write(way, rest[: select.PIPE_BUF]) :]
            self._wait_s = 0.0 if rest else self._patience_s  # It waits once for each stall.
        except OSError as error:
            if error.errno in (errno.EPIPE, errno.EIO):  # For C code and child programs too.
                with contextlib.suppress(OSError), open(os.devnull, "wb") as nothing:
                    os.dup2(nothing.fileno(), self._descriptor)
        return len(whole)


def _forgiving(stream: Any, hurried: bool) -> Any:
    try:
        raw: Any = _Forgiving(stream.fileno(), stream.name, hurried)
    except (AttributeError, OSError, ValueError):  # There is none, or it is no file.
        return stream
    with contextlib.suppress(OSError):
        stream.flush()
    # Never word by word, or the lines of processes that print at the same time would be mixed.
    by_lines = any(getattr(stream, name, True) for name in ("line_buffering", "write_through"))
    return io.TextIOWrapper(raw, stream.encoding, "backslashreplace", line_buffering=by_lines)


def forgive_output(hurried: bool) -> None:
    """From here on, a closed terminal, a broken pipe or a full disk costs just the text."""
    sys.stdout, sys.stderr = _forgiving(sys.stdout, hurried), _forgiving(sys.stderr, hurried)


@contextlib.contextmanager
def output_forgiven(hurried: bool = False) -> Iterator[None]:
    before = sys.stdout, sys.stderr
    forgive_output(hurried)
    try:
        yield
    finally:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        sys.stdout, sys.stderr = before
