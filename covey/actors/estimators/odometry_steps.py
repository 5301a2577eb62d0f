"""Turn a stream of odometry into the robot's motion from one scan to the next."""

from collections import deque

import numpy as np

from covey.messages.sensors import Odometry
from covey.robots.geometry import Floats, as_array, relative, wrap_angle

_KEPT = 500
_FARTHEST = 1e9


class OdometrySteps:
    """Readings may come at any rate. Those that are NaN or infinite are passed over."""

    def __init__(self) -> None:
        self._readings: deque[tuple[float, Floats]] = deque(maxlen=_KEPT)
        self._last: Floats | None = None

    def add(self, odometry: Odometry) -> None:
        if (np.abs(pose := as_array(odometry.pose)) < _FARTHEST).all():
            if self._readings and not odometry.time > self._readings[-1][0]:
                self._readings.clear()  # The clock stands or went back: only the order is left.
            self._readings.append((odometry.time, pose))

    def step_to(self, time: float) -> Floats:
        """The motion since the last call, in the robot's frame at that call."""
        if not self._readings:
            return np.zeros(3)
        pose = self._pose_at(time)
        step = np.zeros(3) if self._last is None else relative(self._last, pose)
        self._last = pose
        return step

    def _pose_at(self, time: float) -> Floats:
        later_time, later = self._readings[-1]
        if not self._readings[0][0] <= time < later_time:
            return later
        for earlier_time, earlier in reversed(self._readings):
            if earlier_time <= time:
                break
            later_time, later = earlier_time, earlier
        change = later - earlier
        change[2] = wrap_angle(change[2])
        return earlier + change * ((time - earlier_time) / (later_time - earlier_time))
