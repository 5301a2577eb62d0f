"""The routes that people take through a building."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from covey.actors.worlds.floor.space import Space
from covey.robots.geometry import Floats

NODE_SPACING_M = 0.1
LONGEST_WALK_M = 40.0
LIKED_CLEARANCE_M = 0.6


class Walkways:
    """A graph of the places with `clearance_m` round them, in which those near walls cost more."""

    def __init__(self, space: Space, clearance_m: float) -> None:
        grid = space.grid
        # A wall with the clearance on both its sides is wider than this stride, so none is crossed.
        stride = max(math.floor(NODE_SPACING_M / grid.resolution + 1e-6), 1)
        clearance = np.pad(space.clearance[::stride, ::stride], 1)
        cells = np.argwhere(clearance >= clearance_m - 1e-9)
        self.points = grid.cell_to_world((cells - 1) * stride)
        self._clearance = clearance[cells[:, 0], cells[:, 1]]
        numbers = np.full(clearance.shape, -1, np.int32)
        numbers[cells[:, 0], cells[:, 1]] = np.arange(len(cells))
        moves = np.array([(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx])
        ends = numbers[cells[:, :1] + moves[:, 0], cells[:, 1:] + moves[:, 1]]
        dislike = 1 + 3 * np.maximum(LIKED_CLEARANCE_M - self._clearance, 0)
        costs = dislike[:, None] * np.hypot(*moves.T) * stride * grid.resolution
        open_ = ends >= 0
        firsts = np.concatenate([[0], open_.sum(axis=1).cumsum()]).astype(np.int32)
        self._graph = csr_array((costs[open_], ends[open_], firsts), shape=(len(cells),) * 2)

    def route_from(
        self, place: Floats, random: np.random.Generator, not_towards: Floats | None = None
    ) -> Floats:
        """Points from here to somewhere else. If it can, it sets off away from `not_towards`."""
        if not len(self.points):
            return np.array([place])
        offsets = self.points - place
        start = int(np.einsum("ij,ij->i", offsets, offsets).argmin())
        costs, before = dijkstra(
            self._graph, indices=start, return_predecessors=True, limit=LONGEST_WALK_M
        )
        reached = np.isfinite(costs)
        # Nobody goes somewhere in order to stand in a door.
        roomy = reached & (self._clearance >= LIKED_CLEARANCE_M) & (costs > 2.0)
        for goals in (np.flatnonzero(roomy), np.flatnonzero(reached)):
            for goal in random.choice(goals, min(len(goals), 12)).tolist():
                nodes = [goal]
                while nodes[-1] != start:
                    nodes.append(before.item(nodes[-1]))
                route = self.points[nodes[::-1]]
                setting_off = route[min(10, len(route) - 1)] - place
                if not_towards is None or setting_off @ (not_towards - place) < 0:
                    return route
        return route
