"""The inputs by which an operator moves each robot, found by their types."""

import json

from covey.messages.declare import kind_of
from covey.messages.motion import Velocity
from covey.messages.navigation import CancelGoal, Goal, PoseReset
from covey.runtime.plan import InputPlan, Plan

_DEEDS = {"goal": Goal, "cancel": CancelGoal, "pose": PoseReset}


def use_of(reader: InputPlan) -> str | None:
    """ "drive", "goal", "cancel" or "pose". A velocity that would not expire does not drive."""
    if reader.operator is None:
        return None
    schema = json.loads(reader.operator[1])
    fields = schema["fields"].keys()
    if reader.motion and fields >= kind_of(Velocity).fields.keys():
        return "drive"
    for use, cls in _DEEDS.items():
        if schema["message"] == cls.__name__ and fields == kind_of(cls).fields.keys():
            return use
    return None


def handles_in(plan: Plan) -> dict[str, dict[str, str]]:
    """By robot and use, the topic of the first such input.

    As with outputs, an input belongs to the robot that its topic begins with, or else to its own.
    """
    robots = {actor.robot for actor in plan.actors}
    handles: dict[str, dict[str, str]] = {}
    for actor in plan.actors:
        for reader in actor.inputs:
            if reader.operator and (use := use_of(reader)):
                topic = reader.operator[0]
                robot = first if (first := topic.split("/")[1]) in robots else actor.robot
                handles.setdefault(robot, {}).setdefault(use, topic)
    return handles
