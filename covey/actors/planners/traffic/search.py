"""The best way for the next few metres, among robots that have the right of way.

It is A* with safe intervals (Phillips and Likhachev 2011), cut down to two for each cell: a robot
passes a claimed cell either *ahead* of those who claim it, or *behind* them. It can change from the
one to the other only by stepping out of their lane, and waiting there. To be ahead and late is
costly but allowed, since a robot that is caught in a lane must still get out of it.

Lengths and costs are in cells, and places are those of the `Surroundings`.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.actors.planners.floor_plan import COMFORT_CELLS, SQUEEZE
from covey.actors.planners.traffic.surroundings import (
    BODY_GAP,
    CLAIMED_FROM,
    CLAIMED_UNTIL,
    HORIZON,
    NUISANCE,
    OBSTACLE_GAP,
    TAKEN,
    Layers,
)
from covey.robots.geometry import Floats

X, Y, ARRIVES, WAITS, OBSTRUCTED, IN_LANE = range(6)
"""The columns of a found way. It waits so many seconds at a cell. A step that is obstructed goes
into an obstacle, in the hope that this will have gone. A cell in a lane is passed ahead."""

_LEAD_S = 1.0
"""To pass ahead is to be there this much sooner, and a fifth more of the time until then."""
_WAITING = 0.5
"""A second of waiting costs less than one of driving, so that robots do not mill about."""
_LATE = 6.0
_OBSTRUCTED = 30.0
_TURNING_STEPS = 4
_OPEN, _SETTLED = 1, 2


class Pace(NamedTuple):
    cells_per_s: float
    heading: float
    s_per_rad: float
    """How long it takes to turn towards the way. It is 0 for a robot that need not."""


@njit(cache=True)
def find_way(
    layers: Layers,
    penalty: NDArray[np.float32],
    to_goal: NDArray[np.float32],
    start: tuple[int, int],
    pace: Pace,
    has_goal: bool,
) -> Floats:
    """A row for each cell of the way, or none if the robot is cornered.

    `penalty` and `to_goal` cover the whole floor plan, in which `start` is the window's middle.
    `to_goal` is in cells. Without a goal, the way ends at the first cell that is not taken.
    """
    size = layers.shape[1]
    middle, plane = size // 2, size * size
    left, low = start[0] - middle, start[1] - middle
    # A state is a cell, and `plane` more if it is passed behind.
    costs, times = np.empty(2 * plane, np.float32), np.empty(2 * plane, np.float32)
    parents, steps = np.empty(2 * plane, np.int32), np.empty(2 * plane, np.int16)
    marks = np.zeros(2 * plane, np.uint8)
    first = middle * size + middle
    costs[first], times[first], parents[first], steps[first] = 0, 0, -1, 0
    front = [(0.0, first)]
    while front:
        _, state = heapq.heappop(front)
        if marks[state] == _SETTLED:
            continue
        marks[state] = _SETTLED
        x, y = divmod(state % plane, size)
        arrived = to_goal[left + x, low + y] == 0 if has_goal else layers[TAKEN, x, y] <= 0
        if arrived or steps[state] == HORIZON:
            return _straightened(
                _traced(layers, state, parents, times, pace), layers, penalty, left, low
            )
        ahead = state < plane and layers[CLAIMED_FROM, x, y] < np.inf
        for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)):
            i, j = x + dx, y + dy
            if marks[i * size + j] == _SETTLED and layers[CLAIMED_FROM, i, j] == np.inf:
                continue
            if not (0 <= left + i < penalty.shape[0] and 0 <= low + j < penalty.shape[1]):
                continue
            if not penalty[left + i, low + y] + penalty[left + x, low + j] < np.inf:
                continue
            length, rate = math.sqrt(dx * dx + dy * dy), _rate(layers, penalty, left, low, i, j)
            rest = to_goal[left + i, low + j] if has_goal else 0.0
            if not rate + rest < np.inf:
                continue
            turning_s = 0.0
            if steps[state] < _TURNING_STEPS:
                angle = (math.atan2(dy, dx) - pace.heading + math.pi) % math.tau - math.pi
                turning_s = max(abs(angle) - 0.4, 0.0) * pace.s_per_rad / _TURNING_STEPS
            time = times[state] + turning_s + length / pace.cells_per_s
            cost = costs[state] + turning_s * pace.cells_per_s + length * rate
            if _obstructed(layers, x, y, i, j):
                cost += _OBSTRUCTED
            comes, leaves = layers[CLAIMED_FROM, i, j], layers[CLAIMED_UNTIL, i, j]
            for behind in range(2 if comes < np.inf and not ahead else 1):
                there, extra = time, 0.0
                if behind:
                    there = max(time, leaves)
                    extra = _WAITING * (there - time) * pace.cells_per_s
                elif layers[BODY_GAP, i, j] < min(layers[BODY_GAP, x, y], 0):
                    continue
                elif 1.2 * time + _LEAD_S > comes:
                    if not ahead:
                        continue
                    extra = _LATE * length
                reached = behind * plane + i * size + j
                if not marks[reached] or (
                    marks[reached] == _OPEN and cost + extra < costs[reached]
                ):
                    marks[reached] = _OPEN
                    costs[reached], times[reached] = cost + extra, there
                    parents[reached], steps[reached] = state, steps[state] + 1
                    # Of the many ways that are equally long on a grid, follow one to its end.
                    heapq.heappush(front, (cost + extra + 1.02 * rest, reached))
    return np.empty((0, 6))


@njit(cache=True)
def _rate(
    layers: Layers, penalty: NDArray[np.float32], left: int, low: int, x: int, y: int
) -> float:
    """The cost of going one cell's length there."""
    tightness = min(max(1 - layers[OBSTACLE_GAP, x, y] / COMFORT_CELLS, 0.0), 1.0)
    walls = penalty[left + x, low + y]
    return float(max(walls, 1 + SQUEEZE * tightness**2) + layers[NUISANCE, x, y])


@njit(cache=True)
def _obstructed(layers: Layers, x: int, y: int, to_x: int, to_y: int) -> bool:
    return bool(layers[OBSTACLE_GAP, to_x, to_y] < min(layers[OBSTACLE_GAP, x, y], 0))


@njit(cache=True)
def _traced(
    layers: Layers, last: int, parents: NDArray[np.int32], times: NDArray[np.float32], pace: Pace
) -> Floats:
    size, states = layers.shape[1], [last]
    while parents[states[-1]] >= 0:
        states.append(int(parents[states[-1]]))
    states.reverse()
    way = np.zeros((len(states), 6))
    for index, state in enumerate(states):
        x, y = divmod(state % size**2, size)
        way[index, X], way[index, Y], way[index, ARRIVES] = x, y, times[state]
        way[index, IN_LANE] = state < size**2 and layers[CLAIMED_FROM, x, y] < np.inf
        if index:
            before = way[index - 1]
            way[index, OBSTRUCTED] = _obstructed(layers, int(before[X]), int(before[Y]), x, y)
            if state >= size**2 and times[state] == layers[CLAIMED_UNTIL, x, y]:
                before[WAITS] = max(times[state] - before[ARRIVES] - 1.5 / pace.cells_per_s, 0.0)
    return way


@njit(cache=True)
def _straightened(
    way: Floats, layers: Layers, penalty: NDArray[np.float32], left: int, low: int
) -> Floats:
    """Moves points onto straight lines wherever that costs no more, since a grid has only eight
    directions. No line skips a wait, or enters a lane that the way kept out of."""
    spent, claimed = np.zeros(len(way)), np.zeros(len(way), np.bool_)
    for index in range(len(way)):
        x, y = int(way[index, X]), int(way[index, Y])
        claimed[index] = layers[CLAIMED_FROM, x, y] < np.inf
        if index:
            length = math.hypot(x - way[index - 1, X], y - way[index - 1, Y])
            spent[index] = spent[index - 1] + length * _rate(layers, penalty, left, low, x, y)
    first = 0
    while first < len(way) - 2:
        furthest = first + 1
        while furthest + 1 < len(way) and not way[furthest, WAITS] + way[furthest + 1, OBSTRUCTED]:
            furthest += 1
        last = furthest
        while last > first + 1:
            count = last - first
            dx, dy = (way[last, X] - way[first, X]) / count, (way[last, Y] - way[first, Y]) / count
            cost = 0.0
            for step in range(1, count + 1):
                x, y = round(way[first, X] + step * dx), round(way[first, Y] + step * dy)
                cost += math.hypot(dx, dy) * _rate(layers, penalty, left, low, x, y)
                in_lane = layers[CLAIMED_FROM, x, y] < np.inf and not claimed[first + step]
                if in_lane or min(layers[OBSTACLE_GAP, x, y], layers[BODY_GAP, x, y]) < 0:
                    cost = np.inf
                if cost == np.inf:
                    break
            if cost <= spent[last] - spent[first] + 1e-6:
                for step in range(1, count):
                    way[first + step, X] = way[first, X] + step * dx
                    way[first + step, Y] = way[first, Y] + step * dy
                break
            last -= max(count // 4, 1)
        first = last
    return way
