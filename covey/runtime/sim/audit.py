"""Checks a motor's contract, and the count of messages, in every simulation.

It shares nothing with `Brakes`. It sees only what handlers are really handed, and what befalls
their processes, and from those works out when each stop was owed.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from covey.messages.declare import kind_of
from covey.runtime.delivery.ledger import Ledger, unsettled
from covey.runtime.dispatch.instance import Instance
from covey.runtime.dispatch.receivers import Receiver
from covey.runtime.events import OPERATOR
from covey.runtime.plan import Plan
from covey.runtime.reports import Broken
from covey.runtime.sim.clock import VirtualClock

EXPIRY = "a motor stops when its command expires"
FAILURE = "a motor stops when its actor fails or restarts"
FOR_GOOD = "a motor stops when its robot is stopped for good"
EMERGENCY = "a motor stops on an emergency stop"
HOLDS = "an emergency stop holds until it is released"
END = "a motor stops when the run ends"
COUNTED = "every message is delivered or counted"

SLACK_S = 0.005
"""For the letter of a flood that is in hand, and with 1 % of a lifetime for a clock's steering."""
REPLACING_S = 1.5
"""From the moment when a process is found dead or hung."""


@dataclass
class _Motor:
    """One handler; or if it tells its topics apart, one topic of it."""

    actor: int
    debts: dict[str, float] = field(default_factory=dict)
    """By clause, since when a stop has been owed."""
    asleep: bool = False
    """Its latest life was just for stopping it."""
    last_call: dict[str, float] = field(default_factory=dict)
    """Once it is to be stopped for the last time: by which clause, and when."""


class Audit:
    def __init__(self, plan: Plan, clock: VirtualClock, report: Callable[[Broken], None]) -> None:
        self._plan, self._clock, self._report = plan, clock, report
        self._motors: dict[int, dict[tuple[int, str], _Motor]] = {}
        count = len(self._plan.processes)
        self._outages: list[list[list[float]]] = [[] for _ in range(count)]
        """For each process: when it was away, and how long that may excuse a stop."""
        self._heard: list[set[int]] = [set() for _ in range(count)]
        self._released: set[int] = set()

    @property
    def _now(self) -> float:
        return self._clock.now_ns / 1e9

    def witnessed(self, instance: Instance, number: int, handler: Receiver) -> Receiver:
        reader, process = instance.spec.inputs[number], instance.spec.process
        declared, lifetime = instance.blueprint.inputs[reader.key], 1.01 * (reader.max_age or 0.0)
        stop, heard = kind_of(declared.type).stop, self._heard[process]
        topics = {output: self._plan.topics[output] for output in reader.sources}
        if reader.operator or not declared.wants_delivery:
            topics[OPERATOR] = reader.operator[0] if reader.operator else ""
        actor, clock = instance.index, self._clock
        known = self._motors.setdefault(actor, {})
        motors = {
            output: known.setdefault((number, topic * declared.wants_delivery), _Motor(actor))
            for output, topic in topics.items()
        }
        for motor in motors.values():
            motor.asleep = instance.mute
        if any(instance.incarnation):
            self._owe(motors.values(), FAILURE)

        def witness(command: Any, output: int, sent_ns: int) -> object:
            motor, now = motors[output], clock.now_ns / 1e9
            debts = motor.debts
            if len(debts) > 1 or debts.get(EXPIRY, -1.0) < now:
                self._look_at_debts(motor, moving=command is not stop)
            if command is stop:
                debts.clear()
            else:
                age_ns = instance.now_ns - sent_ns
                debts[EXPIRY] = now + lifetime - (age_ns / 1e9 if age_ns > 0 else 0.0)
                if motor.last_call:  # It was on its way at the end.
                    debts |= motor.last_call
                if heard and heard - self._released:
                    self._broken(HOLDS, actor, now)
            return handler(command, output, sent_ns)

        return witness

    def _look_at_debts(self, motor: _Motor, moving: bool) -> None:
        for clause, since in motor.debts.items():
            if (moving and clause in (FAILURE, EMERGENCY)) or self._overdue(motor, since):
                self._broken(clause, motor.actor, min(since, self._now))

    def _of(self, actors: Iterable[int]) -> Iterator[_Motor]:
        for actor in actors:
            yield from self._motors.get(actor, {}).values()

    def _owe(self, motors: Iterable[_Motor], clause: str) -> None:
        for motor in motors:
            motor.debts.setdefault(clause, self._now)

    def _overdue(self, motor: _Motor, since: float) -> bool:
        """A stop may wait for the handler that is running, and for a process that is away."""
        spec = self._plan.actors[motor.actor]
        limit = since + SLACK_S + max((seconds for _, seconds in spec.latencies), default=0.0)
        allowed = limit - since
        for began, ended, longest in self._outages[spec.process]:
            if began <= limit:
                limit = max(limit, min(ended, began + longest) + allowed)
        return self._now > limit

    def _broken(self, clause: str, actor: int, time: float) -> None:
        self._report(Broken(clause, self._plan.actors[actor].name, time))

    def away(self, process: int, how: str) -> None:
        """It is "frozen", "dead", or "off", which is beyond software."""
        hang_s = self._plan.supervision.hang_s if self._plan.watched(process) else math.inf
        longest = {"frozen": hang_s + SLACK_S, "dead": REPLACING_S, "off": math.inf}[how]
        self.back(process)
        self._outages[process].append([self._now, math.inf, longest])

    def back(self, process: int) -> None:
        for outage in self._outages[process][-1:]:
            outage[1] = min(outage[1], self._now)

    def actor_failed(self, actor: int) -> None:
        self._owe(self._of([actor]), FAILURE)

    def told_of(self, process: int, stops: tuple[int, ...]) -> None:
        """What a living process has just been told."""
        heard, actors = self._heard[process], self._plan.motors_in[process]
        if set(stops) - heard - self._released:
            self._owe((motor for motor in self._of(actors) if not motor.last_call), EMERGENCY)
        heard.update(stops)

    def released(self, stops: Iterable[int]) -> None:
        """By somebody who saw them."""
        self._released.update(stops)

    def over_for(self, actors: Iterable[int], clause: str, within_s: float) -> None:
        """They are to be stopped one last time."""
        for motor in self._of(actors):
            if not motor.last_call:
                motor.last_call = {clause: self._now + within_s}
                motor.debts |= {} if motor.asleep else motor.last_call

    def conclude(self, ledgers: Iterable[Ledger], undelivered: dict[str, int]) -> None:
        """No debt may be left, but on a machine that is switched off."""
        for motor in self._of(self._motors):
            outages = self._outages[self._plan.actors[motor.actor].process]
            if not (outages and outages[-1][1:] == [math.inf, math.inf]):
                for clause, since in motor.debts.items():
                    self._broken(clause, motor.actor, min(since, self._now))
        for ledger in ledgers:
            for (actor, _, topic), row in ledger.inboxes.items():
                if unsettled(row) or undelivered.get(topic, 0) < 0:
                    self._broken(COUNTED, actor, self._now)
