"""A small hexacopter whose autopilot holds a velocity, with a level and a downward laser."""

import math

import numpy as np

from covey.messages.sensors import LaserScan
from covey.missions.layered_slam.messages import FlyerVelocity
from covey.robots.earth import GRAVITY_M_S2
from covey.robots.geometry import Floats
from covey.robots.plane import clamped, rotated

RADIUS_M = 0.3
REST_HEIGHT_M = 0.15

ANGLES = np.radians(np.linspace(-135, 135, 541))
"""Every second beam of a Hokuyo UTM-30LX."""
RANGE_MIN_M, RANGE_MAX_M = 0.1, 30.0
_NOISE_M, _DROPOUTS, _GHOSTS, _GHOSTS_WITHIN_M = 0.015, 0.01, 0.002, 10.0

_MOST_TILT_RAD, _TILT_LAG_S, _SPEED_LAG_S = 0.12, 0.12, 0.5
_MOST_CLIMB, _MOST_TURN = 1.0, 1.5
_GUST_S = 2.0


def noisy_scan(time: float, true_ranges: Floats, random: np.random.Generator) -> LaserScan:
    """Along `ANGLES`. A few beams are lost and a few end anywhere."""
    luck = random.random(len(ANGLES))
    ranges = true_ranges + random.normal(0, _NOISE_M, len(ANGLES))
    ranges = np.where(luck < _GHOSTS, luck / _GHOSTS * _GHOSTS_WITHIN_M, ranges)
    ranges[luck > 1 - _DROPOUTS] = np.nan
    first, step = float(ANGLES[0]), float(ANGLES[1] - ANGLES[0])
    return LaserScan(time, first, step, RANGE_MIN_M, RANGE_MAX_M, ranges.astype(np.float32))


class Hexacopter:
    """It speeds up by leaning, so its lasers tilt. Draughts of `gust` m/s carry it off."""

    def __init__(self, x: float, y: float, gust: float, random: np.random.Generator) -> None:
        self.position = np.array([x, y, REST_HEIGHT_M])
        self.velocity, self._draught = np.zeros(3), np.zeros(3)
        self.roll = self.pitch = self.yaw = self.turn = 0.0
        self._gust, self._random = gust, random

    @property
    def landed(self) -> bool:
        return bool(self.position[2] <= REST_HEIGHT_M)

    def step(self, order: FlyerVelocity, seconds: float) -> None:
        if self.landed and order.climb <= 0:
            self.velocity[:] = self.roll = self.pitch = self.turn = 0.0
            return
        share = seconds / _GUST_S
        self._draught += self._random.normal(0, self._gust * math.sqrt(2 * share), 3)
        self._draught *= 1 - share
        forward, left = rotated((self.velocity[0], self.velocity[1]), -self.yaw)
        pitch = clamped((order.forward - forward) / _SPEED_LAG_S / GRAVITY_M_S2, _MOST_TILT_RAD)
        roll = clamped((left - order.left) / _SPEED_LAG_S / GRAVITY_M_S2, _MOST_TILT_RAD)
        self.pitch += (pitch - self.pitch) * seconds / _TILT_LAG_S
        self.roll += (roll - self.roll) * seconds / _TILT_LAG_S
        push = GRAVITY_M_S2 * math.tan(self.pitch), -GRAVITY_M_S2 * math.tan(self.roll)
        lift = (clamped(order.climb, _MOST_CLIMB) - self.velocity[2]) / _SPEED_LAG_S
        self.velocity += np.array([*rotated(push, self.yaw), lift]) * seconds
        self.turn += (clamped(order.turn, _MOST_TURN) - self.turn) * seconds / _TILT_LAG_S
        self.yaw += self.turn * seconds
        self.position += (self.velocity + self._draught) * seconds
        self.position[2] = max(self.position[2], REST_HEIGHT_M)
