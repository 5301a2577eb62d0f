"""A skid-steer rover with encoders, accelerometers and a fibre-optic gyro (Hou 2013).

The paper gives neither sizes nor noise, so these are Covey's own.
"""

import math
from dataclasses import dataclass

import numpy as np

from covey.messages.geometry import Pose
from covey.messages.sensors import Imu
from covey.robots.plane import clamped, from_local, point_at, wrapped

ACCELEROMETER_M_S2, ACCELEROMETER_BIAS_M_S2 = 0.02, 0.05
GYRO_RAD_S, GYRO_BIAS_RAD_S = 2e-4, 1e-4
"""Standard deviations: of each reading at 100 Hz, and of the offset that a run has throughout."""
ENCODER_STEP_RAD = math.tau / 20_000
MOTOR_LAG_S = 0.15
TOP_SPEED_M_S = 1.5
LOOSE_PATCH_M = 0.25


@dataclass(frozen=True)
class SkidSteer:
    """The frame's measures, which the estimators know too."""

    track_m: float = 0.8
    wheelbase_m: float = 0.6
    wheel_radius_m: float = 0.15

    def __post_init__(self) -> None:
        if not (min(self.track_m, self.wheel_radius_m) >= 1e-3 and self.wheelbase_m >= 0):
            raise ValueError("track_m and wheel_radius_m must be 0.001 or more, and wheelbase_m 0")

    @property
    def diagonal_m(self) -> float:
        """The track of the differential drive that turns as this does (the paper's eq. 2)."""
        return math.hypot(self.track_m, self.wheelbase_m)

    def motion(self, left_rad: float, right_rad: float) -> tuple[float, float]:
        """The distance and the turn for so much rotation of each side's wheels."""
        left, right = left_rad * self.wheel_radius_m, right_rad * self.wheel_radius_m
        return (left + right) / 2, (right - left) / self.diagonal_m

    def rotations(self, distance: float, turn: float) -> tuple[float, float]:
        """The inverse of `motion`. Like it, it also serves for rates."""
        side = turn * self.diagonal_m / 2
        return (distance - side) / self.wheel_radius_m, (distance + side) / self.wheel_radius_m


def along_arc(pose: Pose, distance: float, turn: float) -> Pose:
    """The pose after an arc: the paper's eq. 5 and 6, in a form that also holds with no turn."""
    chord = distance * (math.sin(turn / 2) / (turn / 2) if abs(turn) > 1e-9 else 1.0)
    x, y = point_at((pose.x, pose.y), pose.theta + turn / 2, chord)
    return Pose(x, y, wrapped(pose.theta + turn))


class Rover:
    """The body on soil that no estimator knows.

    It turns 3 to 12 % less than its wheels say, and always creeps by up to 1.5 %. While it turns it
    shakes and slides, most of all in a pivot. On each loose patch, given by the distance at which
    it begins, the wheels spin.
    """

    def __init__(
        self, frame: SkidSteer, random: np.random.Generator, patches_m: list[float]
    ) -> None:
        self.frame, self._random, self._patches = frame, random, patches_m
        self.pose, self.distance_m, self._time = Pose(), 0.0, 0.0
        self.slip = (0.0, 0.0)
        """The velocity ahead and to the left beyond what the wheels give."""
        self._angles, self._rates = [0.0, 0.0], [0.0, 0.0]
        self._velocity, self._spin = (0.0, 0.0), 0.0
        self._efficiency, self._creep = random.uniform(0.88, 0.97), random.uniform(0, 0.015)
        self._slide = random.uniform(-0.06, 0.06, 2).tolist()
        self._shakes = (math.tau * random.uniform(1.0, 2.5, 2)).tolist()
        self._biases = random.normal(0, [*[ACCELEROMETER_BIAS_M_S2] * 2, GYRO_BIAS_RAD_S])

    @property
    def encoders(self) -> tuple[float, float]:
        left, right = (round(angle / ENCODER_STEP_RAD) * ENCODER_STEP_RAD for angle in self._angles)
        return left, right

    def step(self, forward: float, turn: float, seconds: float) -> list[float]:
        """Obey a command. Returns the IMU's reading: two accelerations and the rate of turn."""
        self._time += seconds
        for side, wanted in enumerate(self.frame.rotations(forward, turn)):
            wanted = clamped(wanted, TOP_SPEED_M_S / self.frame.wheel_radius_m)
            self._rates[side] += (wanted - self._rates[side]) * min(seconds / MOTOR_LAG_S, 1.0)
            self._angles[side] += self._rates[side] * seconds
        speed, rate = self.frame.motion(*self._rates)
        loose = any(0 <= self.distance_m - begins < LOOSE_PATCH_M for begins in self._patches)
        self._spin += (0.5 * loose - self._spin) * min(seconds / 0.08, 1.0)
        scrub = rate * abs(rate) / (abs(rate) + 2 * abs(speed) + 1e-9)
        ahead, left = (
            scrub * (slide + 0.12 * math.sin(shake * self._time))
            for slide, shake in zip(self._slide, self._shakes, strict=True)
        )
        self.slip = ahead - speed * (self._creep + self._spin), left
        before, self._velocity = self._velocity, (speed + self.slip[0], left)
        ahead, left = ((a + b) / 2 for a, b in zip(before, self._velocity, strict=True))
        rate *= self._efficiency
        rolled = along_arc(self.pose, ahead * seconds, rate * seconds)
        self.pose = Pose(*from_local(rolled, (0.0, left * seconds)), rolled.theta)
        self.distance_m += abs(speed) * (1 - self._creep - self._spin) * seconds
        felt = (
            (self._velocity[0] - before[0]) / seconds - rate * left,
            (self._velocity[1] - before[1]) / seconds + rate * ahead,
            rate,
        )
        noise = self._random.standard_normal(3) * (*[ACCELEROMETER_M_S2] * 2, GYRO_RAD_S)
        return [float(value) for value in self._biases + noise + felt]


def level_imu(time: float, values: list[float], gyro_variance: float) -> Imu:
    """A message with no orientation, from three accelerations and three rates of turn."""
    x, y, z, roll, pitch, yaw = values
    rates, absent, unknown = gyro_variance * np.eye(3), np.diag([-1.0, 0.0, 0.0]), np.zeros((3, 3))
    return Imu(time, (0.0, 0.0, 0.0, 1.0), (roll, pitch, yaw), (x, y, z), absent, rates, unknown)
