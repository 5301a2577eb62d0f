"""An airboat's pose and velocity from its phone's GPS, compass and gyro."""

import numpy as np

from covey.actors.estimators.kalman_filter import KalmanFilter
from covey.messages.geometry import Pose
from covey.missions.airboats.messages import BoatSensors, BoatState
from covey.robots.geometry import Floats
from covey.robots.plane import wrapped

SENSOR_NOISE = np.diag(np.square([0.7, 0.7, 0.04, 0.08, 0.08, 0.02]))
ACCELERATION_NOISE = np.diag(np.square([0.15, 0.15, 0.3]))
_IDENTITY, _RATES = np.eye(6), np.eye(6, k=3)


def _measured(sensors: BoatSensors) -> Floats:
    return np.array([*sensors.position, sensors.heading, *sensors.velocity, sensors.turn_rate])


class BoatFilter:
    """x, y and the heading, each with a rate that wanders. All six are measured."""

    def __init__(self, first: BoatSensors) -> None:
        self.kalman, self.time = KalmanFilter(_measured(first), SENSOR_NOISE), first.time
        self._step, self._noise = 0.0, np.zeros((6, 6))

    def update(self, sensors: BoatSensors) -> BoatState:
        if (step := round(sensors.time - self.time, 6)) > 0:
            if step != self._step:
                shape = [[step**3 / 3, step**2 / 2], [step**2 / 2, step]]
                self._step, self._noise = step, np.kron(shape, ACCELERATION_NOISE)
            motion = _IDENTITY + step * _RATES
            self.kalman.predict(motion @ self.kalman.mean, motion, self._noise)
            innovation = _measured(sensors) - self.kalman.mean
            innovation[2] = wrapped(innovation[2])
            if np.isfinite(innovation).all():
                self.kalman.correct(innovation, _IDENTITY, SENSOR_NOISE)
            self.time = sensors.time
        x, y, theta, vx, vy, rate = self.kalman.mean.tolist()
        return BoatState(self.time, Pose(x, y, wrapped(theta)), (vx, vy), rate)
