"""Stands before a handler of motion commands, and hands it "stop".

This is the part of a motor's contract that runs inside an instance, and so in a replay too.
`process.brakes` decides when else a stop is owed.
"""

from typing import Any

from covey.messages.declare import kind_of
from covey.runtime.blueprint import Input
from covey.runtime.context import ActorContext
from covey.runtime.dispatch.receivers import Receiver
from covey.runtime.events import OPERATOR
from covey.runtime.plan import InputPlan
from covey.runtime.timers import Timer, to_ns


class Motor:
    """A handler that takes a `Delivery` may serve many robots, so it is stopped by topic."""

    def __init__(
        self, context: ActorContext, reader: InputPlan, declared: Input, handler: Receiver
    ) -> None:
        self._context, self._handler = context, handler
        self._stop, self._by_topic = kind_of(declared.type).stop, declared.wants_delivery
        self._lifetime_ns = to_ns(reader.max_age or 0.0)
        self._topics = {output: context.plan.topics[output] for output in reader.sources}
        if reader.operator:
            self._topics[OPERATOR] = reader.operator[0]
        # With any one output of each topic, for a stop to name as its sender.
        self._outputs = {topic: output for output, topic in self._topics.items()}
        self.in_force: dict[str, tuple[int, int]] = {}
        """By topic: the output that gave the command, and when it expires."""
        self._timers: dict[str, Timer] = {}

    def receive(self, command: Any, output: int, sent_ns: int) -> None:
        topic, now_ns = self._topics[output], self._context.now_ns
        # A sender whose clock is ahead must not lengthen a command's life.
        due_ns = (sent_ns if sent_ns < now_ns else now_ns) + self._lifetime_ns
        self.in_force[topic] = (output, due_ns)
        # One timer that is set again when it fires costs less than a new one for each command.
        if (timer := self._timers.get(topic)) is None:
            self._arm(topic)
        elif due_ns < timer._due_ns:
            self._context.timers.bring_forward(timer, due_ns)
        self._handler(command, output, sent_ns)

    def _arm(self, topic: str) -> None:
        timers, (_, due_ns) = self._context.timers, self.in_force[topic]
        self._timers[topic] = timers.at(due_ns, lambda: self._look(topic), urgent=True)

    def _look(self, topic: str) -> None:
        if self.in_force[topic][1] > self._context.now_ns:
            self._arm(topic)
        else:
            self._expire(topic)

    def _expire(self, topic: str) -> None:
        self._timers.pop(topic).cancel()
        output, _ = self.in_force.pop(topic)
        self._handler(self._stop, output, self._context.now_ns)

    def expire_all(self) -> None:
        """End just the commands that are in force."""
        for topic in list(self.in_force):
            self._expire(topic)

    def stop(self) -> list[BaseException]:
        """Whatever was last commanded. Returns what the handler raised, having tried each topic."""
        outputs = self._outputs | {topic: output for topic, (output, _) in self.in_force.items()}
        self.in_force.clear()
        while self._timers:
            self._timers.popitem()[1].cancel()
        errors: list[BaseException] = []
        for output in outputs.values() if self._by_topic else (OPERATOR,):
            try:
                self._handler(self._stop, output, self._context.now_ns)
            except (Exception, SystemExit) as error:
                errors.append(error)
        return errors
