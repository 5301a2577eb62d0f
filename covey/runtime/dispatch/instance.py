"""One life of one actor, as a function from events to outputs.

An instance has no clock and no queue. Live runs, simulations and replays all drive this same
class, which is what makes them agree.
"""

import functools
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from covey.messages.codec import decode
from covey.messages.declare import kind_of
from covey.runtime.actor import Actor
from covey.runtime.blueprint import Blueprint
from covey.runtime.context import ActorContext
from covey.runtime.dispatch.motors import Motor
from covey.runtime.dispatch.receivers import Receiver, with_delivery, without_delivery
from covey.runtime.effects import Effects
from covey.runtime.events import MESSAGE, OPERATOR, TIMER, Event, InjectedFault
from covey.runtime.forks import HERE, Token, end_child
from covey.runtime.plan import Plan
from covey.runtime.requests import Calls, Jobs

Witness = Callable[["Instance", int, Receiver], Receiver]
"""Given the handler of a motion input, puts whoever checks the contract in front of it."""


class Instance(ActorContext):
    actor: Actor

    def __init__(
        self,
        plan: Plan,
        index: int,
        blueprint: Blueprint,
        incarnation: tuple[int, int],
        effects: Effects,
        changed: str = "{}",
        mute: bool = False,
        witness: Witness | None = None,
    ) -> None:
        """`changed` is JSON of the parameters that an operator has changed."""
        super().__init__(plan, index, incarnation, effects, mute)
        self.blueprint, self.stopping = blueprint, False
        self._calls, self._jobs = Calls(self), Jobs(self)
        self._lost_robots: set[str] = set()
        self.motors: list[Motor] = []
        self.brake_error: BaseException | None = None
        """What a handler raised when it was last braked."""
        self.actor = self._build(changed)
        self.actor._covey = self
        self.actor.restarted = any(incarnation)
        for key, output in blueprint.outputs.items():
            setattr(self.actor, key, output._bound_to(self))
        for key, client in blueprint.clients.items():
            setattr(self.actor, key, client._bound_to(self._calls))
        self._invariants = {
            n: self._method(key) for n, key in blueprint.invariants.items() if not mute
        }
        self._receivers = [self._receiver(n, witness) for n in range(len(self.spec.inputs))]

    def _build(self, changed: str) -> Actor:
        given = {**json.loads(self.spec.parameters), **json.loads(changed)}
        return self.blueprint.build(self.spec.name, given, Path(self.plan.folder))

    def _method(self, name: str) -> Callable[..., Any]:
        # From the class, so that state which shares a handler's name does not hide it.
        return getattr(type(self.actor), name).__get__(self.actor)  # type: ignore[no-any-return]

    def _receiver(self, number: int, witness: Witness | None) -> tuple[Callable[..., object], bool]:
        """A `Receiver`; or, with True, a handler that takes just the message."""
        reader = self.spec.inputs[number]
        if reader.key in self.blueprint.clients:
            return self._calls.replied, True
        if served := self.blueprint.services.get(reader.key):
            method = self._method(served.method)
            return functools.partial(
                self._jobs.called, reader.key, method, served.reply_type
            ), False
        declared = self.blueprint.inputs[reader.key]
        method, kind = self._method(declared.method), kind_of(declared.type)
        by_topic = declared.wants_delivery
        handler = with_delivery(method, self.plan, reader) if by_topic else without_delivery(method)
        # A plan in log format 1 does not say, and its run took no subclass for a motion command.
        motion = kind.expires and (reader.motion or not kind.inherits_expiry)
        if not motion or reader.max_age is None:
            return (handler, False) if by_topic else (method, True)
        if witness:
            handler = witness(self, number, handler)
        self.motors.append(motor := Motor(self, reader, declared, handler))
        return motor.receive, False

    def handle(self, now_ns: int, kind: Event, detail: Any) -> BaseException | None:
        """Run one event to its end. Returns what the actor raised; the instance is then spent.

        The detail of a message is its input's index, its value, its output and when it was sent.
        """
        self.now_ns = now_ns
        self.event_of = token = HERE.token
        try:
            if kind is MESSAGE:
                receiver, plain = self._receivers[detail[0]]
                if plain:
                    receiver(detail[1])
                else:
                    receiver(detail[1], detail[2], detail[3])
            elif kind is TIMER:
                self.timers.fire(detail)
            else:
                self._handle_rare(kind, detail)
            if self.engine.tasks:
                self.engine.run()
            if self._invariants:
                self._check_invariants()
        except (Exception, SystemExit) as error:
            return self._failed(error, token)
        finally:
            if token.forked:
                end_child(None)
            self.event_of = None
            if self._parked:
                self._parked.unpark_all()
        return None

    def handle_each(
        self, number: int, values: Sequence[Any], output: int, sent_ns: int, until_ns: int
    ) -> tuple[int, BaseException | None]:
        """As `handle` does with each message, until one has an effect or the time is up.

        Returns how many that were, and what the last raised.
        """
        receiver, plain = self._receivers[number]
        clock_ns, sent, tasks, count = self.effects.clock_ns, self.sent, self.engine.tasks, 0
        self.event_of = token = HERE.token
        try:
            for value in values:
                if count < 2 or not count % 8:  # The clock takes as long as a quick handler.
                    self.now_ns = now_ns = clock_ns()
                count += 1
                if plain:
                    receiver(value)
                else:
                    receiver(value, output, sent_ns)
                if tasks:
                    self.engine.run()
                if self._invariants:
                    self._check_invariants()
                if sent or self.verdict or now_ns >= until_ns:
                    break
        except (Exception, SystemExit) as error:
            return count, self._failed(error, token)
        finally:
            if token.forked:
                end_child(None)
            self.event_of = None
            if self._parked:
                self._parked.unpark_all()
        return count, None

    def _failed(self, error: BaseException, token: Token) -> BaseException:
        if token.forked:
            end_child(error)
        self.close(error)
        return error

    def _check_invariants(self) -> None:
        for name in [name for name, holds in self._invariants.items() if not holds()]:
            del self._invariants[name]
            self.effects.invariant_broken(name)

    def _handle_rare(self, kind: Event, detail: Any) -> None:
        if kind is Event.START:
            self.actor.start()
            self._set_periods()
        elif kind is Event.PARAMETERS:
            built = self._build(detail)
            for name in json.loads(detail):
                setattr(self.actor, name, getattr(built, name))
            self._set_periods()
            self.actor.on_parameters()
        elif kind is Event.ORDER:
            value: object = decode(
                self.blueprint.inputs[self.spec.inputs[detail[0]].key].type, detail[1]
            )
            receiver, plain = self._receivers[detail[0]]
            receiver(*(value, OPERATOR, self.now_ns)[: 1 if plain else 3])
        elif kind is Event.BRAKE:
            self._brake(forgiven=detail[1])
        elif kind is Event.EMERGENCY:
            for motor in self.motors:
                motor.expire_all()
        elif kind is Event.FAULT:
            raise InjectedFault("a fault of the simulation")
        elif kind is Event.MISSED:
            self.actor.on_missed(*detail)
        elif kind is Event.OFFLOADED:
            self._works.pop(detail, None)
        elif kind is Event.PEERS:
            self._peers_changed(detail)
        elif kind is Event.STOP:
            self.stopping = True
            self._jobs.abandon(None)
            self.engine.cancel_all()
            self.engine.run()
            for motor in self.motors:  # In logs of format 1, no BRAKE comes first.
                motor.expire_all()
            self.actor.on_stop()

    @property
    def moving(self) -> bool:
        """Whether any motion command is in force."""
        return any(motor.in_force for motor in self.motors)

    def _brake(self, forgiven: bool) -> None:
        """Even a spent instance does this, and what it passes on to other motors still leaves."""
        spent, self._closed = self._closed, False
        errors = [error for motor in self.motors for error in motor.stop()]
        self.brake_error = errors[0] if errors else None
        if spent:
            self.close()
        if errors and not forgiven:
            raise errors[0]

    def _set_periods(self) -> None:
        for key, period in self.blueprint.timers.items():
            seconds = getattr(self.actor, period) if isinstance(period, str) else period
            self.timers.repeat(key, seconds, self._method(key.partition("#")[0]))

    def close(self, error: BaseException | None = None) -> None:
        """End this life. Whatever it does afterwards has no effect."""
        self._jobs.abandon(error)
        if error is not None:  # What `finally` blocks send, such as cancelled calls, still leaves.
            self.engine.close()
        self._closed, self.event_of, self._invariants = True, None, {}
        while self.timers.pending:
            self.effects.cancel_timer(self.timers.pending.popitem()[0])
        self.engine.close()

    def _peers_changed(self, lost: tuple[int, ...]) -> None:
        actors = [self.plan.actors[index] for index in lost]
        self.lost_actors = frozenset(actor.name for actor in actors)
        self._calls.servers_lost()
        self._jobs.callers_lost()
        before, self._lost_robots = self._lost_robots, {actor.robot for actor in actors}
        for robot in sorted(self._lost_robots - before):
            self.actor.on_peer_lost(robot)
        for robot in sorted(before - self._lost_robots):
            self.actor.on_peer_back(robot)
