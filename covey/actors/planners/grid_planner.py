"""Routes in metres for a round robot, on a map of two or more dimensions."""

import itertools
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covey.actors.planners.errors import NoRoute, PlanningError
from covey.actors.planners.wavefront import Wavefront, dilate
from covey.robots.geometry import Floats, as_array
from covey.robots.grid_map import GridMap

__all__ = ["GridPlanner"]


class GridPlanner:
    """Shortest routes over the cells whose centres are at least `radius` from every obstacle.

    `obstacles[i, j, ...]` has its axes in the order of a point's, x first. `origin` is the outer
    corner of the first cell, and `resolution` is one size or one for each axis. `angle` turns the
    grid about its origin, from x towards y. Routes stay on the grid, but its edge is no obstacle.
    """

    def __init__(
        self,
        obstacles: ArrayLike,
        resolution: ArrayLike,
        origin: ArrayLike = 0.0,
        radius: float = 0.0,
        angle: float = 0.0,
    ) -> None:
        self.obstacles = np.array(obstacles, dtype=np.bool_)
        self.blocked = dilate(self.obstacles, radius, resolution)
        if self.obstacles.all():
            raise PlanningError("the map is empty: it has no free cell")
        axes = self.obstacles.ndim
        self.radius = radius
        self.resolution = np.broadcast_to(as_array(resolution), axes)
        self.origin = np.broadcast_to(as_array(origin), axes)
        self._turn = np.eye(axes)
        if angle:
            self._turn[:2, :2] = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]

    @classmethod
    def from_map(cls, grid: GridMap, radius: float = 0.0, *, unknown_is_free: bool = False) -> Self:
        """For a robot of `radius` metres on a flat map. By default unknown cells are obstacles."""
        obstacles = grid.occupied if unknown_is_free else ~grid.free
        return cls(obstacles.T, grid.resolution, grid.origin[:2], radius, grid.origin[2])

    def plan(
        self, start: ArrayLike, goal: ArrayLike, *, straighten: bool = False, snap: float = 0.0
    ) -> Floats:
        """A route, one point to a row: the start, the centres of the cells between, and the goal.

        `straighten` keeps only the points at which the route must bend. An end that is not free
        is an error, unless a free cell is in sight within `snap` metres: the route then starts or
        ends at that cell, as a robot needs that has strayed too near a wall.
        """
        start, goal = self.free_point("start", start, snap), self.free_point("goal", goal, snap)
        wave = Wavefront(
            self.blocked, self.cell_of(goal), self.resolution, until=self.cell_of(start)
        )
        route = self.follow(wave, start, goal)
        return self._straighten(route) if straighten else route

    def wavefront(self, goal: ArrayLike, penalty: ArrayLike | None = None) -> Wavefront:
        """The metres to the goal from every cell, for many starts or for steering downhill."""
        cell = self.cell_of(self.free_point("goal", goal))
        return Wavefront(self.blocked, cell, self.resolution, penalty=penalty)

    def follow(self, wave: Wavefront, start: ArrayLike, goal: ArrayLike) -> Floats:
        """The route from `start` down a wavefront that spread from `goal`, or `NoRoute`."""
        start, goal = self.free_point("start", start), as_array(goal)
        try:
            cells = wave.path_from(self.cell_of(start))
        except NoRoute:
            room = f" that keeps {self.radius:g} m from obstacles" if self.radius else ""
            raise NoRoute(f"no route{room} leads from {_named(start)} to {_named(goal)}") from None
        return np.vstack([start, self.centre_of(cells[1:-1]), goal])

    def _straighten(self, route: Floats) -> Floats:
        """The route without the points that a straight line over free cells can skip."""
        kept = [0]
        for index in range(2, len(route)):
            if not self.in_sight(route[kept[-1]], route[index]):
                kept.append(index - 1)
        return route[[*kept, len(route) - 1]]

    def in_sight(self, start: ArrayLike, end: ArrayLike) -> bool:
        """Whether the line between two points crosses only free cells, and cuts no corner."""
        return not self._look_up(self.blocked, self._crossed(start, end)).any()

    def is_free(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether the robot fits in the cell under each point. Outside the map it does not."""
        return ~self._look_up(self.blocked, self.cell_of(points))

    def cell_of(self, points: ArrayLike) -> NDArray[np.intp]:
        """The cell under each point, which may lie outside the map."""
        places = np.floor(self._to_grid(points))
        return np.fmin(np.fmax(places, -(2.0**31)), 2.0**31).astype(np.intp)

    def centre_of(self, cells: ArrayLike) -> Floats:
        """The point in the middle of each cell."""
        return np.asarray(((as_array(cells) + 0.5) * self.resolution) @ self._turn.T + self.origin)

    def free_point(self, name: str, point: ArrayLike, snap: float = 0.0) -> Floats:
        """The point if it is free, or a free one within `snap` metres; else an error says why."""
        point, shape = as_array(point), self.blocked.shape
        if point.shape != (len(shape),) or not np.isfinite(point).all():
            raise PlanningError(f"the {name} must be {len(shape)} numbers, not {point.tolist()}")
        if self.is_free(point):
            return point
        cell = self.cell_of(point)
        if snap > 0 and (moved := self._nearest_free(point, snap)) is not None:
            return moved
        if (cell < 0).any() or (cell >= shape).any():
            cause = "outside the map"
        elif self.obstacles[tuple(cell)]:
            cause = "inside an obstacle"
        else:
            cause = f"within the robot's {self.radius:g} m of an obstacle"
        raise PlanningError(f"the {name} {_named(point)} is {cause}")

    def _nearest_free(self, point: Floats, reach: float) -> Floats | None:
        cell, span = self.cell_of(point), np.ceil(reach / self.resolution).astype(int)
        low, high = np.maximum(cell - span, 0), np.maximum(cell + span + 1, 0)
        window = self.blocked[tuple(map(slice, low, high))]
        centres = self.centre_of(np.argwhere(~window) + low)
        distances = np.linalg.norm(centres - point, axis=1)
        # From inside an obstacle any way out will do; from beside one, none that leads through it.
        buried = self._look_up(self.obstacles, cell)
        for index in np.argsort(distances, kind="stable")[: np.sum(distances <= reach)]:
            crossed = self._crossed(point, centres[index])
            if buried or not self._look_up(self.obstacles, crossed).any():
                return np.array(centres[index])
        return None

    def _crossed(self, start: ArrayLike, end: ArrayLike) -> NDArray[np.intp]:
        """The cells that a line touches: those round each place where it meets a cell's face."""
        first, last = self._to_grid(start), self._to_grid(end)
        shares = [
            (np.arange(np.floor(min(a, b)) + 1, np.ceil(max(a, b))) - a) / (b - a)
            for a, b in zip(first, last, strict=True)
            if a != b
        ]
        places = first + np.concatenate([[], *shares])[:, None] * (last - first)
        nudges = np.array(list(itertools.product((-1e-9, 1e-9), repeat=len(first))))
        around = (places[:, None] + nudges * (first != last)).reshape(-1, len(first))
        return np.floor(np.vstack([first, around, last])).astype(np.intp)

    def _to_grid(self, points: ArrayLike) -> Floats:
        return np.asarray((as_array(points) - self.origin) @ self._turn / self.resolution)

    @staticmethod
    def _look_up(grid: NDArray[np.bool_], cells: NDArray[np.intp]) -> NDArray[np.bool_]:
        nearest = np.clip(cells, 0, np.array(grid.shape) - 1)
        outside = (cells != nearest).any(axis=-1)
        return np.asarray(outside | grid[tuple(np.moveaxis(nearest, -1, 0))])


def _named(point: Floats) -> str:
    return f"({', '.join(f'{value:g}' for value in point)})"
