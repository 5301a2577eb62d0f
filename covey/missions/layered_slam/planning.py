"""Routes through a grid of cubes, for a flyer that goes only where it has looked."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from covey.actors.planners.errors import PlanningError
from covey.actors.planners.grid_planner import GridPlanner
from covey.messages.altitude import VoxelGrid
from covey.missions.layered_slam.messages import FlightPlan
from covey.robots.geometry import Floats, as_array
from covey.robots.grid_map import OBSTACLE_FROM


def obstacles_in(grid: VoxelGrid) -> NDArray[np.bool_]:
    """What is occupied or unknown, but for slivers that the beams merely happened to miss."""
    unseen = ndimage.binary_opening(grid.cells < 0, np.ones((2, 2, 2), np.bool_))
    return np.asarray(unseen | (grid.cells >= OBSTACLE_FROM))


def plan_flight(grid: VoxelGrid, start: ArrayLike, goal: ArrayLike, radius: float) -> FlightPlan:
    """The shortest way to a point from which to land, or as near as has been seen to be free.

    Raises PlanningError if the goal is known not to be free, and NoRoute if no way leads there.
    """
    start, goal, obstacles = as_array(start), as_array(goal), obstacles_in(grid)
    occupied = grid.cells >= OBSTACLE_FROM
    GridPlanner(occupied, grid.resolution, grid.corner, radius).free_point("goal", goal)
    _from_above(grid, occupied, goal[2], radius).free_point("goal", goal[:2])
    planner = GridPlanner(obstacles, grid.resolution, grid.corner, radius)
    flat, arrives = _from_above(grid, obstacles, goal[2], radius), True
    if not (planner.is_free(goal) and flat.is_free(goal[:2])):
        wave = planner.wavefront(planner.free_point("start", start, snap=radius))
        places = planner.centre_of(np.argwhere(np.isfinite(wave.costs)))
        goal, arrives = places[np.linalg.norm(places - goal, axis=1).argmin()], False
    waypoints = planner.plan(start, goal, straighten=True, snap=radius)
    try:
        flat.plan(start[:2], goal[:2], snap=radius)
    except PlanningError:
        return FlightPlan(waypoints, flat_route=False, arrives=arrives)
    return FlightPlan(waypoints, flat_route=True, arrives=arrives)


def _from_above(
    grid: VoxelGrid, obstacles: NDArray[np.bool_], height: float, radius: float
) -> GridPlanner:
    """The flat map of all that stands between the floor and the top of a flyer at that height."""
    heights = grid.corner[2] + grid.resolution * (np.arange(obstacles.shape[2]) + 0.5)
    low = (heights > 1.5 * grid.resolution) & (heights < height + radius)
    return GridPlanner(obstacles[:, :, low].any(axis=2), grid.resolution, grid.corner[:2], radius)


def is_clear(grid: VoxelGrid, route: Floats, radius: float) -> bool:
    """Whether a route still keeps that far from every occupied cube."""
    planner = GridPlanner(grid.cells >= OBSTACLE_FROM, grid.resolution, grid.corner, radius)
    return all(map(planner.in_sight, route[:-1], route[1:]))
