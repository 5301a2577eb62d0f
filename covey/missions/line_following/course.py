"""An oval of tape."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.geometry import Floats


@dataclass(frozen=True)
class Oval:
    """Two straights along x and two half circles, about the origin. A lap begins with a straight.

    The tape is missing for `gap_m`, from `gap_at_m` along the lap.
    """

    radius_m: float = 9.0
    straight_m: float = 8.0
    clockwise: bool = False
    gap_at_m: float = 0.0
    gap_m: float = 0.0

    @property
    def lap_m(self) -> float:
        return 2 * (self.straight_m + math.pi * self.radius_m)

    @property
    def _hand(self) -> int:
        return -1 if self.clockwise else 1

    def aside(self, x: Floats, y: Floats) -> Floats:
        """How far to the left of the line."""
        out = np.hypot(np.maximum(np.abs(x) - self.straight_m / 2, 0), y)
        return np.asarray(self._hand * (self.radius_m - out))

    def along(self, x: Floats, y: Floats) -> Floats:
        """How far into the lap the nearest point of the line is."""
        half, y = self.straight_m / 2, self._hand * y
        back = np.where(np.abs(x) <= half, y > 0, x < 0)
        x, y = np.where(back, -x, x), np.where(back, -y, y)
        turned = np.arctan2(np.maximum(x - half, 0), -y)
        straights = back * self.lap_m / 2 + np.minimum(x, half) + half
        return np.asarray(straights + turned * self.radius_m)

    def pose_at(self, along: ArrayLike) -> Floats:
        """The (x, y, heading) of the line."""
        halves, rest = np.divmod(np.asarray(along, float), self.lap_m / 2)
        turned, sign = np.maximum(rest - self.straight_m, 0) / self.radius_m, 1 - 2 * (halves % 2)
        x = np.minimum(rest, self.straight_m) - self.straight_m / 2 + self.radius_m * np.sin(turned)
        y, heading = -self.radius_m * np.cos(turned), turned + math.pi * halves
        return np.stack([sign * x, self._hand * sign * y, self._hand * heading], axis=-1)

    def is_taped(self, along: Floats) -> Floats:
        return np.asarray((along - self.gap_at_m) % self.lap_m >= self.gap_m)

    def tape(self) -> Floats:
        """Rows of (x, y), from the end of the gap round to its start."""
        along = self.gap_at_m + np.linspace(self.gap_m, self.lap_m, 300)
        return self.pose_at(along)[:, :2]
