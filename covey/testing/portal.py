"""Lets a plain test function step a simulator, which is Trio code."""

import threading
from collections.abc import Awaitable, Callable
from typing import TypeVar

import trio

from covey.runtime.sim.simulator import Simulator

T = TypeVar("T")


class Portal:
    """Drivers' tasks must live on between steps, so with drivers Trio gets a thread of its own.

    That thread runs only while the test waits for it.
    """

    def __init__(self, simulator: Simulator, lasting: bool) -> None:
        self._simulator = simulator
        self._thread: threading.Thread | None = None
        if lasting:
            opened = threading.Event()
            self._thread = threading.Thread(
                target=lambda: trio.run(self._stay_open, opened, clock=simulator.clock), daemon=True
            )
            self._thread.start()
            opened.wait()

    async def _stay_open(self, opened: threading.Event) -> None:
        self._token, self._closing = trio.lowlevel.current_trio_token(), trio.Event()
        async with self._simulator.loop.running():
            opened.set()
            await self._closing.wait()

    def call(self, step: Callable[[], Awaitable[T]]) -> T:
        async def run() -> T:
            return await step()

        async def run_alone() -> T:
            try:
                async with self._simulator.loop.running():
                    result = await step()
            except BaseExceptionGroup as group:
                raise group.exceptions[0] from None
            return result

        if self._thread:
            return trio.from_thread.run(run, trio_token=self._token)
        return trio.run(run_alone, clock=self._simulator.clock)

    def close(self) -> None:
        if self._thread:
            self._token.run_sync_soon(self._closing.set)
            self._thread.join()
            self._thread = None
