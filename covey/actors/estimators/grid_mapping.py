"""Build an occupancy grid from scans at known poses, by counting what each beam meets."""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

from covey.actors.number_checks import require_positive
from covey.messages.geometry import Pose
from covey.messages.sensors import LaserScan
from covey.robots.beams import Beams
from covey.robots.geometry import Floats, as_array, compose, transform_points
from covey.robots.grid_map import FREE, MAX_CELLS, OCCUPIED, UNKNOWN, GridMap

MAX_COORDINATE_M = 1e8
_BORDER_CELLS = 10
_SPARED_CELLS = 1.0


class GridMapper:
    """A map that grows to hold its scans.

    A cell is occupied if at least `occupied_share` of the beams that reached it ended there. So
    people who walked by fade out, and the order of the scans does not matter. Beams that hit
    nothing within `range_m` are left out, since glass and dark walls look the same as open space.
    """

    def __init__(
        self, resolution: float = 0.05, *, range_m: float = 30.0, occupied_share: float = 0.15
    ) -> None:
        require_positive(resolution=resolution, range_m=range_m, occupied_share=occupied_share)
        self.resolution, self.range_m, self.occupied_share = resolution, range_m, occupied_share
        self.scans = 0
        """How many have added to the map."""
        # Boxes are the lowest and one past the highest (x, y), in cells from the world's origin.
        self._used = np.zeros((2, 2), np.int64)
        self._held = np.zeros((2, 2), np.int64)
        self._counts = np.zeros((0, 0, 2), np.uint32)

    def add(self, scan: LaserScan, pose: Pose | ArrayLike) -> None:
        """Add a scan from a robot's pose, unless that is NaN or infinite.

        Raises ValueError, and changes nothing, if the map would grow past its limit.
        """
        hits, pose = Beams.of(scan).hits(), as_array(pose)
        points = hits.points()[hits.ranges <= self.range_m]
        if not (len(points) and np.isfinite(pose).all()):
            return
        if np.abs(pose[:2]).max() > MAX_COORDINATE_M / 2:
            raise ValueError(f"the pose is more than {MAX_COORDINATE_M / 2:g} m from the origin")
        places = np.vstack([compose(pose, hits.mount)[:2], transform_points(pose, points)])
        places /= self.resolution
        self._cover(np.floor([places.min(axis=0), places.max(axis=0) + 1]).astype(np.int64))
        places -= self._held[0]
        _count_beams(self._counts, places[0], places[1:])
        self.scans += 1

    def _cover(self, box: NDArray[np.int64]) -> None:
        box = box + np.array([[-_BORDER_CELLS], [_BORDER_CELLS]])
        if self.scans:
            box = np.array([np.minimum(box[0], self._used[0]), np.maximum(box[1], self._used[1])])
        size = box[1] - box[0]
        if math.prod(size.tolist()) > MAX_CELLS:
            width, height = size * self.resolution
            raise ValueError(
                f"the map would span {width:.0f} x {height:.0f} m, past the limit of "
                f"{MAX_CELLS:,} cells. Check the pose, or set a coarser resolution"
            )
        if not self.scans or (box[0] < self._held[0]).any() or (box[1] > self._held[1]).any():
            # Room to grow, so copies are rare.
            held = np.array([box[0] - size // 8, box[1] + size // 8])
            counts = np.zeros((*(held[1] - held[0])[::-1], 2), np.uint32)
            if self.scans:
                counts[_window(self._used - held[0])] = self._used_counts()
            self._held, self._counts = held, counts
        self._used = box

    def _used_counts(self) -> NDArray[np.uint32]:
        return self._counts[_window(self._used - self._held[0])]

    def grid(self) -> GridMap:
        """The map so far. Raises ValueError if no scan has added to it."""
        if not self.scans:
            raise ValueError("no scan has both a finite pose and a beam that hit something")
        ended, reached = np.moveaxis(self._used_counts(), -1, 0)
        cells = np.full(ended.shape, FREE, np.int8)
        cells[ended >= self.occupied_share * reached] = OCCUPIED
        cells[reached == 0] = UNKNOWN
        return GridMap(cells, self.resolution, (*self._used[0] * self.resolution, 0.0))


def _window(box: NDArray[np.int64]) -> tuple[slice, slice]:
    return slice(box[0, 1], box[1, 1]), slice(box[0, 0], box[1, 0])


@njit(cache=True, error_model="numpy")
def _count_beams(counts: NDArray[np.uint32], start: Floats, ends: Floats) -> None:
    """Walk each beam cell by cell (Amanatides and Woo 1987).

    Its last stretch is spared, or the noise of the ranges would eat away the near side of walls.
    """
    for index in range(len(ends)):
        dx, dy = ends[index, 0] - start[0], ends[index, 1] - start[1]
        column, row = int(start[0]), int(start[1])
        per_x, per_y = 1 / max(abs(dx), 1e-12), 1 / max(abs(dy), 1e-12)
        to_x = (column + 1 - start[0] if dx > 0 else start[0] - column) * per_x
        to_y = (row + 1 - start[1] if dy > 0 else start[1] - row) * per_y
        until = 1 - _SPARED_CELLS / max(math.hypot(dx, dy), 1e-12)
        while min(to_x, to_y) < until:
            counts[row, column, 1] += 1
            if to_x < to_y:
                to_x += per_x
                column += 1 if dx > 0 else -1
            else:
                to_y += per_y
                row += 1 if dy > 0 else -1
        counts[int(ends[index, 1]), int(ends[index, 0]), 0] += 1
        counts[int(ends[index, 1]), int(ends[index, 0]), 1] += 1
