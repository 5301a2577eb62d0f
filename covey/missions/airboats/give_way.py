"""Steer clear of other boats, by where each says that it is steering."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covey.missions.airboats.lake import Lake
from covey.missions.airboats.messages import BoatState
from covey.robots.geometry import Floats, wrap_angle

LOOKOUT_M, CLEARANCE_M = 22.0, 5.0
LAST_RESORT_M, LAST_RESORT_S = 3.0, 4.0
"""A boat with the right of way acts only if another would come this near, this soon."""
HYSTERESIS_M = 0.7
SHORE_CLEARANCE_M = 1.5
SPEED, TURN_RATE, HELM_LAG_S, COAST_S = 1.3, 0.7, 0.5, 1.2
_STEP_S = 0.5
_TIMES = np.arange(1, 14) * _STEP_S
_SWERVES = np.radians([0, -25, 25, -50, 50, -75, 75, -105, 105, -140, 140])
_KEPT = math.exp(-_STEP_S / COAST_S)
_AGES = np.subtract.outer(np.arange(len(_TIMES)), np.arange(len(_TIMES)))
_INERTIA = np.tril((1 - _KEPT) * _KEPT ** np.abs(_AGES))
"""How much of the push at each step (column) is in the velocity at each later step (row)."""


@dataclass(frozen=True)
class Traffic:
    """Another boat as it was `age` seconds ago, and the direction that it was steering for."""

    state: BoatState
    way: float
    age: float
    has_right_of_way: bool


def swerve(
    lake: Lake, own: BoatState, wanted: float, others: Sequence[Traffic], last: float | None
) -> float | None:
    """A direction to take in place of the `wanted` one, or None if that is clear.

    The `last` swerve is kept while it is clear. Otherwise the least is taken, first to the right.
    """
    near = [boat for boat in others if math.dist(boat.state.place, own.place) < LOOKOUT_M]
    if not near:
        return None
    directions = np.insert(wanted + _SWERVES, 1, wanted if last is None else last)
    paths = _paths(own, directions)
    crowding = np.zeros(len(directions))
    for boat in near:
        since = np.multiply(boat.age, boat.state.velocity)
        gaps = np.linalg.norm(paths - (_paths(boat.state, np.array([boat.way])) + since), axis=-1)
        room = CLEARANCE_M if boat.has_right_of_way else LAST_RESORT_M * (_TIMES <= LAST_RESORT_S)
        crowding += _intrusion(room + (last is not None) * HYSTERESIS_M, gaps)
    if crowding[0] < 1.0:
        return None
    crowding += _intrusion(SHORE_CLEARANCE_M, lake.offshore(paths))
    # There is no telling which way round the helm would take a turn of nearly half a circle.
    doubtful = np.abs(wrap_angle(directions - own.pose.theta)) > 2.5
    crowding[doubtful] += crowding.max()
    crowding[2:] = 1.2 * crowding[2:] + 0.5
    best = int(crowding.argmin())
    return float(directions[best]) if best else None


def _intrusion(room: float | Floats, gaps: Floats) -> Floats:
    return np.asarray((np.maximum(room - gaps, 0) ** 2).sum(axis=1))


def _paths(own: BoatState, directions: Floats) -> Floats:
    """By direction and time. The bow comes round at a limited rate, and the hull skids after it."""
    theta = own.pose.theta + own.turn_rate * HELM_LAG_S
    reach = TURN_RATE * (_TIMES - HELM_LAG_S)
    headings = theta + np.clip(wrap_angle(directions - theta)[:, None], -reach, reach)
    pushes = SPEED * np.stack([np.cos(headings), np.sin(headings)], axis=-1)
    velocities = _INERTIA @ pushes + np.outer(1 - _INERTIA.sum(axis=1), own.velocity)
    return np.asarray(own.place + velocities.cumsum(axis=1) * _STEP_S)
