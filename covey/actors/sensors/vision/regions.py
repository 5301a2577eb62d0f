"""Run-length region growing (Mobalegh 2011, 10.2.1): one pass, that looks back one row."""

from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from covey.actors.sensors.vision.pictures import Bytes, frozen

__all__ = ["grow_regions"]


@dataclass(frozen=True)
class Region:
    """Pixels of one class that share sides. `box` is left, top, right and bottom, inclusive."""

    label: int
    area: int
    centre: tuple[float, float]
    box: tuple[int, int, int, int]


@numba.njit(cache=True)
def _root(parents: NDArray[np.int64], run: int) -> int:
    while parents[run] != run:
        parents[run] = parents[parents[run]]
        run = parents[run]
    return run


@numba.njit(cache=True)
def _join_runs(labels: Bytes, runs: NDArray[np.int64], parents: NDArray[np.int64]) -> int:
    """Fills rows of y, first x, last x and label; and for each, the first run of its region."""
    height, width = labels.shape
    count = above = 0
    for y in range(height):
        row_start, x = count, 0
        while x < width:
            first, label = x, labels[y, x]
            while x < width and labels[y, x] == label:
                x += 1
            if not label:
                continue
            runs[count, 0], runs[count, 1], runs[count, 2], runs[count, 3] = y, first, x - 1, label
            parents[count] = count
            while above < row_start and runs[above, 2] < first:
                above += 1
            for other in range(above, row_start):
                if runs[other, 1] >= x:
                    break
                if runs[other, 3] == label:
                    one, two = _root(parents, other), _root(parents, count)
                    parents[max(one, two)] = min(one, two)
            count += 1
        above = row_start
    for run in range(count):
        parents[run] = parents[parents[run]]
    return count


def region_runs(labels: Bytes) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Rows of (y, first x, last x, label), and the number of each one's region. Class 0 is none."""
    if labels.ndim != 2 or labels.dtype not in (np.uint8, np.bool_):
        raise ValueError("labels are a (height, width) array of bytes")
    most = np.count_nonzero(labels[:, 1:] != labels[:, :-1]) + len(labels)
    runs, parents = np.empty((most, 4), np.int64), np.empty(most, np.int64)
    count = _join_runs(frozen(labels.view(np.uint8)), runs, parents)
    numbers = np.cumsum(parents[:count] == np.arange(count)) - 1
    return runs[:count], numbers[parents[:count]]


def grow_regions(labels: Bytes, min_area: int = 1) -> list[Region]:
    """The regions of an image of classes, largest first."""
    runs, numbers = region_runs(labels)
    if not len(runs):
        return []
    order = np.argsort(numbers, kind="stable")
    y, first, last, label = runs[order].T
    starts = np.flatnonzero(np.diff(numbers[order], prepend=-1))
    length = last - first + 1
    area = np.add.reduceat(length, starts)
    sums = np.add.reduceat([length * (first + last) / 2, length * y], starts, axis=1)
    centres = (sums / area).T
    boxes = np.vstack(
        [np.minimum.reduceat([first, y], starts, 1), np.maximum.reduceat([last, y], starts, 1)]
    ).T
    large = np.argsort(-area, kind="stable")[: np.count_nonzero(area >= min_area)]
    columns = (column[large].tolist() for column in (label[starts], area, centres, boxes))
    return [
        Region(n, size, tuple(at), tuple(box)) for n, size, at, box in zip(*columns, strict=True)
    ]
