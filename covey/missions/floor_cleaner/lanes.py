"""Cover a floor in parallel lanes, there and back."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from covey.actors.number_checks import require_positive
from covey.actors.planners.grid_planner import GridPlanner
from covey.robots.geometry import Floats, as_array
from covey.robots.plane import nearest_on_segment

_SHORTEST_M = 0.15


def reachable(planner: GridPlanner, point: ArrayLike) -> NDArray[np.bool_]:
    """The free cells that a route leads to from a free point."""
    regions = ndimage.label(~planner.blocked)[0]
    cell = planner.cell_of(planner.free_point("start", point))
    return np.asarray(regions == regions[tuple(cell)])


class Lanes:
    """The lanes still to be driven. They run along the map's x, at most `apart_m` apart."""

    def __init__(self, planner: GridPlanner, start: ArrayLike, apart_m: float) -> None:
        require_positive(apart_m=apart_m)
        self._planner, floor = planner, reachable(planner, start)
        low, high = np.flatnonzero(floor.any(axis=0))[[0, -1]]
        count = math.ceil((high - low) * planner.resolution[1] / apart_m) + 1
        rows = np.linspace(low, high, min(count, high - low + 1)).round().astype(int)
        self._left = np.zeros_like(floor)
        self._left[:, rows] = floor[:, rows]
        self._whole = int(self._left.sum())

    @property
    def share_done(self) -> float:
        return 1 - int(self._left.sum()) / self._whole

    def nearest(self, point: ArrayLike) -> Floats | None:
        """The two ends of the lane that begins nearest to the point, or None when all are done."""
        edges = np.diff(np.pad(self._left.T, ((0, 0), (1, 1))).astype(np.int8))
        runs = np.stack([np.argwhere(edges > 0), np.argwhere(edges < 0) - (0, 1)], axis=1)
        ends = self._planner.centre_of(runs[..., ::-1])
        ends = ends[np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) >= _SHORTEST_M]
        if not len(ends):
            return None
        lane, end = divmod(int(np.linalg.norm(ends - as_array(point), axis=2).argmin()), 2)
        return np.asarray(ends[lane, ::-1] if end else ends[lane])

    def tick_off(self, lane: Floats, reached: ArrayLike | None = None) -> None:
        """The whole lane is done, or its part up to where it is level with a point."""
        first, last = (tuple(end) for end in lane.tolist())
        if reached is not None:
            last = nearest_on_segment(first, last, tuple(as_array(reached).tolist()))
        (begin, row), (end, _) = self._planner.cell_of([first, last])
        self._left[min(begin, end) : max(begin, end) + 1, row] = False

    def narrow(self, planner: GridPlanner, point: ArrayLike) -> None:
        """Give up what cannot be reached from the point, in a map that has gained obstacles."""
        self._left &= reachable(planner, point)
