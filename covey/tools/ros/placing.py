"""Gives Covey's own messages the frames and transforms by which ROS tools place them.

    map -> ROBOT/odom -> ROBOT/base_link -> ROBOT/scan
    map -> BODY/truth

A robot with no odometry hangs from `map` itself. Messages that name a frame are left as they are.
"""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from covey.messages.geometry import (
    ParticleCloud,
    Pose,
    PoseEstimate,
    Transform,
    Transforms,
    TruePose,
)
from covey.messages.maps import OccupancyGrid
from covey.messages.sensors import LaserScan, Odometry
from covey.robots.geometry import as_pose, compose, invert
from covey.robots.space import as_spatial

MAP, TF, TF_STATIC = "map", "/tf", "/tf_static"
_RECENT = 500


def ros_name(topic: str) -> str:
    """ROS 2 allows letters, digits and single underscores, and no digit at the start of a part."""
    parts = [re.sub(r"[^A-Za-z0-9]+", "_", part) for part in topic.split("/") if part]
    return "/" + "/".join(f"_{part}" if part[0].isdigit() else part for part in parts or ["_"])


def _robot(topic: str) -> str:
    return topic.rpartition("/")[0]


def _frame(topic: str, name: str) -> str:
    return ros_name(f"{_robot(topic)}/{name}")[1:]


def _link(time: float, parent: str, child: str, pose: Pose) -> Transform:
    spatial = as_spatial(pose)
    return Transform(time, parent, child, spatial.position, spatial.orientation)


class Placer:
    """`anchors` are the topics that move frames: of each robot, one pose and one odometry."""

    def __init__(self, types: Mapping[str, type]) -> None:
        self._poses, self._odometry = (
            {
                _robot(topic): topic
                for topic in sorted(types, key=lambda name: name.endswith(usual))
                if types[topic] is cls
            }
            for cls, usual in ((PoseEstimate, "/pose"), (Odometry, ("/odom", "/odometry")))
        )
        self.anchors = {*self._poses.values(), *self._odometry.values()}
        self._recent: dict[str, list[Odometry]] = {}
        self._static: dict[str, Transform] = {}
        self._imported_tf = Transforms in types.values()

    def place(self, topic: str, message: Any, wanted: bool) -> Iterator[tuple[str, Any]]:
        """The transforms that the message implies, and then itself, each with its topic."""
        if isinstance(message, TruePose):
            truth = ros_name(f"{message.body}/truth")[1:]
            yield TF, Transforms((_link(message.time, MAP, truth, message.pose),))
            spatial = as_spatial(message.pose)
            topic = f"{topic}/{message.body}"
            message = PoseEstimate(message.time, message.pose, np.zeros((3, 3)), MAP, spatial)
        elif getattr(message, "frame", None) == "":
            if not self._imported_tf:
                yield from self._links(topic, message)
            message = self._framed(topic, message)
        if wanted:
            yield topic, message

    def _framed(self, topic: str, message: Any) -> Any:
        if isinstance(message, Odometry):
            frame, child = _frame(topic, "odom"), _frame(topic, "base_link")
            return dataclasses.replace(message, frame=frame, child_frame=child)
        if isinstance(message, LaserScan):
            # To ROS a reading of just `range_max` is a hit, and only a greater one is not.
            limit = float(np.nextafter(np.float32(message.range_max), np.float32(0)))
            return dataclasses.replace(message, frame=ros_name(topic)[1:], range_max=limit)
        in_map = isinstance(message, PoseEstimate | ParticleCloud | OccupancyGrid)
        return dataclasses.replace(message, frame=MAP if in_map else _frame(topic, "base_link"))

    def _links(self, topic: str, message: Any) -> Iterator[tuple[str, Transforms]]:
        robot, odom, base = _robot(topic), _frame(topic, "odom"), _frame(topic, "base_link")
        if isinstance(message, LaserScan):
            yield from self._fix(_link(message.time, base, ros_name(topic)[1:], message.mount))
        elif topic == self._odometry.get(robot):
            if robot not in self._poses:
                yield from self._fix(_link(message.time, MAP, odom, Pose()))
            self._recent[robot] = [*self._recent.get(robot, [])[-_RECENT:], message]
            yield TF, Transforms((_link(message.time, odom, base, message.pose),))
        elif topic == self._poses.get(robot):
            if robot not in self._odometry:
                yield TF, Transforms((_link(message.time, MAP, base, message.pose),))
            elif recent := self._recent.get(robot):
                then = min(reversed(recent), key=lambda reading: abs(reading.time - message.time))
                drift = as_pose(compose(message.pose, invert(then.pose)))
                yield TF, Transforms((_link(message.time, MAP, odom, drift),))

    def _fix(self, link: Transform) -> Iterator[tuple[str, Transforms]]:
        """A late reader gets only the last static message, so each holds all links."""
        known = self._static.get(link.child)
        if known is None or dataclasses.replace(known, time=link.time) != link:
            self._static[link.child] = link
            yield TF_STATIC, Transforms(tuple(self._static.values()), static=True)
