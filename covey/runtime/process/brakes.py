"""A motor's contract. Each handler of a motion command is handed "stop":

1. when its last command expires, ahead of its mailbox: `Motor`, by an urgent timer;
2. when its actor fails, and first thing in each later life: `actor_failed` and `life_began`;
3. when its robot is stopped for good, in one more life if need be: `end`;
4. on every emergency stop, whatever was last commanded: `hold`;
5. when the run is suspended, which is a hold too, and when it ends: `end`.

Each stop is an event in the journal, so a replay hands over the same ones. `sim.audit` checks all
this from outside in every simulation.
"""

from collections.abc import Callable

from covey.runtime.actor import Driver
from covey.runtime.dispatch.instance import Instance
from covey.runtime.events import Cause, Event
from covey.runtime.process.runner import Runner
from covey.runtime.reports import AtRest

OPENING_NS = 2_000_000_000
"""A driver may open its device in `run`, so a stop that raises is tried again for this long."""
AGAIN_NS = 50_000_000
LAST_LIFE_NS = 300_000_000
"""In a life that is just for stopping, a driver's `run` has this long to pass the stop on."""


class Brakes:
    """Of one actor, through all its lives in one process."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._backend = runner, runner.backend
        self._fitted = runner.spec.has_motor
        self._holds: tuple[int, ...] = ()
        self._born_ns: int | None = None
        """When the present life began, if it is one with a `run`."""
        self._ended = self._ended_well = False

    def life_began(self, instance: Instance, later: bool) -> None:
        has_run = isinstance(instance.actor, Driver) and type(instance.actor).run is not Driver.run
        self._born_ns = instance.now_ns if has_run else None
        if later or self._holds:
            self.apply(Cause.NEW_LIFE)

    def actor_failed(self) -> None:
        self.apply(Cause.FAILURE)

    def hold(self, holds: tuple[int, ...], emergency: bool) -> bool:
        """Each emergency stop and each suspension has a number. While any lasts, nothing moves.

        Returns whether a new one has found the actor between two lives.
        """
        runner, fresh, self._holds = self._runner, set(holds) - set(self._holds), holds
        if self._ended or not self._fitted:
            return False
        runner.blocking = ("emergency stop" if emergency else "suspended") if holds else None
        if fresh and runner.instance is not None:
            runner.ahead_of_mail(self.apply, Cause.EMERGENCY if emergency else Cause.SUSPENSION)
            return False
        return bool(fresh)

    def end(self) -> bool:
        """No command gets through from here on. Returns whether the stop takes one more life."""
        if self._ended or not self._fitted:
            return False
        self._ended, self._runner.blocking = True, "reader stopped"
        self.apply(Cause.END)
        return not self._ended_well

    def see_last_life_out(self, instance: Instance, end_life: Callable[[], None]) -> None:
        """Call `end_life` once a driver's `run` has had the time to pass the stop on."""

        def look() -> None:
            if instance is not self._runner.instance:
                return
            if instance.brake_error and self._age_ns() < OPENING_NS:
                self._backend.call_at(self._backend.clock_ns() + AGAIN_NS, look)
            else:
                self.apply(Cause.END)
                end_life()

        if self._born_ns is None:
            look()
        else:
            self._backend.call_at(instance.now_ns + LAST_LIFE_NS, look)

    def _age_ns(self) -> int:
        return OPENING_NS if self._born_ns is None else self._backend.clock_ns() - self._born_ns

    def apply(self, cause: Cause) -> None:
        """Hand over "stop", and say so once that has surely been done."""
        runner, instance = self._runner, self._runner.instance
        if instance is None or not self._fitted:
            return
        opening = cause not in (Cause.FAILURE, Cause.END) and self._age_ns() < OPENING_NS
        # An error fails the actor, unless it has failed already or may just not be ready yet.
        runner.handle(Event.BRAKE, (cause.value, opening or cause is Cause.FAILURE))
        if instance is not runner.instance or cause is Cause.FAILURE:
            return
        if opening and (instance.brake_error or self._age_ns() < AGAIN_NS):
            self._backend.call_at(
                instance.now_ns + AGAIN_NS, runner.ahead_of_mail, self._again, instance
            )
        elif cause is Cause.END or self._holds:
            self._ended_well = self._ended_well or cause is Cause.END
            self._backend.report(AtRest(runner.index, self._holds, self._ended_well))

    def _again(self, instance: Instance) -> None:
        if instance is self._runner.instance and not instance.moving:
            self.apply(Cause.NEW_LIFE)
