"""How far rays go in a grid map before they meet an obstacle.

Each cell knows the largest empty square ahead of it, and a ray jumps from there to that square's
edge. The result is exact: the distance to the face of the first occupied cell.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

from covey.messages.geometry import Pose
from covey.robots.geometry import Floats, as_array
from covey.robots.grid_map import GridMap


def cast_rays(
    grid: GridMap, poses: Pose | ArrayLike, angles: ArrayLike, range_max: float
) -> Floats:
    """The range from each pose along each angle, which is relative to the pose's heading.

    One pose gives a vector, and N poses give N rows. A ray that meets nothing has exactly
    `range_max`. Rays pass through unknown cells, and may start outside the map.
    """
    poses, angles = as_array(poses), as_array(angles).reshape(-1)
    ranges: Floats = _cast(
        grid.derived(_empty_squares),
        grid.poses_to_grid(poses),
        np.cos(angles),
        np.sin(angles),
        float(range_max),
        grid.resolution,
    )
    return ranges.reshape(*poses.shape[:-1], len(angles))


def _empty_squares(grid: GridMap) -> NDArray[np.uint8]:
    """One table for each quadrant of directions, mirrored so that its rays go up and right."""
    occupied = grid.occupied
    mirrored = (occupied, occupied[:, ::-1], occupied[::-1], occupied[::-1, ::-1])
    return np.stack([_square_sides(np.ascontiguousarray(cells)) for cells in mirrored])


@njit(cache=True)
def _square_sides(occupied: NDArray[np.bool_]) -> NDArray[np.uint8]:
    rows, columns = occupied.shape
    sides = np.full((rows + 1, columns + 1), 255, np.uint8)
    for row in range(rows - 1, -1, -1):
        for column in range(columns - 1, -1, -1):
            ahead = min(sides[row + 1, column], sides[row, column + 1], sides[row + 1, column + 1])
            sides[row, column] = 0 if occupied[row, column] else min(ahead + 1, 255)
    return sides[:rows, :columns]


@njit(cache=True, error_model="numpy")
def _cast(
    squares: NDArray[np.uint8],
    poses: Floats,
    cosines: Floats,
    sines: Floats,
    range_max: float,
    resolution: float,
) -> Floats:
    _, rows, columns = squares.shape
    ranges = np.full((len(poses), len(cosines)), range_max)
    limit = range_max / resolution
    for index in range(len(poses)):
        cos, sin = math.cos(poses[index, 2]), math.sin(poses[index, 2])
        if not math.isfinite(poses[index, 0] + poses[index, 1] + cos):
            continue
        for beam in range(len(cosines)):
            dx = cos * cosines[beam] - sin * sines[beam]
            dy = sin * cosines[beam] + cos * sines[beam]
            quadrant = (dx < 0) + 2 * (dy < 0)
            x = columns - poses[index, 0] if dx < 0 else poses[index, 0]
            y = rows - poses[index, 1] if dy < 0 else poses[index, 1]
            if math.isnan(dx) or x >= columns or y >= rows:
                continue
            dx, dy = max(abs(dx), 1e-15), max(abs(dy), 1e-15)
            per_x, per_y = 1 / dx, 1 / dy
            travelled = max(0.0, -x * per_x, -y * per_y)
            column = int(min(max(x + travelled * dx, 0.0), columns))
            row = int(min(max(y + travelled * dy, 0.0), rows))
            while travelled < limit and column < columns and row < rows:
                side: int = squares[quadrant, np.uint64(row), np.uint64(column)]
                if side == 0:
                    ranges[index, beam] = min(travelled * resolution, range_max)
                    break
                to_x, to_y = (column + side - x) * per_x, (row + side - y) * per_y
                # Only one index leaves the square, so no ray slips between cells at their corners.
                if to_x < to_y:
                    travelled, column = to_x, column + side
                    row = min(max(int(y + to_x * dy), row), row + side - 1)
                else:
                    travelled, row = to_y, row + side
                    column = min(max(int(x + to_y * dx), column), column + side - 1)
    return ranges
