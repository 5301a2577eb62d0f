"""An extended Kalman filter that predicts with an IMU and corrects with wheels (Hou 2013).

The paper's state is the position, the velocity and the heading. Here the velocity is in the body's
frame, which makes the wheels' measurement linear, and the sensors' offsets are states too.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from covey.actors.estimators.consistency import nees
from covey.actors.estimators.kalman_filter import KalmanFilter
from covey.actors.number_checks import require_positive
from covey.missions.rover.messages import WheelSlip
from covey.robots.geometry import Floats

HEADING, AHEAD, LEFT, AHEAD_BIAS, LEFT_BIAS, GYRO_BIAS, SCALE = range(2, 9)
"""The state after x and y: heading, velocity, three sensors' offsets, and the error of scale."""
_WHEELS, _STILL = np.eye(2, 9, AHEAD), np.eye(1, 9, GYRO_BIAS)
_SLIP_GATE = 13.8
"""A squared Mahalanobis distance that one reading in a thousand has without slip."""
_REGRIP_READINGS = 4
"""The wheels are used again when so many in a row agree, since the tail of a slip would mislead."""
_VIBRATION_S = 1.0


@dataclass(frozen=True)
class InertialNoise:
    """Standard deviations. The accelerometers' noise and the wheels' jitter are measured."""

    wheels_m_s: float = 0.004
    pivot_m: float = 0.15
    """What the wheels' error in m/s gains with each rad/s of a turn on the spot."""
    scale: float = 0.01
    """Of distances, from creep and the wheels' size. Nothing measures it; it only widens doubt."""
    gyro_rad_s: float = 2e-4
    """Of one reading, unless the reading states it."""
    gyro_bias_rad_s: float = 5e-4
    accelerometer_bias_m_s2: float = 0.2
    longest_slip_s: float = 4.0
    """After so long the wheels are believed again, since the IMU alone drifts."""
    least_slip_m_s: float = 0.02
    """Less than this is not reported as slipping."""

    def __post_init__(self) -> None:
        require_positive(**vars(self))


def inertial_step(state: Floats, reading: Floats, seconds: float) -> tuple[Floats, Floats]:
    """The state after an IMU's reading (ahead, left, turn), and the Jacobian."""
    x, y, heading, ahead, left, *biases, scale = state.tolist()
    push_ahead, push_left, rate = (reading - biases).tolist()
    cos, sin = math.cos(heading) * seconds, math.sin(heading) * seconds
    dx, dy, stretch = cos * ahead - sin * left, sin * ahead + cos * left, 1 + scale
    after = state.copy()
    after[: LEFT + 1] = (
        x + stretch * dx,
        y + stretch * dy,
        heading + rate * seconds,
        ahead + (push_ahead + rate * left) * seconds,
        left + (push_left - rate * ahead) * seconds,
    )
    jacobian = np.eye(9)
    jacobian[0, HEADING:] = -stretch * dy, stretch * cos, -stretch * sin, 0, 0, 0, dx
    jacobian[1, HEADING:] = stretch * dx, stretch * sin, stretch * cos, 0, 0, 0, dy
    jacobian[HEADING, GYRO_BIAS] = -seconds
    jacobian[AHEAD, LEFT:SCALE] = rate * seconds, -seconds, 0, -left * seconds
    jacobian[LEFT, AHEAD:SCALE] = -rate * seconds, 1, 0, -seconds, ahead * seconds
    return after, jacobian


class InertialOdometry:
    """Starts at the origin, at whatever speed the wheels first give. The IMU must be level."""

    def __init__(self, noise: InertialNoise | None = None) -> None:
        self.noise = noise = noise or InertialNoise()
        tilt = noise.accelerometer_bias_m_s2
        deviations = [1e-3, 1e-3, 1e-4, 0.0, 0.0, tilt, tilt, noise.gyro_bias_rad_s, noise.scale]
        self.core = KalmanFilter(np.zeros(9), np.diag(np.square(deviations)))
        self._recent: list[Floats] = []
        self._vibration, self._samples = 0.0, 0
        self._sums = np.zeros(5)
        """Since the last wheels: the time, the way ahead and left, the turn and its variance."""
        self._slipping_s, self._still, self._lost = 0.0, False, True
        self._distrust = 0
        self._speeds: deque[float] = deque(maxlen=30)

    def predict(self, reading: Floats, seconds: float, gyro_variance: float | None = None) -> None:
        """`reading` is the mean acceleration ahead and left, and rate of turn, over `seconds`."""
        self._feel(reading[:2], seconds)
        before = self.core.mean
        after, jacobian = inertial_step(before, reading, seconds)
        turn = (gyro_variance or self.noise.gyro_rad_s**2) * seconds**2
        push = self._vibration * seconds**2
        # Ground that shakes the body also tilts it, and gravity then looks like an offset.
        tilt = (1e-7 + 0.02 * self._vibration) * seconds
        noise = np.diag([0.0, 0.0, turn, push, push, tilt, tilt, 1e-12 * seconds, 0.0])
        self.core.predict(after, jacobian, noise)
        way = (before[AHEAD : LEFT + 1] + after[AHEAD : LEFT + 1]) * (seconds / 2)
        self._sums += (seconds, *way, reading[2] * seconds, turn)

    def correct(self, distance: float, turn: float, seconds: float, time: float) -> WheelSlip:
        """Take in what the wheels made of the `seconds` before `time`."""
        span, ahead, left, turned, turn_variance = self._sums.tolist()
        self._sums[:] = 0.0
        core, wheels = self.core, np.array([distance / seconds, 0.0])
        if span < seconds / 4:
            self._lost = self._lost or seconds > 0.05
            if self._lost:
                self._roll(distance, turn)
            return WheelSlip(time, 0.0, 0.0, 0.0, False)
        self._lost = self._lost or self._slipping_s > self.noise.longest_slip_s
        if self._lost:
            core.covariance = core.covariance + _WHEELS.T @ _WHEELS
            core.covariance[[AHEAD_BIAS, LEFT_BIAS], [AHEAD_BIAS, LEFT_BIAS]] += 0.01
        rate = turned / span
        scrub = rate**2 / (abs(rate) + 2 * abs(wheels[0]) + 1e-9)
        steady = self.noise.wheels_m_s**2 + self._jitter(wheels[0]) ** 2
        noise = (steady + (self.noise.pivot_m * scrub) ** 2) * np.eye(2)
        # The wheels give a mean over the span, which lags behind the present velocity.
        lag = _WHEELS @ core.mean - (ahead / span, left / span)
        innovation = wheels + lag - _WHEELS @ core.mean
        if self._lost:
            self._distrust = 0
        elif nees(innovation, _WHEELS @ core.covariance @ _WHEELS.T + noise) > _SLIP_GATE:
            self._distrust = _REGRIP_READINGS
        else:
            self._distrust = max(self._distrust - 1, 0)
        if not self._distrust:
            core.correct(innovation, _WHEELS, noise)
        self._slipping_s, self._lost = self._slipping_s + seconds if self._distrust else 0.0, False
        if self._still and distance == turn == 0:
            offset = np.array([rate - core.mean[GYRO_BIAS]])
            core.correct(offset, _STILL, np.array([[turn_variance / span**2]]), _SLIP_GATE)
        self._still = distance == turn == 0
        forward, sideways = (_WHEELS @ core.mean - lag - wheels).tolist()
        doubt = math.sqrt(9 * steady + core.covariance[AHEAD, AHEAD] + core.covariance[LEFT, LEFT])
        slipping = math.hypot(forward, sideways) > max(self.noise.least_slip_m_s, doubt)
        rate -= float(core.mean[GYRO_BIAS])
        return WheelSlip(time, forward, sideways, rate - turn / seconds, slipping)

    def _jitter(self, speed: float) -> float:
        """The deviation that uneven stamps give the wheels' speed. A median leaves out slips."""
        self._speeds.append(speed)
        if len(self._speeds) < 3:
            return 0.0
        return float(np.median(np.abs(np.diff(self._speeds, 2)))) * 1.48 / math.sqrt(6)

    def _roll(self, distance: float, turn: float) -> None:
        """With the IMU silent, go by the wheels alone."""
        mean, jacobian = self.core.mean.copy(), np.eye(9)
        dx, dy = (distance * f(mean[HEADING] + turn / 2) for f in (math.cos, math.sin))
        mean[:3] += dx, dy, turn
        jacobian[:2, HEADING], jacobian[:2, SCALE] = (-dy, dx), (dx, dy)
        noise = np.zeros((9, 9))
        noise[HEADING, HEADING] = 0.01 * abs(turn) + 1e-4 * abs(distance)
        self.core.predict(mean, jacobian, noise)

    def _feel(self, push: Floats, seconds: float) -> None:
        """Second differences hold the noise and the vibration, and little of the real motion."""
        self._recent = [*self._recent[-2:], push]
        if len(self._recent) == 3:
            bend = self._recent[0] - 2 * self._recent[1] + self._recent[2]
            self._samples += 1
            share = min(max(seconds / _VIBRATION_S, 1 / self._samples), 1.0)
            self._vibration += share * (float(bend @ bend) / 12 - self._vibration)
