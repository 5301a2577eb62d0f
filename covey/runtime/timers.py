"""An actor's timers. Their keys are the same in every run of the same events, for the journal."""

import itertools
import math
from collections.abc import Callable
from typing import Any, Protocol

from covey.runtime.effects import Effects

__all__ = ["Timer"]

MAX_SECONDS = 1e9


def to_ns(seconds: float) -> int:
    if math.isnan(seconds):
        raise ValueError("a time cannot be NaN")
    return round(min(max(seconds, 0.0), MAX_SECONDS) * 1e9)


class _Owner(Protocol):
    """The part of an `ActorContext` that its timers use."""

    now_ns: int
    effects: Effects

    def time_ns(self) -> int: ...
    def in_own_thread(self, deed: Callable[..., object], *arguments: Any) -> None: ...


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
            owner = self._timers.owner
            owner.in_own_thread(owner.effects.cancel_timer, self._key)


class Timers:
    def __init__(self, owner: _Owner) -> None:
        self.owner = owner
        self.pending: dict[int | str, Timer] = {}
        self._keys = itertools.count(1)

    def after(self, seconds: float, callback: Callable[[], object] | None) -> Timer:
        return self.at(self.owner.time_ns() + to_ns(seconds), callback)

    def at(self, due_ns: int, callback: Callable[[], object] | None, urgent: bool = False) -> Timer:
        """An `urgent` one does not wait for its turn in the mailbox."""
        timer = Timer(self, next(self._keys), due_ns, 0, callback, urgent)
        self.pending[timer._key] = timer
        self.owner.in_own_thread(self._set, timer)
        return timer

    def _set(self, timer: Timer) -> None:
        if timer.pending:
            self.owner.effects.set_timer(timer._key, timer._due_ns, timer._urgent)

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
        self._arm(Timer(self, name, self.owner.now_ns + period_ns, period_ns, callback))

    def _arm(self, timer: Timer) -> None:
        self.pending[timer._key] = timer
        self.owner.effects.set_timer(timer._key, timer._due_ns, timer._urgent)

    def is_due(self, key: int | str, now_ns: int) -> bool:
        return key in self.pending and self.pending[key]._due_ns <= now_ns

    def fire(self, key: int | str) -> None:
        timer = self.pending.pop(key)
        if timer._period_ns:
            skipped = (self.owner.now_ns - timer._due_ns) // timer._period_ns
            if skipped:
                self.owner.effects.count_skipped_ticks(skipped)
            timer._due_ns += (skipped + 1) * timer._period_ns
            self._arm(timer)
        if timer._callback:
            timer._callback()
