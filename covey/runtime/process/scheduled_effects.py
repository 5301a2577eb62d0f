"""Turns an actor's timers and offloaded work into events for its runner."""

from collections.abc import Callable

from covey.runtime.effects import Effects, Work
from covey.runtime.events import TIMER, Event
from covey.runtime.process.runner import Runner
from covey.runtime.reports import Broken, Progress
from covey.runtime.scheduler import Entry


class ScheduledEffects(Effects):
    """Of one actor, through all its lives in one process."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._backend = runner, runner.backend
        self.clock_ns = runner.backend.clock_ns  # type: ignore[method-assign]
        self._timers: dict[int | str, Entry] = {}
        self._works = self.skipped_ticks = 0

    @property
    def pending(self) -> bool:
        return bool(self._timers or self._works)

    def set_timer(self, key: int | str, due_ns: int, urgent: bool) -> None:
        self._timers[key] = self._backend.call_at(due_ns, self._timer_due, key, urgent)

    def _timer_due(self, key: int | str, urgent: bool) -> None:
        self._timers.pop(key, None)
        if urgent:
            self._runner.ahead_of_mail(self._fire, key)
        else:
            self._runner.post(TIMER, key)

    def _fire(self, key: int | str) -> None:
        instance = self._runner.instance
        if instance is not None and instance.timers.is_due(key, self.clock_ns()):
            self._runner.handle_in_no_time(TIMER, key)  # Like any stop, so it holds up no other.

    def cancel_timer(self, key: int | str) -> None:
        if entry := self._timers.pop(key, None):
            self._backend.cancel_call(entry)

    def start_work(self, number: int, work: Work, takes_ns: int) -> None:
        instance = self._runner.instance

        def done() -> None:
            self._works -= 1
            if instance is self._runner.instance:
                self._runner.post(Event.OFFLOADED, number)

        self._works += 1
        self._backend.run_work(work, takes_ns, done)

    def count_skipped_ticks(self, count: int) -> None:
        self.skipped_ticks += count

    def show_progress(self, fraction: float, note: str) -> None:
        self._backend.report(Progress(fraction, note))

    def invariant_broken(self, name: str) -> None:
        self._backend.report(Broken(name, self._runner.spec.name, self.clock_ns() / 1e9))

    def acted_outside_event(self) -> None:
        self._backend.driver_acted(self._runner.index, self._runner.pass_on)

    def in_own_thread(self, deed: Callable[[], object]) -> None:
        self._backend.in_own_thread(self._runner.index, deed)
