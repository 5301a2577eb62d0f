"""The mixed integer program for flights of given lengths. Lengths here are in legs."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from covey.actors.planners.errors import PlanningError
from covey.missions.low_exposure.corridor import Corridor, Way
from covey.missions.low_exposure.polygons import FAN, HALF_SIDE, SIDES, clip, extent
from covey.robots.geometry import Floats, as_array

Columns = NDArray[np.intp]
_APART = FAN[:: SIDES // 8]
_SOLVED, _INFEASIBLE = 0, 2


class OutOfTime(PlanningError):
    """The time limit passed before a route was found or ruled out."""


class FlightProgram:
    """Waypoints through each corridor, with one binary for each way of each step.

    Chaudhry switches a constraint off with one large number. Here each choice gives it the least
    bound that holds under that choice, which is far tighter when the binaries are relaxed.
    """

    def __init__(self, corridors: Sequence[Corridor], lock_steps: int, separation: float) -> None:
        self._bounds: list[tuple[float, float]] = []
        self._binaries: list[int] = []
        self._entries: list[tuple[Columns, Columns, Floats]] = []
        self._limits: list[float] = []
        self._minimised: list[int] = []
        self._waypoints = [self._add_flight(corridor, lock_steps) for corridor in corridors]
        for one, other in itertools.combinations(range(len(corridors)), 2):
            self._keep_apart(one, other, corridors, separation)

    def solve(self, seconds: float, max_nodes: int | None = None) -> list[Floats] | None:
        """Each flight's waypoints, or None if there are none, or none within `max_nodes` of the
        search. Raises `OutOfTime`."""
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        low, high = np.transpose(self._bounds)
        indices = rows.astype(np.int32), columns.astype(np.int32)
        matrix = coo_array((values, indices), (len(self._limits), len(low)))
        rules = LinearConstraint(matrix.tocsc(), ub=self._limits)
        cost, whole = np.zeros(len(low)), np.zeros(len(low), bool)
        whole[self._binaries] = True
        # Any solution arrives on time, so the first will do, and nothing has a cost yet.
        options = {"time_limit": seconds, "node_limit": max_nodes}
        found = milp(
            cost, integrality=whole, bounds=Bounds(low, high), constraints=rules, options=options
        )
        if found.status == _INFEASIBLE:
            return None
        if "time limit" in found.message.lower():
            raise OutOfTime
        if found.x is None:
            if max_nodes is not None:
                return None
            raise PlanningError(f"the solver failed: {found.message}")
        # With the choices fixed, a linear program makes the route short and its pace even.
        low[whole] = high[whole] = np.rint(found.x[whole])
        cost[self._minimised] = 1.0
        even = milp(cost, bounds=Bounds(low, high), constraints=rules)
        best = even.x if even.status == _SOLVED else found.x
        return [best[waypoints] for waypoints in self._waypoints]

    def _add_flight(self, corridor: Corridor, lock_steps: int) -> Columns:
        places = corridor.places
        waypoints = np.array([self._add(place.min(axis=0), place.max(axis=0)) for place in places])
        lengths = self._add(np.zeros(corridor.steps), np.cos(HALF_SIDE))
        pace = self._add([0.0], 1.0)
        self._minimised += [*lengths, *pace]
        detected: dict[tuple[int, int], int] = {}
        for step, length in enumerate(lengths):
            ends = waypoints[step : step + 2]
            self._at_most([*ends.flat, length], np.column_stack([-FAN, FAN, -np.ones(SIDES)]), 0)
            self._at_most([length, *pace], [[1, -1]], 0)
            for radar, ways in enumerate(corridor.ways[step]):
                choice = self._choose_way(ways, ends, places[step : step + 2])
                if ways[-1].detected:
                    detected[radar, step] = choice[-1]
        for radar, first in detected:
            window = [detected.get((radar, first + k)) for k in range(min(lock_steps, len(places)))]
            if None not in window:
                self._at_most(np.array(window), [np.ones(lock_steps)], lock_steps - 1)
        return waypoints

    def _choose_way(self, ways: list[Way], ends: Columns, places: list[Floats]) -> Columns:
        choice = self._choose(len(ways))
        limits = np.concatenate([way.limits for way in ways])
        for end, place in zip(ends, places, strict=True):
            normals = np.vstack([way.normals for way in ways])
            normals = _distinct(normals[extent(place, normals) > limits])
            parts = [clip(place, way.normals, way.limits) for way in ways]
            self._within(end, normals, choice, [extent(part, normals) for part in parts])
        sides = _distinct(np.vstack([way.sides for way in ways]))
        reaches = [extent(way.steps, sides) for way in ways]
        self._within(ends.ravel(), np.hstack([-sides, sides]), choice, reaches)
        return choice

    def _keep_apart(self, one: int, other: int, corridors: Sequence[Corridor], gap: float) -> None:
        """In each step one stays beyond one side of an octagon round the other, until either
        arrives."""
        first, second = corridors[one].places, corridors[other].places
        shared = range(min(len(first), len(second)))
        most = [extent(first[k], _APART) + extent(second[k], -_APART) for k in shared]
        for step in shared[:-1]:
            if (np.maximum(most[step], most[step + 1]) <= -gap).any():
                continue
            choice = self._choose(len(_APART))
            for k in (step, step + 1):
                pair = np.concatenate([self._waypoints[one][k], self._waypoints[other][k]])
                bounds = np.where(np.eye(len(_APART)), -gap, most[k])
                self._within(pair, np.hstack([_APART, -_APART]), choice, list(bounds))

    def _within(self, columns: Columns, rows: Floats, choice: Columns, by: list[Floats]) -> None:
        """`rows @ columns` is at most the bounds in `by` of whichever option is chosen."""
        bounds = np.transpose(by)
        possible = np.isfinite(bounds).all(axis=0)
        for column in choice[~possible]:
            self._bounds[column] = (0.0, 0.0)
        if len(rows) and possible.any():
            loosest = bounds[:, possible].max(axis=1)
            weights = np.hstack([rows, loosest[:, None] - bounds[:, possible]])
            self._at_most([*columns, *choice[possible]], weights, loosest)

    def _choose(self, options: int) -> Columns:
        choice = self._add(np.zeros(options), 1.0)
        self._binaries += choice.tolist()
        self._at_most(choice, [np.ones(options), -np.ones(options)], [1, -1])
        return choice

    def _add(self, low: ArrayLike, high: ArrayLike) -> Columns:
        first = len(self._bounds)
        self._bounds += zip(*np.broadcast_arrays(low, high), strict=True)
        return np.arange(first, len(self._bounds))

    def _at_most(self, columns: ArrayLike, weights: ArrayLike, limits: ArrayLike) -> None:
        block = as_array(weights)
        rows, places = np.nonzero(np.abs(block) > 1e-6)
        entry = rows + len(self._limits), np.asarray(columns)[places], block[rows, places]
        self._entries.append(entry)
        self._limits += np.broadcast_to(as_array(limits), len(block)).tolist()


def _distinct(directions: Floats) -> Floats:
    return directions[np.unique(directions.round(9) + 0.0, axis=0, return_index=True)[1]]
