"""An extended Kalman filter for an omnidirectional base, which also learns how its wheels err.

The state is the pose and the 3 x 3 response: the matrix that turns a step of the odometry into
the step that the base really takes, both in its own frame. `BaseTracker` is the actor.
"""

import math

import numpy as np

from covey import Actor, Output, on
from covey.actors.estimators.kalman_filter import KalmanFilter
from covey.messages.geometry import Pose
from covey.missions.assembly import base
from covey.missions.assembly.messages import BaseReading, BaseState
from covey.robots.geometry import Floats, as_array
from covey.robots.plane import wrapped

_GATE = 60.0
_SEEN = np.eye(3, 12)
_TRACKING = np.diag(np.square([base.TRACKING_M, base.TRACKING_M, base.TRACKING_RAD]))
_SLIP = np.diag(np.square([base.SLIP_M, base.SLIP_M, base.SLIP_RAD, *[1e-4] * 9]))


class BaseFilter:
    def __init__(self, first: BaseReading) -> None:
        doubt = [*np.diag(_TRACKING), *np.square(base.RESPONSE_ERROR).ravel()]
        self._filter = KalmanFilter([*as_array(first.pose), *np.eye(3).ravel()], np.diag(doubt))
        self._since, self._last = first.time, first

    @property
    def state(self) -> BaseState:
        x, y, theta, a, b, c, d, e, f, g, h, i = self._filter.mean.tolist()
        response = ((a, b, c), (d, e, f), (g, h, i))
        return BaseState(self._last.time, Pose(x, y, wrapped(theta)), response, self._since)

    def update(self, reading: BaseReading) -> None:
        if reading.odometry != self._last.odometry:
            self._predict(np.subtract(reading.odometry, self._last.odometry))
        self._last, pose, kalman = reading, reading.pose, self._filter
        x, y, theta = kalman.mean[:3].tolist()
        innovation = np.array([pose.x - x, pose.y - y, wrapped(pose.theta - theta)])
        if not kalman.correct(innovation, _SEEN, _TRACKING, _GATE):
            # It was pushed, or readings were lost. That says nothing about the wheels.
            kalman.mean[:3] += innovation
            kalman.covariance[:3, :] = kalman.covariance[:, :3] = 0.0
            kalman.covariance[:3, :3] = _TRACKING

    def _predict(self, wheels: Floats) -> None:
        mean = self._filter.mean.copy()
        ahead, left, turn = (mean[3:].reshape(3, 3) @ wheels).tolist()
        cos, sin = math.cos(mean[2] + turn / 2), math.sin(mean[2] + turn / 2)
        x, y = cos * ahead - sin * left, sin * ahead + cos * left
        mean[:3] += x, y, turn
        by_step = np.array([[cos, -sin, -y / 2], [sin, cos, x / 2], [0.0, 0.0, 1.0]])
        jacobian = np.eye(12)
        jacobian[:2, 2] = -y, x
        jacobian[:3, 3:] = (by_step[:, :, None] * wheels).reshape(3, 9)
        way = math.hypot(ahead, left) + base.RADIUS_M * abs(turn)
        # A long step, after lost readings, need not have been straight.
        self._filter.predict(mean, jacobian, _SLIP * way * (1.0 + (30 * way * turn) ** 2))


class BaseTracker(Actor):
    """Answers each reading with the base's pose, and with how its wheels err."""

    state = Output(BaseState)

    def start(self) -> None:
        self.filter: BaseFilter | None = None

    @on("reading", keep="latest")
    def correct(self, reading: BaseReading) -> None:
        if self.filter is None:
            self.filter = BaseFilter(reading)
        else:
            self.filter.update(reading)
        self.state.send(self.filter.state)
