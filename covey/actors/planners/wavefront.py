"""Shortest paths and dilation on a grid of cells, in any number of dimensions.

A move goes to any touching cell, and costs its length. A diagonal move needs every cell of the box
that it crosses to be free, so no path cuts a corner. `spacing` is the size of a cell: one number,
or one for each axis. For points in metres, see `grid_planner`.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covey.actors.planners.errors import NoRoute, PlanningError
from covey.robots.geometry import Floats

__all__ = ["dilate", "shortest_path"]

Cell = Sequence[int] | NDArray[np.intp]


def dilate(blocked: ArrayLike, radius: float, spacing: ArrayLike = 1.0) -> NDArray[np.bool_]:
    """Also block each cell whose centre is nearer than `radius` to any part of a blocked cell."""
    cells = _as_grid(blocked)
    if not 0 <= radius < math.inf:
        raise PlanningError(f"the radius must be a number from 0 up, not {radius}")
    squared = np.where(cells, np.float32(0), np.float32(np.inf))
    # A squared distance is a sum over the axes, so its least value is found an axis at a time.
    for axis, size in enumerate(_as_spacing(spacing, cells.ndim)):
        before, after = np.moveaxis(squared.copy(), axis, 0), np.moveaxis(squared, axis, 0)
        for shift in range(1, min(math.ceil(radius / size + 0.5), len(before))):
            gap = np.float32(((shift - 0.5) * size) ** 2)
            np.minimum(after[shift:], before[:-shift] + gap, out=after[shift:])
            np.minimum(after[:-shift], before[shift:] + gap, out=after[:-shift])
    return cells | (squared < radius**2 * (1 - 1e-6))


class Wavefront:
    """The length of the shortest path to `goal` from each cell.

    `costs` is infinite where there is none. `penalty`, from 1 up for each cell, multiplies the
    cost of moving through it. With `until` the wave stops at that cell, and those beyond it stay
    infinite.
    """

    def __init__(
        self,
        blocked: ArrayLike,
        goal: Cell,
        spacing: ArrayLike = 1.0,
        *,
        penalty: ArrayLike | None = None,
        until: Cell | None = None,
    ) -> None:
        self._blocked = _as_grid(blocked)
        axes = self._blocked.ndim
        # A blocked rim lets a neighbour be found by adding an offset, with no check of bounds.
        rimmed = np.pad(self._blocked, 1, constant_values=True)
        self._shape, self._walls = rimmed.shape, rimmed.ravel()
        moves = np.array([m for m in itertools.product((-1, 0, 1), repeat=axes) if any(m)])
        self._offsets = moves @ [math.prod(self._shape[axis + 1 :]) for axis in range(axes)]
        self._lengths = np.linalg.norm(moves * _as_spacing(spacing, axes), axis=1)
        crosses = ((moves[:, None] == 0) | (moves[:, None] == moves)).all(axis=2)
        self._crosses = crosses.astype(np.float32)
        self._penalty = None
        if penalty is not None:
            factors = np.broadcast_to(np.asarray(penalty, np.float64), self._blocked.shape)
            if not (np.isfinite(factors) & (factors >= 1)).all():
                raise PlanningError("each cell's penalty must be a number from 1 up")
            self._penalty = np.pad(factors, 1, constant_values=1).ravel()
        last = None if until is None else self._index("start", until)
        self._goal = self._index("goal", goal)
        self._costs = np.full(self._walls.size, np.inf)
        self._spread(last)
        self.costs: Floats = self._costs.reshape(self._shape)[(slice(1, -1),) * axes]

    def path_from(self, start: Cell) -> NDArray[np.intp]:
        """The cells of a shortest path, one to a row, from `start` to the goal."""
        path = [self._index("start", start)]
        if math.isinf(self._costs[path[0]]):
            raise NoRoute("no route leads from the start to the goal: obstacles lie between them")
        while path[-1] != self._goal:
            (neighbours,), (steps,) = self._moves(np.array(path[-1:]))
            path.append(int(neighbours[np.argmin(self._costs[neighbours] + steps)]))
        return np.column_stack(np.unravel_index(path, self._shape)) - 1

    def _spread(self, last: int | None) -> None:
        """Dijkstra's algorithm, a band at a time: within one shortest move of the cheapest open
        cell no cell can improve another, so all of those are settled at once."""
        costs, band = self._costs, self._lengths.min()
        costs[self._goal] = 0.0
        front = np.array([self._goal])
        while len(front):
            reached = costs[front]
            limit = reached.min() + band
            if last is not None and costs[last] <= limit:
                costs[front[reached > limit]] = np.inf
                return
            settled = front[reached <= limit]
            neighbours, steps = self._moves(settled)
            offers, known = costs[settled, None] + steps, costs[neighbours]
            better = offers < known
            cells = neighbours[better]
            np.minimum.at(costs, cells, offers[better])
            opened = np.unique(cells[np.isinf(known[better])])
            front = np.concatenate([front[reached > limit], opened])

    def _moves(self, cells: NDArray[np.intp]) -> tuple[NDArray[np.intp], Floats]:
        """The neighbours of each cell, and the cost of going there: infinite where it is barred."""
        neighbours = cells[:, None] + self._offsets
        barred = self._walls[neighbours].astype(np.float32) @ self._crosses > 0
        steps = np.where(barred, np.inf, self._lengths)
        if self._penalty is not None:
            steps *= (self._penalty[cells, None] + self._penalty[neighbours]) / 2
        return neighbours, steps

    def _index(self, name: str, cell: Cell) -> int:
        place, shape = np.asarray(cell), self._blocked.shape
        if place.shape != (len(shape),) or place.dtype.kind not in "iu":
            raise PlanningError(f"the {name} must be {len(shape)} whole numbers, not {cell}")
        named = tuple(place.tolist())
        if (place < 0).any() or (place >= shape).any():
            raise PlanningError(f"the {name} {named} is outside the map of {shape} cells")
        if self._blocked[named]:
            raise PlanningError(f"the {name} {named} is inside an obstacle")
        return int(np.ravel_multi_index([index + 1 for index in named], self._shape))


def shortest_path(
    blocked: ArrayLike, start: Cell, goal: Cell, spacing: ArrayLike = 1.0
) -> tuple[NDArray[np.intp], float]:
    """The cells of a shortest path, one to a row, and its length."""
    wave = Wavefront(blocked, goal, spacing, until=start)
    cells = wave.path_from(start)
    return cells, float(wave.costs[tuple(cells[0])])


def _as_grid(blocked: ArrayLike) -> NDArray[np.bool_]:
    cells = np.asarray(blocked, dtype=np.bool_)
    if not cells.ndim or not cells.size:
        raise PlanningError("the map is empty: it has no cells")
    return cells


def _as_spacing(spacing: ArrayLike, axes: int) -> Floats:
    sizes = np.asarray(spacing, np.float64)
    if sizes.shape not in ((), (axes,)) or not (np.isfinite(sizes) & (sizes > 0)).all():
        raise PlanningError(f"a cell's size must be 1 or {axes} positive numbers, not {sizes}")
    return np.broadcast_to(sizes, axes)
