"""A bicycle's state from GPS, steering and wheel pulses, on each of the three filter cores."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from covey.actors.estimators.consistency import nees
from covey.actors.estimators.kalman_filter import KalmanFilter
from covey.actors.estimators.particle_filter import ParticleFilter
from covey.actors.estimators.unscented_filter import UnscentedFilter
from covey.missions.bicycle.bicycle import (
    HEADING,
    MAX_STEERING_RAD,
    SPEED,
    STEERING,
    Bicycle,
    gps_jacobian,
    gps_of,
)
from covey.robots.geometry import Floats, as_array, wrap_angle

LONGEST_STEP_S = 0.1
LATEST_S = 0.1
"""A reading that is older than the belief by more than this is dropped."""
LONGEST_GAP_S = 5.0
"""After a longer silence the filter begins anew."""
_WILD_FIX = 28.0
"""A squared Mahalanobis distance that one honest fix in a million has."""
_MOST_WILD_FIXES = 3
_PULSES_GATE = 25.0
_COUNTING_VARIANCE = 1 / 6
"""Of a count of whole turns, which is cut off at both ends."""
_STRAY_CHANCE = 1e-4


class BicycleFilter(ABC):
    """Takes each reading at its own time, so the sensors may have any rates.

    It begins at the first fix. A wild fix is passed over, but at the third in a row it is the
    filter that is wrong, and it begins anew. Half of a step's disturbance comes before the step and
    half after, since steering that changes within a step already turns the bicycle.
    """

    def __init__(self, bicycle: Bicycle) -> None:
        self.bicycle = bicycle
        self.time: float | None = None
        """That of the belief, if there is one."""
        self._wild = 0

    def take_fix(self, time: float, reading: ArrayLike) -> None:
        """`reading` is x, y and their rates."""
        reading = as_array(reading)
        if not (math.isfinite(time) and (np.abs(reading) < 1e9).all()):
            return
        if self._reach(time):
            mean, covariance = self.belief()
            spread = covariance[:2, :2] + self.bicycle.gps_m**2 * np.eye(2)
            self._wild = self._wild + 1 if nees(reading[:2] - mean[:2], spread) > _WILD_FIX else 0
            if not self._wild:
                self._fix(reading)
        if self.time is None or self._wild >= _MOST_WILD_FIXES:
            x, y, east, north = reading.tolist()
            speed, place, rate = math.hypot(east, north), self.bicycle.gps_m, self.bicycle.gps_m_s
            deviations = np.array([place, place, rate / max(speed, rate), rate, 0.15])
            self.begin(time, [x, y, math.atan2(north, east), speed, 0.0], np.diag(deviations**2))

    def take_steering(self, time: float, angle: float) -> None:
        if abs(angle) < math.pi / 2 and self._reach(time):
            self._steering(angle)

    def take_pulses(self, time: float, count: int, seconds: float) -> None:
        if count >= 0 and 0 < seconds <= LONGEST_GAP_S and self._reach(time):
            self._pulses(count, seconds / self.bicycle.circumference_m)

    def begin(self, time: float, mean: ArrayLike, covariance: ArrayLike) -> None:
        self.time, self._wild = time, 0
        self._begin(as_array(mean), as_array(covariance))

    def _reach(self, time: float) -> bool:
        if self.time is None or not self.time - LATEST_S <= time < math.inf:
            return False
        if (gap := time - self.time) > LONGEST_GAP_S:
            self.time = None
            return False
        for _ in range(steps := math.ceil(gap / LONGEST_STEP_S - 1e-6)):
            self._move(gap / steps, np.array(self.bicycle.disturbances) * (gap / steps / 2))
        self.time = max(time, self.time)
        return True

    @abstractmethod
    def belief(self) -> tuple[Floats, Floats]:
        """The mean and the covariance, once `time` is set."""

    @abstractmethod
    def _begin(self, mean: Floats, covariance: Floats) -> None: ...

    @abstractmethod
    def _move(self, seconds: float, half_variances: Floats) -> None: ...

    @abstractmethod
    def _fix(self, reading: Floats) -> None: ...

    @abstractmethod
    def _steering(self, angle: float) -> None: ...

    @abstractmethod
    def _pulses(self, count: int, turns_per_speed: float) -> None: ...


class _GaussianFilter(BicycleFilter):
    """What the two Kalman filters share: the steering and the pulses as linear measurements."""

    core: KalmanFilter | UnscentedFilter

    def belief(self) -> tuple[Floats, Floats]:
        mean = self.core.mean.copy()
        mean[HEADING] = wrap_angle(mean[HEADING])
        return mean, self.core.covariance

    def _steering(self, angle: float) -> None:
        self._read(angle, np.eye(1, 5, STEERING), self.bicycle.steering_rad**2, math.inf)

    def _pulses(self, count: int, turns_per_speed: float) -> None:
        missed, turns = self.bicycle.missed_pulses, abs(self.core.mean[SPEED]) * turns_per_speed
        row = np.eye(1, 5, SPEED) * turns_per_speed * (1 - missed)
        self._read(count, row, _COUNTING_VARIANCE + turns * missed * (1 - missed), _PULSES_GATE)

    @abstractmethod
    def _read(self, value: float, row: Floats, variance: float, gate: float) -> None:
        """Take in one number that is linear in the state."""


class ExtendedBicycleFilter(_GaussianFilter):
    core: KalmanFilter

    def _begin(self, mean: Floats, covariance: Floats) -> None:
        self.core = KalmanFilter(mean, covariance)

    def _move(self, seconds: float, half_variances: Floats) -> None:
        jacobian = self.bicycle.motion_jacobian(self.core.mean, seconds)
        noise = (jacobian * half_variances) @ jacobian.T + np.diag(half_variances)
        self.core.predict(self.bicycle.moved(self.core.mean, seconds), jacobian, noise)

    def _fix(self, reading: Floats) -> None:
        mean, noise = self.core.mean, np.diag(self.bicycle.gps_deviations**2)
        self.core.correct(reading - gps_of(mean), gps_jacobian(mean), noise)

    def _read(self, value: float, row: Floats, variance: float, gate: float) -> None:
        self.core.correct(value - row @ self.core.mean, row, np.array([[variance]]), gate)


class UnscentedBicycleFilter(_GaussianFilter):
    core: UnscentedFilter

    def _begin(self, mean: Floats, covariance: Floats) -> None:
        self.core = UnscentedFilter(mean, covariance, angles=[HEADING])

    def _move(self, seconds: float, half_variances: Floats) -> None:
        noise = np.diag(half_variances)
        self.core.covariance = self.core.covariance + noise
        self.core.predict(lambda states: self.bicycle.moved(states, seconds), noise)

    def _fix(self, reading: Floats) -> None:
        self.core.correct(reading, gps_of, np.diag(self.bicycle.gps_deviations**2))

    def _read(self, value: float, row: Floats, variance: float, gate: float) -> None:
        self.core.correct([value], lambda states: states @ row.T, np.array([[variance]]), gate)


class ParticleBicycleFilter(BicycleFilter):
    """The only one of the three that knows the steering's stops and the true law of the pulses."""

    def __init__(self, bicycle: Bicycle, random: np.random.Generator, particles: int = 100) -> None:
        if particles < 10:
            raise ValueError(f"particles must be at least 10, not {particles}")
        super().__init__(bicycle)
        self._random, self._count = random, particles

    def belief(self) -> tuple[Floats, Floats]:
        mean = self.core.mean()
        return mean, self.core.covariance(mean)

    def _begin(self, mean: Floats, covariance: Floats) -> None:
        states = self._random.multivariate_normal(mean, covariance, self._count, method="cholesky")
        self.core = ParticleFilter(states, self._random, angles=[HEADING])

    def _move(self, seconds: float, half_variances: Floats) -> None:
        core, deviations = self.core, np.sqrt(half_variances)
        core.diffuse(deviations)
        steering = core.states[:, STEERING]
        steering[:] = steering.clip(-MAX_STEERING_RAD, MAX_STEERING_RAD)
        core.states = self.bicycle.moved(core.states, seconds)
        core.diffuse(deviations)

    def _fix(self, reading: Floats) -> None:
        def log_likelihood(states: Floats) -> Floats:
            misfits = (reading - gps_of(states)) / self.bicycle.gps_deviations
            return np.asarray(-0.5 * np.square(misfits).sum(axis=1))

        self.core.weigh_smoothly(log_likelihood)

    def _steering(self, angle: float) -> None:
        deviation = self.bicycle.steering_rad
        self.core.weigh_smoothly(lambda s: -0.5 * ((angle - s[:, STEERING]) / deviation) ** 2)

    def _pulses(self, count: int, turns_per_speed: float) -> None:
        def log_likelihood(states: Floats) -> Floats:
            turns = states[:, SPEED] * turns_per_speed
            return np.log(self.bicycle.pulse_chances(count, turns) + _STRAY_CHANCE)

        self.core.weigh_smoothly(log_likelihood)
