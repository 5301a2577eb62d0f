"""Tells the runtime's own thread from other threads, and from the children that an actor forks."""

import contextlib
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from typing import Any, NoReturn

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGTSTP, signal.SIGCONT)


class Token:
    """Stands for one thread of one process."""

    def __init__(self) -> None:
        self.forked = False
        """That thread has forked, and this is the child."""


class _Here(threading.local):
    def __init__(self) -> None:
        self.token = Token()
        self.mask: Any = None


HERE = _Here()
"""Its `token` is another in each thread, and in a forked child, whose thread id is its parent's."""

_plain: list[tuple[dict[signal.Signals, Any], tuple[int, ...]]] = []


def ending_signals() -> list[signal.Signals]:
    """Those that end a run. Under `nohup`, the terminal's closing is none of them."""
    nohup = signal.getsignal(signal.SIGHUP) is signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM] + ([] if nohup else [signal.SIGHUP])


@contextlib.contextmanager
def plain_in_children(*descriptors: int) -> Iterator[None]:
    """Children that are forked meanwhile get the signal handlers of now, and not these files."""
    handlers = {number: signal.getsignal(number) for number in _SIGNALS}
    if callable(handlers[signal.SIGINT]):  # It may be Trio's.
        handlers[signal.SIGINT] = signal.default_int_handler
    _plain.append((handlers, descriptors))
    try:
        yield
    finally:
        del _plain[-1:]


def _before_fork() -> None:
    """A signal that comes at once must wait until the child has its own handlers."""
    HERE.mask = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS) if _plain else None


def _after_fork() -> None:
    if HERE.mask is not None:
        signal.pthread_sigmask(signal.SIG_SETMASK, HERE.mask)


def _in_child() -> None:
    HERE.token.forked = True
    HERE.token = Token()
    while _plain:
        handlers, descriptors = _plain.pop()
        signal.set_wakeup_fd(-1)
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        with open(os.devnull, "r+b") as nothing:
            for descriptor in descriptors:
                os.dup2(nothing.fileno(), descriptor, inheritable=False)
    _after_fork()


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_in_child)


def refuse_child(pid: int) -> None:
    """Raises RuntimeError in any process but that one."""
    if os.getpid() != pid:
        raise RuntimeError(
            "a forked child cannot use Covey's runtime. "
            "Hand the value to the parent, by a return value, queue or pipe, and send it there"
        )


def end_child(error: BaseException | None) -> NoReturn:
    """A child that leaves the actor's code ends as a script would, and runs no second runtime."""
    status = 0 if error is None else error.code or 0 if isinstance(error, SystemExit) else 1
    with contextlib.suppress(OSError, AttributeError):
        if not isinstance(status, int):
            print(status, file=sys.stderr)
        elif error is not None and not isinstance(error, SystemExit):
            traceback.print_exception(error)
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(status if isinstance(status, int) else 1)
