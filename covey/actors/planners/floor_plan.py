"""A map as one round robot plans in it: where it fits, and how far each place is from a goal."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.actors.planners.errors import NoRoute, PlanningError
from covey.actors.planners.grid_planner import GridPlanner
from covey.messages.geometry import Pose
from covey.robots.free_space import moved
from covey.robots.geometry import Floats, as_array, as_pose
from covey.robots.grid_map import OBSTACLE_FROM, GridMap, cropped, distances_to
from covey.robots.plane import Point, from_local, pose_from_local, to_local
from covey.robots.polylines import step_lengths

MAX_CELLS = 25_000_000
COMFORT_CELLS = 3.5
"""A robot likes to keep this much more room than it needs."""
SQUEEZE = 1.5
"""A metre with no room to spare costs this many metres more."""
_PENALTY_PER_S = 6.0
"""For each second that an obstacle has stood: the longer, the longer a detour is worth."""
_STRAYED_CELLS = 10


@dataclass(frozen=True, eq=False)
class Course:
    """The way to one goal, from anywhere."""

    goal: Floats
    costs: NDArray[np.float32]
    """To the goal from each cell of the floor plan, counted in cells."""
    route: Floats
    """From where the robot was, as rows of (x, y)."""
    route_costs: Floats
    route_metres: Floats
    """With `route_costs`, what is left at each point of the route, counted from the goal."""

    def metres_from(self, cell: tuple[int, int]) -> float:
        """About how far it is from there, by the point of the route that costs as much."""
        return float(np.interp(self.costs[cell], self.route_costs, self.route_metres))


class FloorPlan:
    """Cells of half the robot's radius, indexed [x, y], whatever the map's resolution.

    The robot fits where it is `margin_m` clear of all that is not known to be free. `penalty` is
    the cost of a metre in each cell: 1 in the open, more near walls, and infinite where it does
    not fit.
    """

    def __init__(self, grid: GridMap, radius_m: float, margin_m: float) -> None:
        from scipy import ndimage

        self.grid, self.cell_m, self.room_m = grid, radius_m / 2, radius_m + margin_m
        grid = cropped(grid, grid.free)
        shape = np.ceil(np.array(grid.cells.shape[::-1]) * grid.resolution / self.cell_m - 1e-6)
        if shape.prod() > MAX_CELLS:
            raise PlanningError(
                f"the map is too large for a robot of radius {radius_m:g} m: it would have "
                f"{shape.prod():,.0f} cells of half that, and the most is {MAX_CELLS:,}"
            )
        self._first_cell = pose_from_local(as_pose(grid.origin), Pose(radius_m / 4, radius_m / 4))
        self._map_origin = self.cell_at((0.0, 0.0))
        split = max(math.floor(grid.resolution / self.cell_m + 0.5), 1)
        self._fine_m = grid.resolution / split
        walls = np.pad(~grid.free.repeat(split, 0).repeat(split, 1), 1, constant_values=True)
        self._clearance = distances_to(walls, self._fine_m, less=0.5)[1:-1, 1:-1].copy()
        scale = self.cell_m / self._fine_m
        clearance = ndimage.affine_transform(
            self._clearance.T, [scale, scale], (scale - 1) / 2, tuple(shape.astype(int)), order=1
        )
        spare = (clearance - self.room_m) / self.cell_m + 1e-4
        if not (spare >= 0).any():
            raise PlanningError(f"the map has no room for a robot of radius {radius_m:g} m")
        tightness = np.clip(1 - spare / COMFORT_CELLS, 0, 1)
        self.penalty = np.where(spare < 0, np.inf, 1 + SQUEEZE * tightness**2).astype(np.float32)
        self._planner = GridPlanner(spare < 0, self.cell_m, grid.origin[:2], angle=grid.origin[2])

    def cell_at(self, point: Point) -> Point:
        """In cells, with the centres of cells at whole numbers."""
        x, y = to_local(self._first_cell, point)
        return x / self.cell_m, y / self.cell_m

    def to_cells(self, rows: Floats, corner: Point = (0.0, 0.0)) -> Floats:
        """As `cell_at` for rows that begin with (x, y), and counted from the cell `corner`."""
        (x, y), theta = self._map_origin, -self._first_cell.theta
        return np.asarray(moved(rows, x - corner[0], y - corner[1], theta, 1 / self.cell_m))

    def to_map(self, rows: Floats, corner: Point = (0.0, 0.0)) -> Floats:
        """It undoes `to_cells`."""
        x, y = from_local(self._first_cell, (corner[0] * self.cell_m, corner[1] * self.cell_m))
        return np.asarray(moved(rows, x, y, self._first_cell.theta, self.cell_m))

    def clearance_at(self, points: Floats) -> Floats:
        """The metres from each point to the nearest cell that is not free."""
        cells = self.to_cells(points, (-0.5, -0.5))
        return np.asarray(_looked_up(self._clearance, cells, self.cell_m / self._fine_m))

    def room_ahead(self, pose: Pose, direction: float) -> float:
        """How far the robot can go that way, up to 2 m, without coming too near a wall."""
        steps = np.arange(0.0, 2.0, self.cell_m)
        line = moved(
            np.column_stack([steps, 0 * steps]), pose.x, pose.y, pose.theta + direction, 1.0
        )
        clearances = self.clearance_at(line)
        tight = clearances < min(self.room_m, clearances[0]) - self.cell_m / 4
        return float(steps[tight].min(initial=2.0))

    def foothold(self, point: Point, costs: NDArray[np.float32]) -> tuple[int, int] | None:
        """The nearest cell with a finite cost, since a robot may have strayed too near a wall."""
        x, y = self.cell_at(point)
        cell, (width, height) = (round(x), round(y)), costs.shape
        if 0 <= cell[0] < width and 0 <= cell[1] < height and costs[cell] < math.inf:
            return cell
        left, low = max(cell[0] - _STRAYED_CELLS, 0), max(cell[1] - _STRAYED_CELLS, 0)
        right, high = max(cell[0] + _STRAYED_CELLS + 1, 0), max(cell[1] + _STRAYED_CELLS + 1, 0)
        cells = np.argwhere(np.isfinite(costs[left:right, low:high])) + np.array([left, low])
        if not len(cells):
            return None
        nearest = cells[np.argmin(np.hypot(cells[:, 0] - x, cells[:, 1] - y))]
        return int(nearest[0]), int(nearest[1])

    def course(self, start: Point, goal: Point, tolerance_m: float, obstacles: Floats) -> Course:
        """Raises a `PlanningError` that says why there is none.

        `obstacles` has rows of (x, y, the seconds for which it has stood). They make a way costly
        but never shut it, for they may have gone by the time that the robot comes.
        """
        end = self._standing_place(goal, tolerance_m)
        wave = self._planner.wavefront(end, self._penalty_among(obstacles))
        costs = (wave.costs / self.cell_m).astype(np.float32)
        cell = self.foothold(start, costs)
        if cell is None or not self._joins(start, cell):
            if self.foothold(start, self.penalty) is None:
                raise PlanningError(f"the robot at {_named(start)} is {self._place_of(start)}")
            raise NoRoute(
                f"the goal {_named(goal)} is out of reach: no way from {_named(start)} is "
                f"{2 * self.room_m:g} m wide"
            )
        cells = wave.path_from(cell)
        route = np.vstack([self.to_map(as_array(cells[:-1])), end])
        metres = np.append(0.0, np.cumsum(step_lengths(route[::-1])))
        return Course(end, costs, route, as_array(costs[tuple(cells[::-1].T)]), metres)

    def _joins(self, start: Point, cell: tuple[int, int]) -> bool:
        """Whether no wall lies between. A robot that believes itself in one may leave any way."""
        line = np.linspace(start, self.to_map(as_array([cell]))[0], 8 * _STRAYED_CELLS)
        walls = self.grid.value_at(line) >= OBSTACLE_FROM
        return bool(walls[0] or not walls.any())

    def _standing_place(self, goal: Point, tolerance_m: float) -> Floats:
        if not all(map(math.isfinite, goal)):
            raise PlanningError(f"the goal {_named(goal)} is no place")
        if self.grid.is_free(goal):
            try:
                return self._planner.free_point("goal", goal, snap=max(tolerance_m, self.cell_m))
            except PlanningError:
                pass
        raise PlanningError(f"the goal {_named(goal)} is {self._place_of(goal)}")

    def _place_of(self, point: Point) -> str:
        cell, value = self.grid.world_to_cell(point), self.grid.value_at(point)
        if (cell < 0).any() or (cell >= self.grid.cells.shape).any():
            return "outside the map"
        if value < 0:
            return "in a part of the map that is unknown"
        if value >= OBSTACLE_FROM:
            return "in a wall"
        return f"too near a wall: the robot needs {self.room_m:g} m around its centre"

    def _penalty_among(self, obstacles: Floats) -> Floats:
        penalty = np.where(np.isinf(self.penalty), 1.0, self.penalty).astype(np.float64)
        reach = self.room_m / self.cell_m + 0.3
        span = np.arange(-math.ceil(reach), math.ceil(reach) + 1)
        around = np.stack(np.meshgrid(span, span), -1).reshape(-1, 2)
        centres = self.to_cells(obstacles)[:, None, :2]
        cells = np.round(centres).astype(np.intp) + around
        covered = np.linalg.norm(cells - centres, axis=-1) < reach
        covered &= ((cells >= 0) & (cells < penalty.shape)).all(axis=-1)
        weights = np.broadcast_to(1 + _PENALTY_PER_S * obstacles[:, 2:], covered.shape)
        np.maximum.at(penalty, tuple(cells[covered].T), weights[covered])
        return penalty


@njit(cache=True)
def _looked_up(values: NDArray[np.float32], points: Floats, scale: float) -> Floats:
    """The value at each (x, y), or 0 off the grid."""
    found = np.zeros(len(points))
    for index in range(len(points)):
        column, row = points[index, 0] * scale, points[index, 1] * scale
        if 0 <= row < values.shape[0] and 0 <= column < values.shape[1]:
            found[index] = values[int(row), int(column)]
    return found


def _named(point: Point) -> str:
    return f"({point[0]:.4g}, {point[1]:.4g})"
