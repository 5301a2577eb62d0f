"""The herdbot of Baillio 2009: a small differential drive whose two sides are never alike."""

import math
from dataclasses import dataclass, field

import numpy as np

from covey.robots.plane import clamped, point_at, wrapped

RADIUS_M = 0.14
"""Of the cardboard drum that the lidar sees. The toolbox's actors call it `herdbot_radius_m`."""
TRACK_M = 0.2
WHEEL_RADIUS_M = 0.04
FULL_SPEED_RAD_S = 16.0
MOTOR_TIME_CONSTANT_S = 0.15
TICKS_PER_TURN = 360
RADIUS_TOLERANCE = 0.02
MOTOR_TOLERANCE = 0.15


@dataclass
class Wheel:
    """A wheel on a first-order motor."""

    radius: float = WHEEL_RADIUS_M
    full_speed: float = FULL_SPEED_RAD_S
    angle: float = 0.0
    speed: float = 0.0

    @classmethod
    def sample(cls, random: np.random.Generator) -> "Wheel":
        """One as it might come off the shelf."""
        return cls(
            WHEEL_RADIUS_M * (1 + random.uniform(-RADIUS_TOLERANCE, RADIUS_TOLERANCE)),
            FULL_SPEED_RAD_S * (1 + random.uniform(-MOTOR_TOLERANCE, MOTOR_TOLERANCE)),
        )

    @property
    def encoder(self) -> float:
        """The angle, in the encoder's whole ticks."""
        tick = math.tau / TICKS_PER_TURN
        return math.floor(self.angle / tick) * tick

    def roll(self, power: float, seconds: float) -> float:
        """Run at a power between -1 and 1, and return the distance rolled."""
        target = self.full_speed * clamped(power, 1.0) if math.isfinite(power) else 0.0
        gained = (self.speed - target) * math.expm1(-seconds / MOTOR_TIME_CONSTANT_S)
        turned = target * seconds - gained * MOTOR_TIME_CONSTANT_S
        self.speed += gained
        self.angle += turned
        return turned * self.radius


@dataclass
class Herdbot:
    x: float = 0.0
    y: float = 0.0
    theta: float = 0.0
    left: Wheel = field(default_factory=Wheel)
    right: Wheel = field(default_factory=Wheel)

    def step(self, left_power: float, right_power: float, seconds: float) -> None:
        left, right = self.left.roll(left_power, seconds), self.right.roll(right_power, seconds)
        ahead, turn = (left + right) / 2, (right - left) / TRACK_M
        self.x, self.y = point_at((self.x, self.y), self.theta + turn / 2, ahead)
        self.theta = wrapped(self.theta + turn)
