"""Which of a team's inputs count as a robot's controls."""

import pytest

from covey import message
from covey.messages.motion import Velocity, WheelSpeeds
from covey.messages.navigation import Goal
from covey.messages.schema import schema_text
from covey.runtime.plan import ActorPlan, InputPlan, Plan
from covey.tools.attach.handles import handles_in


@message
class Brushing(Velocity):
    brush: bool = False


def namesake(cls, **fields):
    return message(type(cls.__name__, (), {"__annotations__": fields}))


@pytest.mark.parametrize(
    ("topic", "cls", "expires", "expected"),
    [
        ("/a/in", Brushing, True, {"a": {"drive": "/a/in"}}),
        ("/b/in", Goal, False, {"b": {"goal": "/b/in"}}),
        ("/in", Goal, False, {"a": {"goal": "/in"}}),
        ("/a/in", WheelSpeeds, True, {}),
        ("/a/in", namesake(Goal, scorer=str), False, {}),
        ("/a/in", namesake(Velocity, forward=float, left=float, turn=float), False, {}),
    ],
)
def test_an_input_is_known_by_its_type_and_belongs_to_its_topics_robot(
    topic, cls, expires, expected
):
    reader = InputPlan("key", (), True, None, 1, (topic, schema_text(cls)), expires)
    actors = (
        ActorPlan("a.x", "a", 0, "", "", False, (reader,)),
        ActorPlan("b.x", "b", 0, "", "", False, ()),
    )
    assert handles_in(Plan("test", 0, None, "", ("p",), actors, ())) == expected
