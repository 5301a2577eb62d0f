"""Starts one actor, restarts it when it fails, and stops it."""

import functools
import traceback
from collections.abc import Callable

from covey.errors import InputError, MessageError, describe_exception
from covey.runtime.actor import Actor
from covey.runtime.blueprint import Blueprint, blueprint_of
from covey.runtime.dispatch.instance import Instance
from covey.runtime.events import Cause, Event, InjectedFault
from covey.runtime.process.backend import Pause
from covey.runtime.process.brakes import Brakes
from covey.runtime.process.operator_input import OperatorInput
from covey.runtime.process.runner import Runner
from covey.runtime.process.scheduled_effects import ScheduledEffects
from covey.runtime.reports import BadInput, Controls, Failed
from covey.runtime.restarts import RestartBudget
from covey.runtime.scheduler import Entry
from covey.runtime.timers import to_ns

RESTART_NS = 100_000_000
"""A restart that an operator asks for waits this long, so that a driver has closed its device."""


class ActorSupervisor:
    """Each life of the actor is a new `Instance`, which it gives to the actor's runner."""

    def __init__(self, runner: Runner, load: Callable[[str], type[Actor]]) -> None:
        self.runner, self.spec, self._load = runner, runner.spec, load
        self._router, self._backend = runner.router, runner.backend
        self.effects, self.brakes = ScheduledEffects(runner), Brakes(runner)
        self.operator = OperatorInput(runner, self._restart_in_order)
        self.restarts = 0
        self.last_life = self._has_lived = False
        self._budget = RestartBudget(runner.router.plan.supervision)
        self._restart: Entry | None = None
        self._lost: tuple[int, ...] = ()
        runner.on_failure = self._fail

    @functools.cached_property
    def blueprint(self) -> Blueprint:
        return blueprint_of(self._load(self.spec.type))

    @property
    def idle(self) -> bool:
        """Whether at most a message could make it act again."""
        waits = self.effects.pending or self._restart
        return self.runner.stopped or (self.runner.idle and not waits)

    def start(self, after_crash: bool = False) -> None:
        runner = self.runner
        self._cancel_restart()
        if runner.stopped or (self._router.halted and self.restarts):
            return
        if not self._begin_life(after_crash):
            return
        if self._lost:
            runner.mailbox.letters.appendleft((Event.PEERS, self._lost))
        if self.restarts:
            runner.mailbox.deliver_again(self._router.retained)
        self.operator.life_began()
        runner.wake()

    def _begin_life(self, later: bool) -> Instance | None:
        """Returns None if the actor fails at once."""
        runner, backend, mute = self.runner, self._backend, self.last_life
        if runner.journal:
            runner.journal.number = 0
        incarnation, changed = (self._router.life, self.restarts), self.operator.parameters
        who = (self._router.plan, runner.index, self.blueprint, incarnation)
        instance = Instance(*who, self.effects, changed, mute, backend.witnessed)
        runner.instance, self._has_lived = instance, True
        more = (changed, True) if mute else () if changed == "{}" else (changed,)
        with backend.pausing(Pause.STARTING, runner.index):
            runner.handle(Event.START, (*incarnation, *more))
        if runner.instance is instance:
            self.brakes.life_began(instance, later or any(incarnation))
        if runner.instance is instance and self.spec.driver:
            backend.start_driver(instance, self._fail)
        return runner.instance

    def set_lost(self, lost: tuple[int, ...]) -> None:
        """The actors that are out of reach. Later lives are told of them too."""
        self._lost = lost
        self.runner.post(Event.PEERS, lost)

    def hold_motors(self, controls: Controls) -> None:
        """If a stop is owed while the actor waits to restart, that wait is cut short."""
        if self.brakes.hold(controls.holds, controls.emergency) and self._restart:
            self.start()

    def stop_motors(self) -> None:
        """For good. It may take a last life, which reads nothing and whose words do not count."""
        if self.brakes.end() and (self._router.life or self._has_lived):
            self._cancel_restart()
            self.last_life, self.restarts = True, self.restarts + 1
            self.runner.stop()
            if instance := self._begin_life(later=True):
                self.brakes.see_last_life_out(instance, self._end_life)

    def stop(self) -> None:
        """End for good, in an orderly way. A last life ends by itself a moment later."""
        runner = self.runner
        self._cancel_restart()
        self.stop_motors()
        if runner.journal and self._has_lived and not (runner.instance or runner.stopped):
            runner.journal.write(self._backend.clock_ns(), Event.GONE, None)
        runner.stop()
        if not self.last_life:
            self._end_life()

    def _restart_in_order(self) -> None:
        if self.runner.stopped or self.runner.instance is None:
            return
        self.brakes.apply(Cause.RESTART)
        self._end_life()
        if not self._restart:
            self._restart_at(self._backend.clock_ns() + RESTART_NS)

    def _restart_at(self, due_ns: int) -> None:
        self.restarts += 1
        self._restart = self._backend.call_at(due_ns, self.start)

    def _cancel_restart(self) -> None:
        if self._restart:
            self._backend.cancel_call(self._restart)
        self._restart = None

    def _end_life(self) -> None:
        if self.runner.instance is not None:
            with self._backend.pausing(Pause.STOPPING, self.runner.index):
                self.runner.handle(Event.STOP, None)
        self._drop_instance()

    def _drop_instance(self) -> None:
        runner = self.runner
        if runner.instance is not None:
            runner.instance.close()
            runner.instance = None
            runner.mailbox.take_out()
            self._backend.stop_driver(runner.index)

    def _fail(self, instance: Instance, error: BaseException) -> None:
        while isinstance(error, BaseExceptionGroup) and len(error.exceptions) == 1:
            error = error.exceptions[0]
        if instance is not self.runner.instance:
            self._report(error, None, "as its `run` was cancelled")
            return
        instance.close(error)
        self.runner.pass_on()
        self._backend.actor_raised(instance, error)
        if not instance.stopping:  # Otherwise it has just had its stop, and may have no device.
            self.brakes.actor_failed()
        self._drop_instance()
        if self.last_life:
            self._report(error, None, "in a life that was just for stopping its motor")
        elif isinstance(error, InputError):
            self._backend.report(BadInput(str(error)))
        else:
            now_ns = self._backend.clock_ns()
            if (delay := self._budget.delay_after_failure(now_ns / 1e9)) is not None:
                self._restart_at(now_ns + to_ns(delay))
            self._report(error, delay)

    def _report(self, error: BaseException, restart_in: float | None, aside: str = "") -> None:
        trace = "".join(traceback.format_exception(error)).encode(errors="replace").decode()
        self._backend.report(
            Failed(
                actor=self.spec.name,
                time=self._backend.clock_ns() / 1e9,
                cause=describe_exception(error),
                traceback=trace,
                restart_in=restart_in,
                bad_message=isinstance(error, MessageError),
                injected=isinstance(error, InjectedFault),
                aside=aside,
            )
        )
