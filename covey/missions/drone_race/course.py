"""The gates, and a hall with a trap on the way to the first (ME 640, 2018, question 3)."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from covey.robots.geometry import Floats
from covey.robots.grid_map import GridMap
from covey.robots.plane import Point, nearest_on_segment

START = (4.0, 15.0)
GATES = ((44.0, 15.0), (54.0, 26.0), (55.0, 4.0), (6.0, 3.0))


def next_gate(gates: Sequence[Point], gate: int, radius: float, start: Floats, end: Floats) -> int:
    """The number of the gate to head for, after a straight flight that headed for `gate`."""
    way = (start[0], start[1]), (end[0], end[1])
    while gate < len(gates):
        if math.dist(nearest_on_segment(*way, gates[gate]), gates[gate]) > radius:
            break
        gate += 1
    return gate


def trap_course(random: np.random.Generator, keep_clear: Floats) -> GridMap:
    """A hall of 60 m by 30 m. An M opens towards `START`, across the way to the first gate.

    The M's size and place vary, and pillars stand anywhere but near the points `keep_clear`.
    """
    grid = GridMap.blank((0, 0), (60, 30), 0.2)
    hall = np.array([(0.1, 0.1), (59.9, 0.1), (59.9, 29.9), (0.1, 29.9), (0.1, 0.1)])
    letter = np.array([(0, -1), (1, -1), (0.45, 0), (1, 1), (0, 1)])
    letter = letter * random.uniform((11, 6), (16, 9)) + random.uniform((16, 14), (21, 16))
    for outline, width in ((hall, 0.2), (letter, 0.6)):
        for start, end in itertools.pairwise(outline):
            grid.draw_segment(start, end, width)
            grid.draw_disc(end, width / 2)
    pillars = 0
    for x, y, radius in random.uniform((0, 0, 0.4), (60, 30, 1.2), (400, 3)):
        # With room all round it, a pillar cannot close the course.
        room = min(grid.distance_at((x, y)), np.hypot(*(keep_clear - (x, y)).T).min()) - radius
        if room > 2.5:
            grid.draw_disc((x, y), radius)
            if (pillars := pillars + 1) == 14:
                break
    return grid
