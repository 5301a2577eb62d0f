"""An actor's timers. Their keys are the same in every run of the same events, for the journal."""

import itertools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

__all__ = ["Timer"]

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
        urgent: bool = False,
    ) -> None:
        self._timers, self._key, self._callback = timers, key, callback
        self._due_ns, self._period_ns, self._urgent = due_ns, period_ns, urgent

    @property
    def pending(self) -> bool:
        """Whether it has neither fired nor been cancelled."""
        return self._key in self._timers.pending

    def cancel(self) -> None:
        """Does nothing if the timer has already fired."""
        if self._timers.pending.pop(self._key, None):
            cell = self._timers.cell
            cell.at_home(cell.host.cancel_timer, self._key)


class Timers:
    def __init__(self, cell: "Cell") -> None:
        self.cell = cell
        self.pending: dict[int | str, Timer] = {}
        self._keys = itertools.count(1)

    def after(self, seconds: float, callback: Callable[[], object] | None) -> Timer:
        return self.at(self.cell.time_ns() + to_ns(seconds), callback)

    def at(self, due_ns: int, callback: Callable[[], object] | None, urgent: bool = False) -> Timer:
        """An `urgent` one does not wait for its turn in the mailbox."""
        timer = Timer(self, next(self._keys), due_ns, 0, callback, urgent)
        self.pending[timer._key] = timer
        self.cell.at_home(self._set, timer)
        return timer

    def _set(self, timer: Timer) -> None:
        if timer.pending:
            self.cell.host.set_timer(timer._key, timer._due_ns, timer._urgent)

    def bring_forward(self, timer: Timer, due_ns: int) -> None:
        timer.cancel()
        timer._due_ns = due_ns
        self._arm(timer)

    def repeat(self, name: str, seconds: float, callback: Callable[[], object]) -> None:
        """One that runs already is left alone, unless its period is another."""
        period_ns = to_ns(seconds)
        if running := self.pending.get(name):
            if running._period_ns == period_ns:
                return
            running.cancel()
        self._arm(Timer(self, name, self.cell.now_ns + period_ns, period_ns, callback))

    def _arm(self, timer: Timer) -> None:
        self.pending[timer._key] = timer
        self.cell.host.set_timer(timer._key, timer._due_ns, timer._urgent)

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
