"""Gradient vector gridding (Mobalegh 2011, 11.1): edges as chains of points, two to a cell."""

import math
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from covey.actors.sensors.vision.pictures import Bytes, as_grey, halved
from covey.robots.geometry import Floats

__all__ = ["trace_edges"]

Indices = NDArray[np.int64]

SAME_EDGE = math.tan(math.radians(40))
"""Within a cell, gradients that differ by less than this angle belong to one edge."""
FRINGE_SHARE, FRINGE_PX = 0.2, 3.0


@dataclass(frozen=True)
class EdgeTraces:
    """Rows of `points` are x, y, and the gradient's unit vector, which points to the brighter side.

    Trace i is the rows from `starts[i]` to `starts[i + 1]`. Iterating gives each trace's rows.
    """

    points: Floats
    starts: Indices

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> Floats:
        index = range(len(self))[index]
        return self.points[self.starts[index] : self.starts[index + 1]]


def trace_edges(
    pixels: np.ndarray,
    threshold: float = 6.0,
    cell: int = 8,
    bend: float = math.radians(35),
    halve: bool = True,
) -> EdgeTraces:
    """The chains of two or more points, in the pixels of the image as given.

    With `halve` the image is scanned at half its width and height, as in the thesis. `threshold` is
    in grey levels a scanned pixel, and `cell` in scanned pixels. An edge may `bend` by that angle
    from one cell to the next.
    """
    if cell < 2 or not 0 < bend < math.pi / 2:
        raise ValueError("a cell is at least 2 pixels wide, and a bend is less than a right angle")
    grey = halved(as_grey(pixels)) if halve else as_grey(pixels)
    # A border of empty cells saves the test for the grid's edge.
    rows, columns = (-(-length // cell) + 2 for length in grey.shape)
    edges = np.zeros((rows * columns * 2, 5))
    least = max(64.0 * threshold**2, 1.0)
    _accumulate(grey, least, cell, columns, np.zeros((3, grey.shape[1]), np.float32), edges)
    following, preceded = np.full(len(edges), -1), np.zeros(len(edges), np.bool_)
    _settle(edges, columns)
    _connect(edges, columns, math.cos(bend), following, preceded)
    order, starts = np.empty(len(edges), np.int64), np.zeros(len(edges) + 1, np.int64)
    count = _follow(following, preceded, order, starts)
    points = edges[order[: starts[count]], :4]
    if halve:
        points[:, :2] = 2 * points[:, :2] + 0.5
    return EdgeTraces(points, starts[: count + 1])


@numba.njit(cache=True, fastmath=True)
def _accumulate(
    grey: Bytes, least: float, cell: int, columns: int, row: NDArray[np.float32], edges: Floats
) -> None:
    """Two edge representers a cell, such as both sides of a line: sums of x, y, gradient, weight.

    A gradient that fits neither takes the place of the weaker if it outweighs it, so that grass
    which comes first in the scan does not shut out a line.
    """
    across, down, squares = row[0], row[1], row[2]
    for y in range(1, grey.shape[0] - 1):
        above, middle, below = grey[y - 1], grey[y], grey[y + 1]
        for x in range(len(middle) - 2):  # Sobel's operator, in a loop that can be vectorised.
            falling = np.float32(below[x + 2]) - np.float32(above[x])
            rising = np.float32(above[x + 2]) - np.float32(below[x])
            level = np.float32(middle[x + 2]) - np.float32(middle[x])
            plumb = np.float32(below[x + 1]) - np.float32(above[x + 1])
            dx, dy = falling + rising + level + level, falling - rising + plumb + plumb
            across[x + 1], down[x + 1], squares[x + 1] = dx, dy, dx * dx + dy * dy
        for column in range(columns - 2):
            first = np.uint64(2 * ((y // cell + 1) * columns + column + 1))
            second = first + np.uint64(1)
            left, right = column * cell, min((column + 1) * cell, len(middle))
            for x in range(np.uint64(left), np.uint64(right)):
                weight = squares[x]
                if weight < least:
                    continue
                dx, dy = across[x], down[x]
                ex, ey = edges[first, 2], edges[first, 3]
                fx, fy = edges[second, 2], edges[second, 3]
                if abs(ex * dy - ey * dx) < SAME_EDGE * (ex * dx + ey * dy):  # Equation 11.5.
                    slot = first
                elif abs(fx * dy - fy * dx) < SAME_EDGE * (fx * dx + fy * dy):
                    slot = second
                else:
                    slot = first if edges[first, 4] <= edges[second, 4] else second
                    if edges[slot, 4] > weight:
                        continue
                    for k in range(5):
                        edges[slot, k] = 0
                edges[slot, 0] += weight * np.int64(x)
                edges[slot, 1] += weight * y
                edges[slot, 2] += weight * dx
                edges[slot, 3] += weight * dy
                edges[slot, 4] += weight


@numba.njit(cache=True, error_model="numpy", fastmath=True)
def _settle(edges: Floats, columns: int) -> None:
    """Turns sums into means, and drops the fringe that an edge leaves in a cell that it grazes."""
    for i in range(len(edges)):
        if edges[i, 4]:
            length = math.sqrt(edges[i, 2] ** 2 + edges[i, 3] ** 2)
            for k in range(4):
                edges[i, k] /= edges[i, 4] if k < 2 else length
    for i in range(len(edges)):
        for row in range(-1, 2 if edges[i, 4] else -1):
            first = 2 * (i // 2 + row * columns - 1)
            for j in range(first, first + 6):
                if edges[i, 4] < FRINGE_SHARE * edges[j, 4]:
                    dx, dy = edges[i, 0] - edges[j, 0], edges[i, 1] - edges[j, 1]
                    alike = edges[i, 2] * edges[j, 2] + edges[i, 3] * edges[j, 3]
                    if alike > 0.9 and abs(dx * edges[j, 2] + dy * edges[j, 3]) < FRINGE_PX:
                        edges[i, 2] = edges[i, 3] = edges[i, 4] = 0


@numba.njit(cache=True, error_model="numpy", fastmath=True)
def _connect(
    edges: Floats, columns: int, straight: float, following: Indices, preceded: NDArray[np.bool_]
) -> None:
    """Links each edge to the neighbour that best carries it on."""
    for i in range(len(edges)):
        if not edges[i, 4]:
            continue
        best = 0.0
        for row in range(-1, 2):
            first = 2 * (i // 2 + row * columns - 1)
            for j in range(first, first + 6):
                alike = edges[i, 2] * edges[j, 2] + edges[i, 3] * edges[j, 3]
                if alike < straight or preceded[j] or j == i:
                    continue
                dx, dy = edges[j, 0] - edges[i, 0], edges[j, 1] - edges[i, 1]
                gx, gy = edges[i, 2] + edges[j, 2], edges[i, 3] + edges[j, 3]
                distance = math.sqrt(dx * dx + dy * dy) + 1e-9
                ahead = (gx * dy - gy * dx) / (distance * math.sqrt(gx * gx + gy * gy))
                # The nearest, or two chains would leapfrog along one edge.
                merit = (alike + ahead - 2 * straight) / distance
                if ahead > straight and merit > best:
                    best, following[i] = merit, j
        if best:
            preceded[following[i]] = True


@numba.njit(cache=True)
def _follow(
    following: Indices, preceded: NDArray[np.bool_], order: Indices, starts: Indices
) -> int:
    """From each edge that nothing leads to; and then round the closed loops, which are left."""
    count = used = 0
    for loops in (False, True):
        for first in range(len(following)):
            if following[first] < 0 or (preceded[first] and not loops):
                continue
            edge = first
            while edge >= 0:
                order[used], used = edge, used + 1
                following[edge], edge = -1, following[edge]
                if edge == first:
                    break
            count += 1
            starts[count] = used
    return count
