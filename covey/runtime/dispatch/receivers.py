"""Gives handlers one shape, whether or not they take a `Delivery`."""

from collections.abc import Callable
from typing import Any

from covey.runtime.events import OPERATOR
from covey.runtime.handlers import Delivery
from covey.runtime.plan import InputPlan, Plan

Receiver = Callable[[Any, int, int], object]
"""Takes a message, the index of the output that it came from, and when it was sent."""


def without_delivery(handler: Callable[[Any], object]) -> Receiver:
    return lambda value, output, sent_ns: handler(value)


def with_delivery(
    handler: Callable[[Any, Delivery], object], plan: Plan, reader: InputPlan
) -> Receiver:
    origins = {OPERATOR: (reader.operator[0], "operator", "operator")} if reader.operator else {}

    def receive(value: Any, output: int, sent_ns: int) -> None:
        if output not in origins:
            sender = plan.sender_of(output)
            origins[output] = (plan.topics[output], sender.robot, sender.name)
        topic, robot, name = origins[output]
        handler(value, Delivery(topic, robot, name, sent_ns / 1e9))

    return receive
