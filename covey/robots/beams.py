"""The beams of a laser scan that mean something, and the choice of a few among them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covey.messages.sensors import LaserScan
from covey.robots.geometry import Floats, as_array, transform_points

__all__ = ["downward_beams", "level_beams"]

MAX_RANGE_M = 1000.0


@dataclass(frozen=True, eq=False)
class Beams:
    """Finite readings, with angles in the sensor's frame. One that hit nothing has `range_max`.

    `indices` are their places in the scan, and `mount` is the sensor's pose on the robot.
    """

    indices: NDArray[np.intp]
    angles: Floats
    ranges: Floats
    range_max: float
    mount: Floats

    @classmethod
    def of(cls, scan: LaserScan) -> Self:
        """Leaves out what is NaN or too near, and everything if the scan's geometry is unusable."""
        with np.errstate(all="ignore"):
            ranges, mount = scan.ranges.reshape(-1).astype(np.float64), as_array(scan.mount)
            angles = scan.angle_min + scan.angle_step * np.arange(len(ranges))
        usable = np.isfinite(angles) & (ranges > np.fmax(scan.range_min, 0.0))
        # The ranges are float32, in which a reading of `range_max` may round to a little less.
        range_max = float(np.float32(min(scan.range_max, MAX_RANGE_M) if scan.range_max > 0 else 0))
        if not (range_max > 0 and (np.abs(mount) < MAX_RANGE_M).all()):
            usable[:], range_max, mount = False, MAX_RANGE_M, np.zeros(3)
        ranges = np.minimum(ranges[usable], range_max)
        return cls(np.flatnonzero(usable), angles[usable], ranges, range_max, mount)

    def __len__(self) -> int:
        return len(self.ranges)

    def take(self, which: NDArray[np.intp] | NDArray[np.bool_]) -> Self:
        chosen = self.indices[which], self.angles[which], self.ranges[which]
        return type(self)(*chosen, self.range_max, self.mount)

    def hits(self) -> Self:
        """Those that met something."""
        return self.take(self.ranges < self.range_max)

    def choose(self, count: int, favoured: ArrayLike = ()) -> Self:
        """At most `count` evenly spaced beams, and besides those at the scan's `favoured` indices.

        Favouring the beams on a landmark biases a sensor model to it (Baillio 2009, 6.3.2).
        """
        chosen = np.isin(self.indices, favoured)
        count = min(count, len(self))
        chosen[(2 * np.arange(count) + 1) * len(self) // max(2 * count, 1)] = True
        return self.take(chosen)

    def points(self) -> Floats:
        """Where the beams end, in the robot's frame."""
        directions = np.column_stack([np.cos(self.angles), np.sin(self.angles)])
        return transform_points(self.mount, directions * self.ranges[:, None])


def level_beams(angles: Floats) -> Floats:
    """The unit vectors (ahead, left, up) along the beams of a `LaserScan` at those angles."""
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))])


def downward_beams(angles: Floats) -> Floats:
    """The unit vectors (ahead, left, up) along the beams of a `DownwardScan` at those angles."""
    return np.column_stack([np.sin(angles), np.zeros(len(angles)), -np.cos(angles)])
