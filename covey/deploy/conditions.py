"""Lets the launcher's tasks wait for conditions on each other's state."""

import math
from collections.abc import Callable

import trio


class Changes:
    def __init__(self) -> None:
        self._change = trio.Event()

    def notify(self) -> None:
        self._change.set()
        self._change = trio.Event()

    async def until(self, condition: Callable[[], object], seconds: float = math.inf) -> None:
        with trio.move_on_after(max(seconds, 0.0)):
            while not condition():
                with trio.move_on_after(0.1):  # Some conditions are about time.
                    await self._change.wait()
