"""The real walls of a building, which stand a little off from where its map has them."""

import hashlib
import math
import weakref

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

from covey.messages.geometry import Pose
from covey.messages.maps import OccupancyGrid
from covey.robots.geometry import Floats, as_array
from covey.robots.grid_map import OCCUPIED, UNKNOWN, GridMap, cropped
from covey.robots.plane import rotated

FINE_CELL_M = 0.025
MOST_FINE_CELLS = 8_000_000
ALIKE_WITHIN_M = 2.0
"""Walls that are nearer together than this have much the same error, so doors keep their width."""


class Walls(GridMap):
    """A map in which rays are cast from one pose at a time, where NumPy's overhead would tell."""

    def poses_to_grid(self, poses: Pose | ArrayLike) -> Floats:
        if (poses := as_array(poses)).shape != (3,):
            return super().poses_to_grid(poses)
        (x, y, theta), (left, bottom, turned) = poses.tolist(), self.origin.tolist()
        x, y = rotated((x - left, y - bottom), -turned)
        return np.array([(x / self.resolution, y / self.resolution, theta - turned)])


_built: weakref.WeakValueDictionary[object, GridMap] = weakref.WeakValueDictionary()


def shared_walls(map: OccupancyGrid, error_m: float, seed: int) -> GridMap:
    """As `real_walls`, but all bodies in a process get one grid, which they must not draw on."""
    digest = hashlib.sha256(map.cells.tobytes()).digest()
    key = digest, map.cells.shape, map.resolution, map.origin, error_m, seed
    if (walls := _built.get(key)) is None:
        random = np.random.default_rng(seed)
        _built[key] = walls = real_walls(Walls.from_message(map), error_m, random)
    return walls


def enclosed(grid: GridMap) -> GridMap:
    """The map with a wall wherever its free space ends: at unknown cells, and at its edge."""
    from scipy import ndimage

    cells, free = np.pad(grid.cells, 1, constant_values=UNKNOWN), np.pad(grid.free, 1)
    cells[ndimage.maximum_filter(free, 3) & ~free] = OCCUPIED
    corner = grid.cell_to_world((-1.5, -1.5))
    return GridMap(cells, grid.resolution, (*corner, grid.origin[2]))


def real_walls(grid: GridMap, error_m: float, random: np.random.Generator) -> GridMap:
    """The map on finer cells, stretched and squeezed along both axes by up to twice `error_m`.

    Every cell of the map keeps its neighbours, so no wall gets a hole.
    """
    grid = cropped(grid, grid.occupied)
    room = math.isqrt(MOST_FINE_CELLS // grid.cells.size)
    parts = min(max(round(grid.resolution / FINE_CELL_M), 2), room)
    if parts < 2 or error_m == 0:
        return grid
    cell_m = grid.resolution / parts
    rows, columns = (_widths(count, parts, cell_m, error_m, random) for count in grid.cells.shape)
    return Walls(grid.cells.repeat(columns, axis=1).repeat(rows, axis=0), cell_m, grid.origin)


def _widths(
    count: int, parts: int, cell_m: float, error_m: float, random: np.random.Generator
) -> NDArray[np.intp]:
    """How many fine cells each of so many rows of the map takes."""
    edges = np.arange(count + 1) * parts
    knots = np.arange(0.0, edges[-1] + ALIKE_WITHIN_M / cell_m, ALIKE_WITHIN_M / cell_m)
    errors = random.standard_normal(len(knots)).clip(-2, 2) * error_m / cell_m
    errors[0] = 0.0  # The origin stays where it is.
    moved = np.rint(edges + np.interp(edges, knots, errors)).astype(np.intp)
    return np.asarray(np.maximum(np.diff(moved), 1))


def frame_of(grid: GridMap) -> Floats:
    """The origin, the cosine and sine of its heading, and the resolution, for compiled code."""
    x, y, theta = grid.origin
    return np.array([x, y, math.cos(theta), math.sin(theta), grid.resolution])


@njit(cache=True)
def in_cells(frame: Floats, x: float, y: float) -> tuple[float, float]:
    """A point in the grid's own frame, as a column and a row with fractions."""
    x, y = (x - frame[0]) / frame[4], (y - frame[1]) / frame[4]
    return frame[2] * x + frame[3] * y, frame[2] * y - frame[3] * x


@njit(cache=True)
def nearest_wall(
    solid: NDArray[np.bool_], frame: Floats, x: float, y: float, reach: float
) -> tuple[float, float, float]:
    """The distance to the nearest solid cell and a vector towards it; infinite beyond `reach`."""
    (x, y), span = in_cells(frame, x, y), reach / frame[4]
    rows, columns = solid.shape
    nearest, to_x, to_y = span * span, math.nan, math.nan
    for row in range(int(min(max(y - span, 0), rows)), int(min(max(y + span + 1, 0), rows))):
        first, last = min(max(x - span, 0), columns), min(max(x + span + 1, 0), columns)
        for column in range(int(first), int(last)):
            if solid[np.uintp(row), np.uintp(column)]:
                dx, dy = min(max(x, column), column + 1) - x, min(max(y, row), row + 1) - y
                if dx * dx + dy * dy < nearest:
                    nearest, to_x, to_y = dx * dx + dy * dy, dx, dy
    if math.isnan(to_x):
        return math.inf, 0.0, 0.0
    cos, sin = frame[2], frame[3]
    return math.sqrt(nearest) * frame[4], cos * to_x - sin * to_y, sin * to_x + cos * to_y
