"""The outputs of a plan, each with the style in which it is shown."""

import dataclasses
import enum
import json
from collections.abc import Callable
from typing import Any

import numpy as np

from covey.errors import InputError, MessageError
from covey.messages.geometry import Pose
from covey.messages.schema import plain_reader
from covey.robots.geometry import as_pose, compose
from covey.runtime.plan import Plan
from covey.tools.dashboard.pen import Pen

MISFITS = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, MessageError)
"""What is raised on reading a record that is not what it claims to be."""


class Rank(enum.IntEnum):
    """What kind of pose a message gives. A robot's sensors are drawn from its lowest."""

    BELIEF = 0
    GUESS = 1
    TRUTH = 2
    ODOMETRY = 3


@dataclasses.dataclass
class Style:
    """Its functions take a message's bytes. One that fails gives None, or raises of `MISFITS`."""

    layer: str = ""
    draw: Callable[[bytes, Pen], object] | None = None
    mounted: bool = False
    hidden: bool = False
    poses: Callable[[bytes], dict[str, Pose] | None] | None = None
    """Where bodies are, by name. They leave paths, and carry what is `mounted`."""
    rank: Rank | None = None
    lane: Callable[[bytes], tuple[str, str] | None] | None = None
    """A name, and why it failed if it did."""
    note: Callable[[bytes], tuple[str, bool] | None] | None = None
    """A line of text, and whether it is an alarm."""
    camera: bool = False
    progress: Callable[[bytes], dict[str, Any] | None] | None = None
    """What the list of robots says of its robot: its goal, how far it has come, what hinders it."""
    shared: bool = False
    """Equal messages look the same whoever sends them, so that one is drawn for all."""

    @property
    def shown(self) -> bool:
        return bool(self.draw or self.poses or self.note or self.camera or self.progress)


@dataclasses.dataclass
class Source:
    """One output."""

    topic: str
    type: str
    robot: str
    schema: Any
    read: Callable[[bytes], Any]
    frame: Pose = dataclasses.field(default_factory=Pose)
    """That of its coordinates, in the world's."""
    style: Style = dataclasses.field(default_factory=Style)

    @property
    def name(self) -> str:
        return self.topic.rpartition("/")[2]

    @property
    def fields(self) -> dict[str, Any]:
        """The schema of each."""
        return self.schema.get("fields", {}) if isinstance(self.schema, dict) else {}

    @property
    def of_bodies(self) -> bool:
        """Several bodies take turns on it, so the newest of each counts."""
        return self.fields.get("body") == "str" and "pose" in self.fields

    def poses_in(self, data: bytes) -> dict[str, Pose]:
        """Where a message puts bodies, in the world's frame."""
        poses = (self.style.poses and self.style.poses(data)) or {}
        if self.frame == Pose():
            return poses
        with np.errstate(all="ignore"):
            return {name: as_pose(compose(self.frame, pose)) for name, pose in poses.items()}


def sources_of(plan: Plan) -> list[Source]:
    """Raises InputError if a schema is damaged."""
    try:
        readers = {text: plain_reader(text) for text in {output.schema for output in plan.outputs}}
    except MessageError as error:
        raise InputError(f"{plan.name}: {error}") from None
    sources, robots = [], {actor.robot for actor in plan.actors}
    for output in plan.outputs:
        first = output.topic.strip("/").partition("/")[0]
        robot = first if first in robots else plan.actors[output.actor].robot
        schema = json.loads(output.schema)
        sources.append(Source(output.topic, output.type, robot, schema, readers[output.schema]))
    return sources
