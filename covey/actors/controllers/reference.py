"""A pose that glides to a waypoint within limits, for a controller to follow."""

import math
from collections import deque

import numpy as np

from covey.robots.geometry import Floats
from covey.robots.plane import wrapped

__all__ = ["Reference"]

_MEMORY_STEPS = 100
_APPROACH_PER_S = 3.0
_BRAKING_SHARE = 0.8


class Reference:
    """A smooth course from `pose`, an array of (x, y, theta), at which it rests at `time`.

    `speeds` are its limits in m/s and rad/s, and `pushes` those in m/s² and rad/s². After each
    `step`, its `pose`, `speed` and `acceleration` are arrays in the map's frame. It remembers its
    last 100 poses, so that a measurement that comes late can be held against the right one.
    """

    def __init__(
        self, time: float, pose: Floats, speeds: tuple[float, float], pushes: tuple[float, float]
    ) -> None:
        self._limits = list(zip((slice(0, 2), slice(2, 3)), speeds, pushes, strict=True))
        self.pose, self.speed, self.acceleration = pose, np.zeros(3), np.zeros(3)
        self._past = deque([(time, pose)], maxlen=_MEMORY_STEPS)

    def at(self, time: float) -> Floats:
        """The pose of the step nearest to that time."""
        later_time, later = self._past[-1]
        for earlier_time, earlier in reversed(self._past):
            if earlier_time <= time:
                return earlier if time - earlier_time < later_time - time else later
            later_time, later = earlier_time, earlier
        return later

    def step(self, time: float, target: Floats, seconds: float) -> None:
        """Move on by `seconds` from `time`. The heading goes the short way, and is not wrapped."""
        way = target - self.pose
        way[2] = wrapped(way[2])
        change = np.zeros(3)
        for axes, top_speed, push in self._limits:
            distance = math.hypot(*way[axes])
            stoppable = math.sqrt(2 * _BRAKING_SHARE * push * distance)
            wanted = min(top_speed, stoppable, _APPROACH_PER_S * distance)
            lacking = way[axes] * (wanted / (distance or 1.0)) - self.speed[axes]
            change[axes] = lacking * min(1.0, push * seconds / (math.hypot(*lacking) or 1.0))
        self.pose = self.pose + (self.speed + change / 2) * seconds
        self.speed, self.acceleration = self.speed + change, change / seconds
        self._past.append((time + seconds, self.pose))
