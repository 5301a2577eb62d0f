"""How far rays go in a grid map before they meet an obstacle.

Each cell knows the largest empty square around it, and a ray jumps from there to that square's
edge. The result is exact: the distance to the face of the first occupied cell.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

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
    """The chessboard distance to the nearest obstacle, in bytes so that it stays in the cache."""
    steps = ndimage.distance_transform_cdt(~grid.occupied, metric="chessboard")
    return np.where((steps < 0) | (steps > 255), 255, steps).astype(np.uint8)


@njit(cache=True, error_model="numpy")
def _cast(
    squares: NDArray[np.uint8],
    poses: Floats,
    cosines: Floats,
    sines: Floats,
    range_max: float,
    resolution: float,
) -> Floats:
    ranges = np.full((len(poses), len(cosines)), range_max)
    for index in range(len(poses)):
        x, y, theta = poses[index]
        cos, sin = math.cos(theta), math.sin(theta)
        for beam in range(len(cosines)):
            dx = cos * cosines[beam] - sin * sines[beam]
            dy = sin * cosines[beam] + cos * sines[beam]
            if math.isfinite(x + y + dx):
                cells = _trace(squares, x, y, dx, dy, range_max / resolution)
                ranges[index, beam] = min(cells * resolution, range_max)
    return ranges


@njit(cache=True, error_model="numpy", inline="always")
def _trace(
    squares: NDArray[np.uint8], x: float, y: float, dx: float, dy: float, limit: float
) -> float:
    rows, columns = squares.shape
    dx, dy = dx if abs(dx) > 1e-15 else 1e-15, dy if abs(dy) > 1e-15 else 1e-15
    per_x, per_y = 1 / dx, 1 / dy
    sign_x, sign_y = (1 if dx > 0 else -1), (1 if dy > 0 else -1)
    back_x, back_y = (0 if dx > 0 else 1), (0 if dy > 0 else 1)
    travelled = max(0.0, (back_x * columns - x) * per_x, (back_y * rows - y) * per_y)
    leaves = min(((1 - back_x) * columns - x) * per_x, ((1 - back_y) * rows - y) * per_y)
    if travelled > leaves:
        return math.inf
    column = int(min(max(x + travelled * dx, 0.0), columns - 1.0))
    row = int(min(max(y + travelled * dy, 0.0), rows - 1.0))
    while travelled < limit and 0 <= column < columns and 0 <= row < rows:
        size = int(squares[row, column])
        if size == 0:
            return travelled
        to_x = (column + sign_x * size + back_x - x) * per_x
        to_y = (row + sign_y * size + back_y - y) * per_y
        # Only one index leaves the square, so that no ray slips between cells that share a corner.
        if to_x < to_y:
            travelled = to_x
            column += sign_x * size
            row += sign_y * min(max(sign_y * (math.floor(y + to_x * dy) - row), 0), size - 1)
        else:
            travelled = to_y
            row += sign_y * size
            column += sign_x * min(max(sign_x * (math.floor(x + to_y * dx) - column), 0), size - 1)
    return math.inf
