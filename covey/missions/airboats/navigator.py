"""An airboat's pose and velocity from its phone's GPS, compass and gyro, by a Kalman filter."""

from collections import deque

import numpy as np

from covey import Actor, Output, on
from covey.actors.estimators.kalman_filter import KalmanFilter
from covey.messages.geometry import Pose
from covey.missions.airboats.messages import (
    BoatSensors,
    BoatState,
    LakeChart,
    WaterReading,
    WaterSample,
)
from covey.robots.geometry import Floats
from covey.robots.plane import wrapped

SENSOR_NOISE = np.diag(np.square([0.7, 0.7, 0.04, 0.08, 0.08, 0.02]))
ACCELERATION_NOISE = np.diag(np.square([0.15, 0.15, 0.3]))
_IDENTITY, _RATES = np.eye(6), np.eye(6, k=3)
OLDEST_FIX_S = 1.0
KEPT_SAMPLES = 20_000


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


class Navigator(Actor):
    """Tracks the boat, and says where each water reading was taken."""

    state = Output(BoatState)
    sample = Output(WaterSample)

    def start(self) -> None:
        self.filter: BoatFilter | None = None
        self.newest: BoatState | None = None
        self.kept: deque[WaterSample] = deque(maxlen=KEPT_SAMPLES)

    @on("chart", optional=True)
    def repeat(self, chart: LakeChart) -> None:
        """A base that hands out its chart anew has restarted, and lost its map."""
        for sample in self.kept:
            self.sample.send(sample)

    @on("sensors")
    def track(self, sensors: BoatSensors) -> None:
        self.filter = self.filter or BoatFilter(sensors)
        self.newest = self.filter.update(sensors)
        self.state.send(self.newest)

    @on("reading")
    def place(self, reading: WaterReading) -> None:
        if (state := self.newest) and abs(since := reading.time - state.time) <= OLDEST_FIX_S:
            (x, y), (vx, vy) = state.place, state.velocity
            position = x + vx * since, y + vy * since
            self.kept.append(WaterSample(reading.time, position, reading.value))
            self.sample.send(self.kept[-1])
