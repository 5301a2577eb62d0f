"""Turn a stream of odometry into the robot's motion from one scan to the next."""

from collections import deque

import numpy as np

from covey.messages.geometry import Pose
from covey.messages.sensors import Odometry
from covey.robots.geometry import Floats, as_array
from covey.robots.plane import pose_between, pose_to_local

_KEPT = 500
_FARTHEST = 1e9


class OdometrySteps:
    """Readings may come at any rate. Those that are NaN or infinite are passed over."""

    def __init__(self) -> None:
        self._readings: deque[tuple[float, Pose]] = deque(maxlen=_KEPT)
        self._last: Pose | None = None

    def add(self, odometry: Odometry) -> None:
        pose = odometry.pose
        if abs(pose.x) < _FARTHEST and abs(pose.y) < _FARTHEST and abs(pose.theta) < _FARTHEST:
            if self._readings and not odometry.time > self._readings[-1][0]:
                self._readings.clear()  # The clock stands or went back: only the order is left.
            self._readings.append((odometry.time, pose))

    def step_to(self, time: float) -> Floats:
        """The motion since the last call, in the robot's frame at that call."""
        if not self._readings:
            return np.zeros(3)
        pose = self._pose_at(time)
        step = np.zeros(3) if self._last is None else as_array(pose_to_local(self._last, pose))
        self._last = pose
        return step

    def _pose_at(self, time: float) -> Pose:
        later_time, later = self._readings[-1]
        if not self._readings[0][0] <= time < later_time:
            return later
        for earlier_time, earlier in reversed(self._readings):
            if earlier_time <= time:
                break
            later_time, later = earlier_time, earlier
        return pose_between(earlier, later, (time - earlier_time) / (later_time - earlier_time))
