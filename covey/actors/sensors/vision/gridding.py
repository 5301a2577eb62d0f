"""Image gridding (Mobalegh 2011, 10.2.2): a coarse grid that still shows small and thin things."""

from collections.abc import Sequence

import numba
import numpy as np
from numpy.typing import NDArray

from covey.actors.sensors.vision.pictures import Bytes, frozen

__all__ = ["grid_image"]


def grid_image(
    labels: Bytes, priorities: Sequence[int], cell: int = 5, min_pixels: int = 2
) -> tuple[Bytes, Bytes]:
    """The foreground and the background class of each cell of an image of classes, or 0.

    Of the classes with `min_pixels` in a cell, the foreground is the first in `priorities` and the
    background the last. With the ball first and turf last, a ball off the field is told by its
    background.
    """
    if labels.ndim != 2 or labels.dtype != np.uint8:
        raise ValueError("labels are a (height, width) array of bytes")
    if min(cell, min_pixels) < 1 or not all(0 < label < 256 for label in priorities):
        raise ValueError("cell and min_pixels are at least 1, and classes are from 1 to 255")
    rows, columns = (-(-length // cell) for length in labels.shape)
    grid, counts = np.zeros((2, rows, columns), np.uint8), np.zeros((columns, 256), np.int64)
    _summarize(frozen(labels), np.array(priorities, np.int64), cell, min_pixels, counts, grid)
    return grid[0], grid[1]


@numba.njit(cache=True)
def _summarize(
    labels: Bytes,
    priorities: NDArray[np.int64],
    cell: int,
    min_pixels: int,
    counts: NDArray[np.int64],
    grid: Bytes,
) -> None:
    for row in range(grid.shape[1]):
        for line in labels[row * cell : (row + 1) * cell]:
            for x in range(len(line)):
                counts[x // cell, line[x]] += 1
        for column in range(grid.shape[2]):
            for label in priorities:
                if counts[column, label] >= min_pixels:
                    grid[0, row, column] = grid[0, row, column] or label
                    grid[1, row, column] = label
                counts[column, label] = 0
