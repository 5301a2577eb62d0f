"""What one laser scan says of the room around a round robot. Points are in the robot's frame."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.messages.sensors import LaserScan
from covey.robots.geometry import Floats

OWN_BODY = 0.85
"""A hit within this share of the robot's radius is on its own mast or cables."""
_NOISE_M = 0.03


class FreeSpace:
    """`points` are the scan's hits, in its order. One too near to measure is at `range_min`.

    `blind` says that no beam measured anything, as when the lidar has failed. It sees no
    further from the robot's centre than `reach_m`, and may miss what is within `blind_zone_m`.
    """

    def __init__(self, scan: LaserScan, radius_m: float) -> None:
        mount = scan.mount
        self._lidar = (mount.x, mount.y, mount.theta + scan.angle_min, scan.angle_step)
        self._range_min = max(scan.range_min, 0.0)
        self.reach_m = scan.range_max - math.hypot(mount.x, mount.y)
        self.blind_zone_m = self._range_min + math.hypot(mount.x, mount.y)
        self._ranges, self.points, self.blind = _read(
            scan.ranges.reshape(-1), self._lidar, scan.range_min, scan.range_max, radius_m
        )

    def within(self, distance_m: float) -> Floats:
        """The hits that are so near to the robot's centre."""
        return np.asarray(_within(self.points, distance_m))

    def travel(self, direction: float, radius_m: float) -> float:
        """How far a disc can go straight before it touches a hit. It may leave one that it does."""
        return float(_travel(self.points, direction, radius_m))

    def clearest(self, direction: float, distance_m: float, tight_m: float, wide_m: float) -> float:
        """A direction near the given one, in which a disc of radius `tight_m` can go that far, and
        if possible one of `wide_m` too."""
        return float(_clearest(self.points, direction, distance_m, tight_m, wide_m))

    def covers(self, direction: float) -> bool:
        """Whether the lidar looks that way."""
        _, _, first, step = self._lidar
        return bool(_beam(direction, first, step) <= len(self._ranges))

    def hides(self, points: Floats) -> NDArray[np.bool_]:
        """For each point, whether it is too near to the lidar, or outside its field of view."""
        return np.asarray(_hidden(len(self._ranges), self._lidar, self._range_min, points))

    def include(self, points: Floats) -> None:
        """Count these as hits too, from now on."""
        self.points = np.vstack([self.points, points])

    def sees_past(self, points: Floats, by_m: float) -> NDArray[np.bool_]:
        """For each point, whether the beams on and beside it all went that much further."""
        return np.asarray(_sees_past(self._ranges, self._lidar, points, by_m))


@njit(cache=True)
def _read(
    readings: NDArray[np.float32],
    lidar: tuple[float, float, float, float],
    range_min: float,
    range_max: float,
    radius: float,
) -> tuple[Floats, Floats, bool]:
    """The ranges, with NaN for those that say nothing; the hits; and whether all are NaN."""
    mount_x, mount_y, first, step = lidar
    ranges, points, count = np.full(len(readings), np.nan), np.empty((len(readings), 2)), 0
    if not (math.isfinite(mount_x + mount_y + first + step) and range_max > 0):
        return ranges, points[:0], True
    for beam, reading in enumerate(readings):
        if reading >= np.float32(range_max):
            ranges[beam] = range_max
        elif reading > max(range_min, 0.0) or reading == -np.inf:
            distance, angle = max(reading, range_min), first + beam * step
            x, y = mount_x + distance * math.cos(angle), mount_y + distance * math.sin(angle)
            if x * x + y * y > (OWN_BODY * radius) ** 2:
                ranges[beam], points[count, 0], points[count, 1] = distance, x, y
                count += 1
    return ranges, points[:count], bool(np.isnan(ranges).all())


@njit(cache=True)
def _within(points: Floats, distance: float) -> Floats:
    return points[points[:, 0] ** 2 + points[:, 1] ** 2 < distance**2]


@njit(cache=True)
def moved(points: Floats, x: float, y: float, theta: float, scale: float) -> Floats:
    """Rows that begin with (x, y), scaled, turned and then shifted. Further columns are kept.

    For a few rows it takes a tenth of the time of `transform_points`.
    """
    cos, sin, result = scale * math.cos(theta), scale * math.sin(theta), points.copy()
    for row in range(len(points)):
        result[row, 0] = x + cos * points[row, 0] - sin * points[row, 1]
        result[row, 1] = y + sin * points[row, 0] + cos * points[row, 1]
    return result


@njit(cache=True)
def _travel(points: Floats, direction: float, radius: float) -> float:
    cos, sin, free = math.cos(direction), math.sin(direction), np.inf
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        ahead, aside = x * cos + y * sin, y * cos - x * sin
        if ahead > 0 and abs(aside) < radius:
            free = min(free, max(ahead - math.sqrt(radius**2 - aside**2), 0.0))
    return free


@njit(cache=True)
def _clearest(points: Floats, wanted: float, distance: float, tight: float, wide: float) -> float:
    best, least = wanted, np.inf
    for turn in range(41):
        offset = 0.08 * ((turn + 1) // 2) * (1 if turn % 2 else -1)
        if abs(offset) >= least:
            break
        direction = wanted + offset
        cost = abs(offset)
        cost += 3.0 * max(1 - _travel(points, direction, tight) / distance, 0.0)
        cost += 0.6 * max(1 - _travel(points, direction, wide) / distance, 0.0)
        if cost < least:
            best, least = direction, cost
    return best


@njit(cache=True, error_model="numpy")
def _beam(direction: float, first: float, step: float) -> float:
    """Its place among the beams, which may run either way round."""
    return ((direction - first) * math.copysign(1.0, step)) % math.tau / abs(step)


@njit(cache=True)
def _hidden(
    beams: int, lidar: tuple[float, float, float, float], range_min: float, points: Floats
) -> NDArray[np.bool_]:
    mount_x, mount_y, first, step = lidar
    hidden = np.empty(len(points), np.bool_)
    for index in range(len(points)):
        x, y = points[index, 0] - mount_x, points[index, 1] - mount_y
        aside = _beam(math.atan2(y, x), first, step) > beams
        hidden[index] = aside or math.hypot(x, y) < range_min + _NOISE_M
    return hidden


@njit(cache=True)
def _sees_past(
    ranges: Floats, lidar: tuple[float, float, float, float], points: Floats, by: float
) -> NDArray[np.bool_]:
    mount_x, mount_y, first, step = lidar
    count, past = len(ranges), np.zeros(len(points), np.bool_)
    all_round = count * abs(step) > math.tau - abs(step)
    for index in range(len(points)):
        x, y = points[index, 0] - mount_x, points[index, 1] - mount_y
        place = _beam(math.atan2(y, x), first, step)
        if not (0 <= place <= count and (all_round or 1 <= place < count - 2)):
            continue
        beyond, longer, shorter = math.hypot(x, y) + by, 0, 0
        for beam in range(int(place) - 1, int(place) + 3):
            longer += ranges[beam % count] > beyond
            shorter += ranges[beam % count] <= beyond
        past[index] = longer > 1 and not shorter
    return past
