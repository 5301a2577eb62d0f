"""Build an occupancy grid in three dimensions, by counting what each beam meets."""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

from covey.actors.number_checks import require_positive
from covey.messages.altitude import VoxelGrid
from covey.robots.geometry import Floats, as_array
from covey.robots.grid_map import FREE, MAX_CELLS, OCCUPIED, UNKNOWN

_OCCUPIED_SHARE = 0.15


class VoxelMapper:
    """Maps the box between two corners.

    A cube is occupied once `least_hits` beams have ended in it, if they are a fair share of those
    that reached it. That keeps stray readings out (Yucesoy 2013, III.C).
    """

    def __init__(
        self, low: ArrayLike, high: ArrayLike, resolution: float = 0.1, least_hits: int = 3
    ) -> None:
        require_positive(resolution=resolution, least_hits=least_hits)
        self.low, self.resolution, self.least_hits = as_array(low), resolution, least_hits
        shape = np.ceil((as_array(high) - self.low) / resolution).astype(int).tolist()
        if min(shape) < 1 or math.prod(shape) > MAX_CELLS:
            raise ValueError(
                f"a grid of {shape} cubes is empty, or past the limit of {MAX_CELLS:,}"
            )
        self._ended, self._passed = np.zeros((2, *shape), np.uint32)

    def add(self, origin: Floats, ends: Floats) -> None:
        start, ends = ((places - self.low) / self.resolution for places in (origin, ends))
        _count_beams(self._ended, self._passed, start, ends)

    def grid(self) -> VoxelGrid:
        """The box that holds all obstacles. Raises ValueError if there is none yet."""
        hit = np.nonzero(self._ended >= self.least_hits)
        if not len(hit[0]):
            raise ValueError("the map is empty: nothing has been seen often enough")
        box = tuple(slice(along.min(), along.max() + 1) for along in hit)
        ended, passed = self._ended[box], self._passed[box]
        often = ended >= _OCCUPIED_SHARE * (ended + passed)
        cells = np.where(often, np.int8(UNKNOWN), np.int8(FREE))
        cells[often & (ended >= self.least_hits)] = OCCUPIED
        x, y, z = (self.low + self.resolution * np.array([part.start for part in box])).tolist()
        return VoxelGrid(self.resolution, (x, y, z), cells)


@njit(cache=True, error_model="numpy")
def _count_beams(
    ended: NDArray[np.uint32], passed: NDArray[np.uint32], start: Floats, ends: Floats
) -> None:
    """Step along each beam by one cube of its main axis, and spare the last before its end."""
    long, wide, high = ended.shape
    for index in range(len(ends)):
        dx, dy, dz = ends[index, 0] - start[0], ends[index, 1] - start[1], ends[index, 2] - start[2]
        steps = int(max(abs(dx), abs(dy), abs(dz))) + 1
        for step in range(steps + 1):
            share = step / steps
            x, y, z = start[0] + share * dx, start[1] + share * dy, start[2] + share * dz
            if not (0 <= x < long and 0 <= y < wide and 0 <= z < high):
                break
            if step == steps:
                ended[int(x), int(y), int(z)] += 1
            elif step < steps - 1:
                passed[int(x), int(y), int(z)] += 1
