"""What is around a robot that its map does not show, drawn on a window of the floor plan.

Places are in cells of the window, whose middle is the robot's cell.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.actors.planners.floor_plan import COMFORT_CELLS
from covey.robots.geometry import Floats

HORIZON = 90
"""A plan has at most this many steps, so the window reaches that far each way."""
MIDDLE = HORIZON + 1.0

CLAIMED_FROM, CLAIMED_UNTIL, BODY_GAP, OBSTACLE_GAP, NUISANCE, TAKEN = range(6)
"""The layers. A cell is claimed for the seconds in which robots with the right of way pass it. A
gap is the room to spare there, beside those robots or beside obstacles. A nuisance adds to the cost
of a metre. A taken cell is no place to stay."""
_BLANK = np.array([np.inf, -np.inf, np.inf, np.inf, 0, 0], np.float32)[:, None, None]

_MEETING_S = 1.5
_WORST_NUISANCE = 4.0

Layers = NDArray[np.float32]


class Surroundings:
    """A `way` has rows of (x, y, seconds from now), no more than a robot's width apart."""

    def __init__(self) -> None:
        self.layers = np.tile(_BLANK, (2 * HORIZON + 3, 2 * HORIZON + 3))
        self._drawn: set[int] = set()

    def clear(self) -> None:
        for layer in self._drawn:
            self.layers[layer] = _BLANK[layer].item()
        self._drawn.clear()

    def _to_draw_on(self, layer: int) -> Layers:
        self._drawn.add(layer)
        return np.asarray(self.layers[layer])

    def add_obstacles(self, points: Floats, room: float) -> None:
        if len(points):
            _draw_gaps(self._to_draw_on(OBSTACLE_GAP), points, room, COMFORT_CELLS)

    def add_claim(self, way: Floats, width: float, touch: float) -> None:
        """A robot with the right of way, whose centre must stay `width` from this one's."""
        _draw_times(self._to_draw_on(CLAIMED_FROM), self._to_draw_on(CLAIMED_UNTIL), way, width)
        _draw_gaps(self._to_draw_on(BODY_GAP), way[:1], touch, 0.0)

    def add_nuisance(self, way: Floats, width: float, cells_per_s: float) -> None:
        """A robot that must give way, and for which this one makes room where they will meet."""
        _draw_meeting(self._to_draw_on(NUISANCE), way, width, cells_per_s)

    def add_taken(self, way: Floats, width: float) -> None:
        _draw_hills(self._to_draw_on(TAKEN), way, width, 1.0)


@njit(cache=True)
def _span(centre: float, reach: float, size: int) -> tuple[int, int]:
    """The range of the cells within reach, along one axis."""
    first, last = min(max(centre - reach, 0), size), min(max(centre + reach + 1, 0), size)
    return math.ceil(first), math.floor(last)


@njit(cache=True)
def _draw_gaps(gaps: Layers, points: Floats, room: float, beyond: float) -> None:
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        low, high = _span(y, room + beyond, len(gaps))
        left, right = _span(x, room + beyond, len(gaps))
        for i in range(left, right):
            for j in range(low, high):
                gaps[i, j] = min(gaps[i, j], math.sqrt((i - x) ** 2 + (j - y) ** 2) - room)


@njit(cache=True)
def _draw_times(first: Layers, last: Layers, way: Floats, width: float) -> None:
    for index in range(len(way)):
        x, y, comes = way[index, 0], way[index, 1], way[index, 2]
        leaves = way[index + 1, 2] if index + 1 < len(way) else comes + 1.0
        low, high = _span(y, width, len(first))
        left, right = _span(x, width, len(first))
        for i in range(left, right):
            for j in range(low, high):
                if (i - x) ** 2 + (j - y) ** 2 < width**2:
                    first[i, j], last[i, j] = min(first[i, j], comes), max(last[i, j], leaves)


@njit(cache=True)
def _draw_hills(heights: Layers, points: Floats, width: float, top: float) -> None:
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        low, high = _span(y, width, len(heights))
        left, right = _span(x, width, len(heights))
        for i in range(left, right):
            for j in range(low, high):
                height = top * (1 - ((i - x) ** 2 + (j - y) ** 2) / width**2)
                heights[i, j] = max(heights[i, j], height)


@njit(cache=True)
def _draw_meeting(nuisance: Layers, way: Floats, width: float, cells_per_s: float) -> None:
    middle = len(nuisance) // 2
    for index in range(len(way)):
        x, y, comes = way[index, 0], way[index, 1], way[index, 2]
        leaves = way[index + 1, 2] if index + 1 < len(way) else np.inf
        arrival_s = math.hypot(x - middle, y - middle) / cells_per_s
        if comes - _MEETING_S < arrival_s < leaves + _MEETING_S:
            _draw_hills(nuisance, way[index : index + 1], width, _WORST_NUISANCE)
