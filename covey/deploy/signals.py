"""What the terminal and the system tell a live run: to end, to pause, and to go on."""

import contextlib
import os
import signal
from collections.abc import AsyncIterator, Awaitable, Callable

import trio

from covey.runtime.forks import ending_signals

RESUMING_S = 0.2
"""An emergency stop that was given meanwhile is taken up before anything moves."""


@contextlib.asynccontextmanager
async def following_signals(
    interrupt: Callable[[bool], object], suspend: Callable[[bool], Awaitable[object]]
) -> AsyncIterator[None]:
    """`interrupt` is told whether it was a person's Ctrl-C, rather than a machine going down.

    After Ctrl-Z this process stops, but only when `suspend(True)` has returned.
    """

    async def switch(on: bool, scope: trio.CancelScope) -> None:
        with scope:
            await trio.sleep(0 if on else RESUMING_S)
            await suspend(on)
            if on:
                os.kill(os.getpid(), signal.SIGSTOP)

    async def follow() -> None:
        scope = trio.CancelScope()
        async for number in signals:
            if number in (signal.SIGTSTP, signal.SIGCONT):
                scope.cancel()
                nursery.start_soon(switch, number == signal.SIGTSTP, scope := trio.CancelScope())
            else:
                interrupt(number == signal.SIGINT)

    with trio.open_signal_receiver(*ending_signals(), signal.SIGTSTP, signal.SIGCONT) as signals:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(follow)
            yield
            nursery.cancel_scope.cancel()
