"""How likely a laser scan is from each of many poses (Thrun, Burgard and Fox 2005, chapter 6).

Neighbouring beams share their errors, so multiplying all their likelihoods would be far too sure.
Both models therefore count a scan as no more than `independent_beams` readings.
"""

import functools
import math
from dataclasses import asdict, dataclass
from typing import Protocol

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.actors.number_checks import require_not_negative, require_positive
from covey.robots.beams import Beams
from covey.robots.geometry import Floats, compose, transform_points
from covey.robots.grid_map import GridMap
from covey.robots.ray_casting import cast_rays

__all__ = ["BeamModel", "LikelihoodField"]

_TABLE_SIZE = 512
_TABLE_SIGMAS = 6.0
_NEAR_M, _SHORT_BY_M, _BLOCKED_SHARE = 2.0, 0.2, 0.7


class SensorModel(Protocol):
    def log_likelihood(self, poses: Floats, beams: Beams, grid: GridMap) -> Floats:
        """One number for each row of robot poses, up to a constant."""


@dataclass(frozen=True, kw_only=True)
class BeamModel:
    """Compares each range with a ray cast in the map (Baillio 2009, 4.4).

    It mixes a Gaussian about the expected range, an exponential for unexpected objects in front
    of it, and a uniform part for random readings. A beam that hit nothing counts as one of the
    greatest range, so that open space is evidence too.
    """

    sigma_m: float = 0.05
    """The Gaussian's deviation."""
    hit: float = 0.85
    """The weight of the Gaussian."""
    short: float = 0.05
    """The weight of the exponential."""
    random: float = 0.1
    """The weight of the uniform part."""
    short_rate_per_m: float = 0.5
    independent_beams: float = 25.0
    """Neighbouring beams share their errors, so a scan counts as at most this many readings."""

    def __post_init__(self) -> None:
        require_not_negative(short=self.short)
        require_positive(**{name: n for name, n in asdict(self).items() if name != "short"})

    def log_likelihood(self, poses: Floats, beams: Beams, grid: GridMap) -> Floats:
        expected = cast_rays(grid, compose(poses, beams.mount), beams.angles, beams.range_max)
        rate = self.short_rate_per_m
        sums: Floats = _sum_beams(
            expected,
            beams.ranges,
            float(self.sigma_m),
            self.hit / (self.sigma_m * math.sqrt(2 * math.pi)),
            self.short * rate * np.exp(-rate * beams.ranges),
            max(self.random / beams.range_max, 1e-36),  # Eight of them must still be a float.
        )
        return sums * min(1.0, self.independent_beams / max(len(beams), 1))


@njit(cache=True, error_model="numpy")
def _sum_beams(
    expected: Floats, ranges: Floats, sigma: float, peak: float, short: Floats, uniform: float
) -> Floats:
    """An exponential and a logarithm for each beam would take longer than casting its ray."""
    sums, densities = np.zeros(len(expected)), np.ones(-(-len(ranges) // 8) * 8)
    for index in range(len(expected)):
        row = expected[index]
        for beam in range(len(ranges)):
            error = (ranges[beam] - row[beam]) * (1 / sigma)
            densities[beam] = uniform + (short[beam] if error < 0 else 0.0) + peak * _bell(error)
        for first in range(0, len(densities), 8):
            product = 1.0
            for beam in range(8):
                product *= densities[np.uint64(first + beam)]
            sums[index] += math.log(product)
    return sums


@njit(cache=True, inline="always")
def _bell(error: float) -> float:
    """exp(-error² / 2) to 1e-9, in plain arithmetic that the compiler can vectorise."""
    x = min(error * error, 100.0) * (-0.5 / 256)
    bell = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24))))
    for _ in range(8):
        bell *= bell
    return bell


@dataclass(frozen=True, kw_only=True)
class LikelihoodField:
    """Scores the end of each beam by its distance to the nearest obstacle.

    It is smoother and faster than the beam model, but blind to beams that hit nothing or pass
    through a wall. `floor` is the likelihood of an end far from everything, where one on an
    obstacle has 1. The deviation is `sigma_m`, or the size of a cell if that is more.
    """

    sigma_m: float = 0.05
    floor: float = 0.1
    independent_beams: float = 50.0
    """Neighbouring beams share their errors, so a scan counts as at most this many readings."""

    def __post_init__(self) -> None:
        require_positive(**asdict(self))
        if self.floor >= 1:
            raise ValueError(f"floor must be below 1, not {self.floor}")

    def log_likelihood(self, poses: Floats, beams: Beams, grid: GridMap) -> Floats:
        points = beams.hits().points()
        sums: Floats = _sum_ends(
            grid.surface_field(),
            grid.poses_to_grid(poses),
            points / grid.resolution,
            _log_table(self.floor),
            _TABLE_SIZE / (_TABLE_SIGMAS * max(self.sigma_m, grid.resolution)),
        )
        return sums * min(1.0, self.independent_beams / max(len(points), 1))


def unblocked(beams: Beams, poses: Floats, grid: GridMap) -> Beams:
    """Without the near beams that end in the open, short of any obstacle, from most of the poses.

    Those met people or furniture, which a likelihood field would try to pull onto the walls. Far
    beams all stay: few fall on a person, and a ray from a rough pose misses a far post as well.
    """
    expected = cast_rays(grid, compose(poses, beams.mount), beams.angles, beams.range_max)
    short = beams.ranges < expected - max(_SHORT_BY_M, 2 * grid.resolution)
    loose = grid.distance_at(transform_points(poses[:, None], beams.points())) > grid.resolution
    blocked = (short & loose).mean(axis=0) >= _BLOCKED_SHARE
    return beams.take(~blocked | (beams.ranges > _NEAR_M))


@functools.lru_cache(maxsize=16)
def _log_table(floor: float) -> Floats:
    sigmas = (np.arange(_TABLE_SIZE) + 0.5) * (_TABLE_SIGMAS / _TABLE_SIZE)
    return np.asarray(np.log(floor + (1 - floor) * np.exp(-0.5 * sigmas**2)), np.float64)


@njit(cache=True, error_model="numpy")
def _sum_ends(
    field: NDArray[np.float32], poses: Floats, points: Floats, table: Floats, entries_per_m: float
) -> Floats:
    """Distances are interpolated between cells, which makes a pose finer than the grid."""
    rows, columns = field.shape
    sums = np.zeros(len(poses))
    last = len(table) - 1.0
    for index in range(len(poses)):
        x, y, theta = poses[index]
        cos, sin, total = math.cos(theta), math.sin(theta), 0.0
        for beam in range(len(points)):
            u = x + cos * points[beam, 0] - sin * points[beam, 1] - 0.5
            v = y + sin * points[beam, 0] + cos * points[beam, 1] - 0.5
            entry = last
            if -1 < u < columns and -1 < v < rows:  # Walls often lie on a map's very edge.
                u, v = max(u, 0.0), max(v, 0.0)
                left, low = np.uint64(u), np.uint64(v)
                right, high = np.uint64(min(u + 1, columns - 1)), np.uint64(min(v + 1, rows - 1))
                below = field[low, left] + (u - left) * (field[low, right] - field[low, left])
                above = field[high, left] + (u - left) * (field[high, right] - field[high, left])
                entry = min((below + (v - low) * (above - below)) * entries_per_m, last)
            total += table[np.uint64(entry)]
        sums[index] = total
    return sums
