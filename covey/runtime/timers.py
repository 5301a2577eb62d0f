"""An actor's timers. Their keys are the same in every run of the same events, for the journal."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from covey.runtime.cell import Cell

MAX_SECONDS = 1e9


def to_ns(seconds: float) -> int:
    if math.isnan(seconds):
        raise ValueError("a time cannot be NaN")
    return round(min(max(seconds, 0.0), MAX_SECONDS) * 1e9)


class Timer:
    """A call that is to come."""

    def __init__(
        self,
        timers: "Timers",
        key: int | str,
        due_ns: int,
        period_ns: int,
        callback: Callable[[], object] | None,
    ) -> None:
        self._timers, self._key, self._callback = timers, key, callback
        self._due_ns, self._period_ns = due_ns, period_ns

    @property
    def pending(self) -> bool:
        """Whether it has neither fired nor been cancelled."""
        return self._key in self._timers.pending

    def cancel(self) -> None:
        """Does nothing if the timer has already fired."""
        if self._timers.pending.pop(self._key, None):
            self._timers.cell.host.cancel_timer(self._key)


class Timers:
    def __init__(self, cell: "Cell") -> None:
        self.cell = cell
        self.pending: dict[int | str, Timer] = {}
        self._count = 0

    def after(self, seconds: float, callback: Callable[[], object] | None) -> Timer:
        return self.at(self.cell.time_ns() + to_ns(seconds), callback)

    def at(self, due_ns: int, callback: Callable[[], object] | None) -> Timer:
        self._count += 1
        return self._arm(Timer(self, self._count, due_ns, 0, callback))

    def repeat(self, name: str, seconds: float, callback: Callable[[], object]) -> None:
        """One that runs already is left alone, unless its period is another."""
        period_ns = to_ns(seconds)
        if running := self.pending.get(name):
            if running._period_ns == period_ns:
                return
            running.cancel()
        self._arm(Timer(self, name, self.cell.now_ns + period_ns, period_ns, callback))

    def _arm(self, timer: Timer) -> Timer:
        self.pending[timer._key] = timer
        self.cell.host.set_timer(timer._key, timer._due_ns)
        return timer

    def is_due(self, key: int | str, now_ns: int) -> bool:
        return key in self.pending and self.pending[key]._due_ns <= now_ns

    def fire(self, key: int | str) -> None:
        timer = self.pending.pop(key)
        if timer._period_ns:
            skipped = (self.cell.now_ns - timer._due_ns) // timer._period_ns
            if skipped:
                self.cell.host.count_skipped_ticks(skipped)
            timer._due_ns += (skipped + 1) * timer._period_ns
            self._arm(timer)
        if timer._callback:
            timer._callback()
