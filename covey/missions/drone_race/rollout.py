"""Trajectory rollout for a point mass, steered by wavefronts (ME 640, 2018, question 3)."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from covey.actors.planners.errors import PlanningError
from covey.actors.planners.grid_planner import GridPlanner
from covey.missions.drone_race.drone import limited
from covey.robots.geometry import Floats, as_array
from covey.robots.grid_map import GridMap

STEP_S = 0.05
PUSHES = (3, 6, 10)
"""The numbers of steps for which an acceleration is tried."""
DIRECTIONS = 24
CONTACT_COST = 1e3
"""In metres of route, for each metre by which a rollout comes too near an obstacle."""


class CourseCosts:
    """The metres still to go from any point: by the wavefront to the next gate, and on from there.

    With `straight` they are as the crow flies, which leads into any concave obstacle. Raises
    `PlanningError`.
    """

    def __init__(
        self, grid: GridMap, start: ArrayLike, gates: ArrayLike, room: float, straight: bool
    ) -> None:
        self._grid, self.gates = grid, as_array(gates)
        if self.gates.ndim != 2 or not len(self.gates):
            raise PlanningError("a course needs at least one gate")
        planner = GridPlanner.from_map(grid, room)
        stops = [planner.free_point("start", start)]
        stops += [planner.free_point("gate", gate) for gate in self.gates]
        fields, legs = [], []
        for origin, gate in itertools.pairwise(stops):
            wave = planner.wavefront(gate)
            legs.append(planner.follow(wave, origin, gate))
            if straight:
                centres = planner.centre_of(np.moveaxis(np.indices(wave.costs.shape), 0, -1))
                fields.append(np.linalg.norm(centres - gate, axis=-1))
            else:  # Too near an obstacle, the way on is by the nearest cell that the wave reached.
                unreached = np.isinf(wave.costs)
                away, nearest = ndimage.distance_transform_edt(unreached, return_indices=True)
                fields.append(wave.costs[tuple(nearest)] + 2 * away * grid.resolution)
        self.route = np.vstack(legs)
        for number in reversed(range(len(fields) - 1)):
            place = grid.to_grid(self.gates[number : number + 1])
            fields[number] += _between_cells(fields[number + 1], place)
        self._fields = fields

    def along(self, paths: Floats, gate: int, gate_radius: float) -> Floats:
        """At each point of each path, which heads for `gate` and then for those after it."""
        places = self._grid.to_grid(paths)
        costs, passed = _between_cells(self._fields[gate], places), np.ones(paths.shape[:2], bool)
        for number in range(gate, len(self.gates)):
            within = np.linalg.norm(paths - self.gates[number], axis=-1) < gate_radius
            passed = np.logical_or.accumulate(passed & within, axis=1)
            if not passed.any():
                break
            if number + 1 < len(self.gates):
                costs[passed] = _between_cells(self._fields[number + 1], places[passed])
            else:
                costs[passed] = 0
            # Else flying past a gate's side could look better than turning in to it.
            costs[passed] -= (number - gate + 1) * gate_radius
        return costs


@dataclass(frozen=True)
class Rollouts:
    """Row i of each is one candidate, step by step. `best` is the row to fly."""

    velocities: Floats
    paths: Floats
    safe: np.ndarray
    best: int


class RolloutPlanner:
    """Tries each of a fan of accelerations for a while, followed by braking to a stop.

    It takes the one that gets furthest along the course and keeps `room` from obstacles. Since
    each ends at rest, the drone never flies faster than it could stop.
    """

    def __init__(
        self, grid: GridMap, costs: CourseCosts, acceleration: float, speed: float, room: float
    ) -> None:
        self._grid, self._costs = grid, costs
        # The distance to the nearest corner of a cell that is not free, or to the map's edge.
        cells_away = ndimage.distance_transform_edt(np.pad(grid.free, 1)) - 0.71
        self._clearances = cells_away * grid.resolution
        self._acceleration, self._speed, self._room = acceleration, speed, room
        angles = np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False)
        fan = np.column_stack([np.cos(angles), np.sin(angles)]) * acceleration
        fan = np.vstack([fan, 0.5 * fan, 0.2 * fan[::2], [(0, 0)]])
        self._pushes = np.vstack([np.tile(fan, (len(PUSHES), 1)), [(0, 0)]])
        self._lasting = np.append(np.repeat(PUSHES, len(fan)), 0)[:, None]
        self._steps = max(PUSHES) + int(np.ceil(speed / acceleration / STEP_S))

    def plan(self, position: Floats, velocity: Floats, gate: int, gate_radius: float) -> Rollouts:
        most = self._acceleration * STEP_S
        velocities = np.empty((len(self._pushes), self._steps + 1, 2))
        velocities[:, 0] = now = np.broadcast_to(velocity, self._pushes.shape)
        for step in range(self._steps):
            pushed = limited(now + self._pushes * STEP_S, self._speed)
            wanted = np.where(step < self._lasting, pushed, 0.0)
            velocities[:, step + 1] = now = now + limited(wanted - now, most)
        paths = position + np.cumsum(velocities[:, :-1] + velocities[:, 1:], axis=1) * STEP_S / 2
        clearances = _between_cells(self._clearances, self._grid.to_grid(paths)[..., ::-1] + 1)
        shortfall = np.maximum(self._room - clearances, 0)
        to_go = self._costs.along(paths, gate, gate_radius)
        contact = np.maximum.accumulate(shortfall, axis=1).mean(axis=1) + shortfall.mean(axis=1)
        costs = to_go.mean(axis=1) + to_go[:, -1] + CONTACT_COST * contact
        return Rollouts(velocities[:, 1:], paths, contact == 0, int(costs.argmin()))


def _between_cells(field: Floats, places: Floats) -> Floats:
    """The field at places measured in cells, interpolated between the cells' centres."""
    coordinates = np.moveaxis(places, -1, 0) - 0.5
    return np.asarray(ndimage.map_coordinates(field, coordinates, order=1, mode="nearest"))
