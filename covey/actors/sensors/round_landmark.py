"""Find a round landmark of known size, such as a drum, in a laser scan (Baillio 2009, 6.3.2)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from covey.actors.sensors.split_and_merge import split_and_merge
from covey.messages.sensors import LaserScan
from covey.robots.beams import Beams
from covey.robots.geometry import Floats

__all__ = ["Sighting", "find_round_landmark"]

_ON_DRUM_M = 0.05
_MIN_BEAMS = 5


@dataclass(frozen=True, eq=False)
class Sighting:
    """A round landmark as one scan shows it."""

    centre: Floats
    """Its x and y in the robot's frame, in metres."""
    beams: NDArray[np.intp]
    """The indices in the scan of the beams that end on it."""


def find_round_landmark(
    scan: LaserScan, radius_m: float, expected: Floats | None = None, within_m: float = 0.7
) -> Sighting | None:
    """The free-standing drum of that radius which is nearest to `expected`, or None.

    `expected` is an x and y in the robot's frame, and only what lies `within_m` of it is searched.
    With nothing expected, the whole scan is, nearest first. At least five beams must meet the drum.
    """
    beams = Beams.of(scan)
    ends, sensor = beams.points(), beams.mount[:2]
    chosen = beams.ranges < beams.range_max
    if expected is not None:
        chosen &= np.hypot(*(ends - expected).T) < within_m
    points = ends[chosen]
    middles = [
        points[segment].mean(axis=0)
        for segment in split_and_merge(points)
        if math.dist(points[segment.start], points[segment.stop - 1]) < 2 * radius_m + _ON_DRUM_M
    ]
    middles.sort(key=lambda middle: math.dist(middle, sensor if expected is None else expected))
    for middle in middles:
        # The drum may have been cut into several segments, so the fit takes in all that is near.
        centre = middle + 0.8 * radius_m * (middle - sensor) / max(math.dist(middle, sensor), 1e-6)
        for reach in (1.5 * radius_m, _ON_DRUM_M):
            centre = _fit_drum(points, centre, radius_m, reach)
        if (on_drum := _beams_on_drum(beams, ends, centre, radius_m)) is not None:
            return Sighting(centre, beams.indices[on_drum])
    return None


def _fit_drum(points: Floats, centre: Floats, radius_m: float, reach: float) -> Floats:
    """Gauss-Newton on the centre of a circle of known radius, with the points near its rim."""
    near = points[np.abs(np.hypot(*(points - centre).T) - radius_m) < reach]
    for _ in range(2):
        offsets = near - centre
        distances = np.maximum(np.hypot(*offsets.T), 1e-9)
        normals = offsets / distances[:, None]
        (xx, xy), (_, yy) = (normals.T @ normals).tolist()
        x, y = ((distances - radius_m) @ normals).tolist()
        if (determinant := xx * yy - xy * xy) < 1e-6:
            break
        centre = centre + np.array([yy * x - xy * y, xx * y - xy * x]) / determinant
    return centre


def _beams_on_drum(
    beams: Beams, ends: Floats, centre: Floats, radius_m: float
) -> NDArray[np.bool_] | None:
    """None unless the beams aimed at the drum end on it, and those on both sides go past."""
    x, y = (centre - beams.mount[:2]).tolist()
    if (distance := math.hypot(x, y)) <= radius_m:
        return None
    turn = beams.angles - (math.atan2(y, x) - beams.mount[2])
    aside = np.where(np.cos(turn) > 0, distance * np.sin(turn), np.inf)
    aimed = np.abs(aside) < radius_m
    off_rim = np.abs(np.hypot(*(ends - centre).T) - radius_m)
    on_drum: NDArray[np.bool_] = aimed & (off_rim < _ON_DRUM_M)
    if on_drum.sum() < max(_MIN_BEAMS, 0.7 * aimed.sum()):
        return None
    for side in (-1, 1):
        beside = beams.ranges[np.abs(aside - side * 1.5 * radius_m) < 0.3 * radius_m]
        if 2 * np.count_nonzero(beside > distance) <= len(beside):
            return None
    return on_drum
