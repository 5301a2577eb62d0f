"""Deployments made from classes, and the stand-ins that let a test publish."""

import copy
import dataclasses
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from covey.deploy.document import Document
from covey.runtime.actor import Actor, Driver
from covey.runtime.blueprint import blueprint_of, load_actor_class
from covey.runtime.ports import Output

ROBOT = "robot"
PEER = "peer"
STAND_IN = "test"


def actor_name(cls: type) -> str:
    """BallFilter is ball_filter."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()


def full_topic(topic: str, robot: str = ROBOT) -> str:
    return topic if topic.startswith("/") else f"/{robot}/{topic}"


def unfed_inputs(team: Mapping[str, Sequence[type[Actor]]]) -> dict[str, type]:
    """The topics that the team reads and does not publish. A * becomes "peer"."""
    published: set[str] = set()
    read = {}
    for robot, classes in team.items():
        for blueprint in map(blueprint_of, classes):
            published.update(full_topic(port.topic, robot) for port in blueprint.outputs.values())
            for reader in blueprint.inputs.values():
                read[full_topic(reader.subscription.topic, robot).replace("*", PEER)] = reader.type
    return {topic: kind for topic, kind in read.items() if topic not in published}


class Cast:
    """Classes that a test has at hand, which need not be importable."""

    def __init__(self) -> None:
        self._classes: dict[str, type[Actor]] = {}

    def load(self, reference: str) -> type[Actor]:
        return self._classes.get(reference) or load_actor_class(reference)

    def _table(self, cls: type[Actor]) -> dict[str, Any]:
        reference = f"{cls.__module__}:{cls.__qualname__}"
        while self._classes.setdefault(reference, cls) is not cls:
            reference += "_"
        return {"type": reference}

    def document(self, team: Mapping[str, Sequence[type[Actor]]]) -> Document:
        robots = {
            robot: {"actors": {actor_name(cls): self._table(cls) for cls in classes}}
            for robot, classes in team.items()
        }
        return Document("the simulation", "test", Path.cwd(), {"robots": robots})

    def with_stand_ins(self, document: Document, inputs: Mapping[str, type]) -> Document:
        """Adds to each robot that owns one of these topics a driver that publishes them."""
        ports: dict[str, dict[str, Any]] = {}
        for number, (topic, kind) in enumerate(inputs.items()):
            output: Output[Any] = Output(kind, topic=topic)
            ports.setdefault(topic.split("/")[1], {})[f"output_{number}"] = output
        tables = copy.deepcopy(document.tables)
        for robot, members in ports.items():
            table = self._table(type("StandIn", (Driver,), members))
            robots = tables.setdefault("robots", {})
            # One robot of a team has no table of its own to add an actor to.
            in_team = any("count" in t and robot.startswith(n) for n, t in robots.items())
            owner = robots.setdefault(f"{STAND_IN}_{robot}" if in_team else robot, {})
            owner.setdefault("actors", {})[STAND_IN] = table
        return dataclasses.replace(document, tables=tables)
