"""Find the places in a whole map from which one scan could have been taken.

A thousand particles thrown over a building all miss the robot, since a pose must be right to
about a decimetre and a few degrees before its scan fits. So a coarse score is taken at every
heading of many places, and the best are climbed to their peaks.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.actors.estimators.sensor_models import LikelihoodField
from covey.robots.beams import Beams
from covey.robots.geometry import Floats, compose, transform_points
from covey.robots.grid_map import GridMap
from covey.robots.ray_casting import cast_rays

PLACES_PER_M2 = 20
MIN_PLACES, MAX_PLACES = 2_000, 60_000
HEADINGS = 72
CLIMBERS = 400
_COARSE_BEAMS, _FINE_BEAMS = 32, 60
_BORDER = 6
_MOVES = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])


def scan_fit(poses: Floats, beams: Beams, grid: GridMap, unexplained: float = 1.0) -> Floats:
    """For each pose, the share of hits that end on an obstacle less the share that pass one.

    Passing through walls is the mark of a wrong pose. People and furniture that the map lacks only
    cut beams short, and such a beam counts as `unexplained` of a beam in those shares.
    """
    hits = beams.hits()
    if not len(hits):
        return np.zeros(len(poses))
    near = max(0.15, 2 * grid.resolution)
    ends = transform_points(poses[:, None], hits.points())
    matched = grid.distance_at(ends) <= near
    expected = cast_rays(grid, compose(poses, hits.mount), hits.angles, hits.range_max)
    through = hits.ranges > expected + 3 * near
    counted = np.where(matched | through, 1.0, unexplained).sum(axis=1)
    return np.asarray((matched.sum(axis=1) - through.sum(axis=1)) / counted)


def search_poses(beams: Beams, grid: GridMap, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Poses that fit the scan, and the `scan_fit` of each. Each call tries other places."""
    hits = beams.hits()
    area = len(grid.free_cells()) * grid.resolution**2
    places = grid.sample_free(int(np.clip(area * PLACES_PER_M2, MIN_PLACES, MAX_PLACES)), random)
    cells = grid.world_to_cell(places)
    order = np.lexsort((cells[:, 1], cells[:, 0]))  # Neighbours then share the CPU's cache.
    places, cells = places[order], cells[order]
    coarse = hits.choose(_COARSE_BEAMS)
    headings = (np.arange(HEADINGS) + random.random()) * (2 * np.pi / HEADINGS)
    turns = np.column_stack([np.zeros((HEADINGS, 2)), headings - grid.origin[2]])
    offsets = np.rint(transform_points(turns[:, None], coarse.points()) / grid.resolution)
    slack = max(0.3, 2 * grid.resolution) + coarse.ranges * (np.pi / HEADINGS)
    misses = np.minimum(np.arange(256) * _step_m(grid) / slack[:, None], 1)
    tables = (255 * misses**2).astype(np.uint8)
    field = grid.derived(_padded_field)
    costs, best = _best_headings(field, cells + _BORDER, offsets.astype(np.intp), tables)
    places[:, 2] = headings[best]
    fine = hits.choose(_FINE_BEAMS)
    poses = _climb(places[np.argsort(costs, kind="stable")[:CLIMBERS]], fine, grid)
    return poses, scan_fit(poses, fine, grid)


def _climb(poses: Floats, beams: Beams, grid: GridMap) -> Floats:
    for step_m in (0.16, 0.08, 0.04):
        field = LikelihoodField(sigma_m=1.5 * step_m + 0.03)
        for _ in range(3):
            tried = poses[:, None] + _MOVES * (step_m, step_m, step_m / 5)
            scores = field.log_likelihood(tried.reshape(-1, 3), beams, grid)
            poses = tried[np.arange(len(poses)), scores.reshape(len(poses), -1).argmax(axis=1)]
    return poses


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
