"""Cornell Ranger as seen from above: it steers by twisting its inner legs."""

import math

import numpy as np

from covey.robots.geometry import Floats
from covey.robots.plane import clamped, point_at

STEP_M, STEP_S, TICKS_A_STEP = 0.35, 0.6, 6
LEG_M = 1.0
MAX_STEER = 0.2
"""In radians, for each two steps."""
CAMERA_TILT = math.radians(45)
"""From straight down, with the inner legs upright. The camera, at the hip, turns with them."""
HALF_VIEW = math.radians(27)
"""From the image's middle to its side."""
LEG_SWING = math.asin(STEP_M / 2 / LEG_M)
STEERING_BIAS, STEERING_NOISE = 0.01, 0.004
"""The most that a robot always turns by itself in two steps, and the deviation about that."""
_TWIST_RATE = 1.0


class Walker:
    """It always finishes the step that it has begun."""

    def __init__(self, pose: Floats, random: np.random.Generator) -> None:
        self.pose, self._random = pose.copy(), random
        self.steps, self._tick, self._twist = 0, 0, 0.0
        self._bias = random.uniform(-STEERING_BIAS, STEERING_BIAS)
        self.walking = False

    @property
    def on_inner_legs(self) -> bool:
        return self.steps % 2 == 0

    @property
    def camera_tilt(self) -> float:
        """The inner legs point furthest ahead as they land."""
        swing = LEG_SWING * math.cos(math.pi * self._tick / TICKS_A_STEP)
        return CAMERA_TILT + (swing if self.on_inner_legs else -swing)

    def advance(self, walk: bool, steer: float) -> bool:
        """One tick. Returns whether a step begins at its end."""
        if self.walking:
            if self.on_inner_legs:
                self._turn(steer if math.isfinite(steer) else 0.0)
            x, y, heading = self.pose
            self.pose[:2] = point_at((x, y), heading, STEP_M / TICKS_A_STEP)
            self._tick = (self._tick + 1) % TICKS_A_STEP
            if self._tick:
                return False
            self.steps, self._twist = self.steps + 1, 0.0
        self.walking = walk
        return walk

    def _turn(self, steer: float) -> None:
        most = _TWIST_RATE * STEP_S / TICKS_A_STEP
        twist = clamped(clamped(steer, MAX_STEER) - self._twist, most)
        self._twist += twist
        slip = self._random.normal(self._bias / TICKS_A_STEP, STEERING_NOISE / TICKS_A_STEP**0.5)
        self.pose[2] += twist + slip
