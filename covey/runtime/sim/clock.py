"""Virtual time, which drivers' Trio code shares with the actors."""

import math

import trio

from covey.runtime.scheduler import NEVER


class VirtualClock(trio.abc.Clock):
    """Moves only when the simulator moves it."""

    def __init__(self) -> None:
        self.now_ns = 0
        self._floor = 0.0

    def start_clock(self) -> None:
        pass

    def current_time(self) -> float:
        return max(self.now_ns / 1e9, self._floor)

    def deadline_to_sleep_time(self, deadline: float) -> float:
        return 0.0 if deadline <= self.current_time() else math.inf

    def _next_deadline(self) -> float:
        return self.current_time() + trio.lowlevel.current_statistics().seconds_to_next_deadline

    def next_deadline_ns(self) -> int:
        """When the first sleeping Trio task wants to wake."""
        deadline = self._next_deadline()
        return NEVER if deadline > 9e9 else max(self.now_ns, round(deadline * 1e9))

    def reach_deadline(self) -> None:
        """Make sure that the task wakes, though its deadline was rounded to nanoseconds."""
        self._floor = math.nextafter(self._next_deadline(), math.inf)
