"""Find the places in a whole map from which one scan could have been taken.

A thousand particles thrown over a building all miss the robot, since a pose must be right to
about a decimetre and a few degrees before its scan fits. So a coarse score is taken at every
heading of many places, and the best are climbed to their peaks.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.actors.estimators.map_matching import View, judge, match
from covey.actors.estimators.particle_filter import low_variance_sample
from covey.robots.geometry import Floats, transform_points, wrap_angle
from covey.robots.grid_map import GridMap

PLACES_PER_M2 = 20
MIN_PLACES, MAX_PLACES = 2_000, 60_000
HEADINGS = 72
CLIMBERS = 400
FINDS = 40
_COARSE_HITS = 32
_BORDER = 6
_COARSE_DOUBT = np.diag(np.square([0.2, 0.2, 0.05]))
_SAME_M, _SAME_RAD = 0.4, 0.25


def search_poses(view: View, grid: GridMap, random: np.random.Generator) -> Floats:
    """Distinct poses that fit the view, the best first. Each call tries other places."""
    area = len(grid.free_cells()) * grid.resolution**2
    places = grid.sample_free(int(np.clip(area * PLACES_PER_M2, MIN_PLACES, MAX_PLACES)), random)
    cells = grid.world_to_cell(places)
    order = np.lexsort((cells[:, 1], cells[:, 0]))  # Neighbours then share the CPU's cache.
    places, cells = places[order], cells[order]
    coarse = _some_hits(view, random)
    headings = (np.arange(HEADINGS) + random.random()) * (2 * np.pi / HEADINGS)
    turns = np.column_stack([np.zeros((HEADINGS, 2)), headings - grid.origin[2]])
    offsets = np.rint(transform_points(turns[:, None], coarse) / grid.resolution)
    slack = max(0.3, 2 * grid.resolution) + np.hypot(*coarse.T) * (np.pi / HEADINGS)
    misses = np.minimum(np.arange(256) * _step_m(grid) / slack[:, None], 1)
    tables = (255 * misses**2).astype(np.uint8)
    field = grid.derived(_padded_field)
    costs, best = _best_headings(field, cells + _BORDER, offsets.astype(np.intp), tables)
    places[:, 2] = headings[best]
    climbers = places[np.argsort(costs, kind="stable")[:CLIMBERS]]
    poses = match(climbers, _COARSE_DOUBT, view, grid)[0]
    poses = poses[np.argsort(-judge(poses, view, grid).fit, kind="stable")]
    return poses[distinct(poses, FINDS)]


def _some_hits(view: View, random: np.random.Generator) -> Floats:
    """Far ones are preferred, by more or less: they are fewer, but no crowd makes them."""
    weights = np.minimum(np.hypot(*view.points.T), 4.0) ** random.uniform(0, 3) + 1e-9
    chosen = low_variance_sample(weights, min(len(view), _COARSE_HITS), random)
    return view.points[np.unique(chosen)]


def distinct(poses: Floats, most: int | None = None) -> list[int]:
    """The rows that are not much the same as an earlier one."""
    kept: list[int] = []
    left = np.ones(len(poses), np.bool_)
    while left.any() and len(kept) != most:
        kept.append(int(left.argmax()))
        x, y, theta = (poses - poses[kept[-1]]).T
        left &= (np.hypot(x, y) > _SAME_M) | (np.abs(wrap_angle(theta)) > _SAME_RAD)
    return kept


def _padded_field(grid: GridMap) -> NDArray[np.uint8]:
    """The distance field in bytes, which stay in the cache, within a border that is far from all.

    The border begins a few cells out, since walls often lie on a map's very edge.
    """
    steps = np.minimum(grid.surface_field() / _step_m(grid), 255).astype(np.uint8)
    return np.pad(np.pad(steps, _BORDER - 1, mode="edge"), 1, constant_values=255)


def _step_m(grid: GridMap) -> float:
    return max(0.02, grid.resolution / 4)


@njit(cache=True)
def _best_headings(
    field: NDArray[np.uint8],
    cells: NDArray[np.intp],
    offsets: NDArray[np.intp],
    tables: NDArray[np.uint8],
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each cell, the least cost and its heading. `tables` gives a beam's cost by distance."""
    rows, columns = field.shape
    costs, best = np.full(len(cells), 2**30), np.zeros(len(cells), np.intp)
    for heading in range(len(offsets)):
        for index in range(len(cells)):
            cost, y, x = 0, cells[index, 0], cells[index, 1]
            for beam in range(len(tables)):
                row = min(np.uint64(y + offsets[heading, beam, 1]), np.uint64(rows - 1))
                column = min(np.uint64(x + offsets[heading, beam, 0]), np.uint64(columns - 1))
                cost += tables[beam, field[row, column]]
            if cost < costs[index]:
                costs[index], best[index] = cost, heading
    return costs, best
