"""The ways to fly one step past a radar, and which of them a flight of a given length can use.

Each way is convex in both ends of the step, so it holds all along the step and not only at the
waypoints. Lengths here are in legs: the longest flight of one step is 1.
"""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from covey.missions.low_exposure.airspace import Airspace
from covey.missions.low_exposure.polygons import (
    ANGLES,
    DISC,
    FAN,
    HALF_SIDE,
    clip,
    extent,
    opposite,
    unit,
)
from covey.missions.low_exposure.radar import NOSE, TAIL
from covey.robots.geometry import Floats

SLOWEST = 0.5
"""Of the top speed, in a step that relies on its heading."""
ANGLE_MARGIN = math.radians(0.02)
"""For the solver's tolerances, since the signature grows ten thousand times in the next degree."""
MAX_SWEEPS = 8


@dataclass(frozen=True, eq=False)
class Way:
    """Both ends satisfy `normals @ point <= limits`, and the step is in the polygon `steps`.

    `sides` are the normals of that polygon, apart from those of the top speed.
    """

    normals: Floats
    limits: Floats
    steps: Floats
    sides: Floats
    reach: Floats
    detected: bool = False

    @property
    def far(self) -> bool:
        return not len(self.sides) and not self.detected


def ways_past(radar: Floats, airspace: Airspace) -> list[Way]:
    """Far off on any heading; nearer, with the nose or the tail to the radar; or detected."""
    side, end = airspace.side_range_m / airspace.leg_m, airspace.end_range_m / airspace.leg_m
    none, anywhere = np.empty((0, 2)), extent(DISC)
    ways = [Way(-out[None], -(out[None] @ radar + side), DISC, none, anywhere) for out in FAN]
    for bearing in ANGLES:
        for heading, cone in ((bearing + math.pi, NOSE), (bearing, TAIL)):
            # The spreads of the heading and of the bearing add up to the cone of low signature.
            edge = cone - HALF_SIDE - ANGLE_MARGIN + math.pi / 2
            normals = unit(bearing + np.array([edge, -edge, math.pi]))
            right, left = unit([heading - HALF_SIDE, heading + HALF_SIDE])
            steps = np.array([SLOWEST * right, right, left, SLOWEST * left])
            turn = HALF_SIDE + math.pi / 2
            sides = unit(heading + np.array([turn, -turn, math.pi]))
            ways.append(Way(normals, normals @ radar - (0, 0, end), steps, sides, extent(steps)))
    if airspace.lock_steps > 1:
        ways.append(Way(np.zeros((1, 2)), np.zeros(1), DISC, none, anywhere, detected=True))
    return ways


class Corridor:
    """Where an aircraft can be after each step, if it is to arrive in exactly `steps`.

    `places[k]` is a polygon round waypoint k, and `ways[k][radar]` what is left for step k. Each
    narrows the other. Nothing that could be flown is ever cut away, so the program stays exact,
    with few choices and tight bounds. `watch` is called often, and may raise to end the work.
    """

    def __init__(
        self,
        start: Floats,
        goal: Floats,
        steps: int,
        ways: list[list[Way]],
        watch: Callable[[], object],
    ) -> None:
        self.steps, self._watch = steps, watch
        between = [
            clip(start + k * DISC, FAN, FAN @ goal + (steps - k) * extent(DISC))
            for k in range(1, steps)
        ]
        self.places = [start[None], *between, goal[None]]
        self.ways = [list(ways) for _ in range(steps)]
        near_enough = (FAN @ (goal - start) <= steps * extent(DISC)).all()
        self.open = bool(near_enough) and all(map(len, self.places)) and self._narrow()

    def guesses(self, lock_steps: int) -> Iterator["Corridor"]:
        """Narrower corridors that often hold a flight, and are quickly searched: round the radars,
        or hidden from them at a steady beat."""
        tests: list[Callable[[int, Way], bool]] = [lambda _, way: way.far]
        for beat in range(lock_steps) if 1 < lock_steps <= self.steps else ():

            def on_beat(step: int, way: Way, beat: int = beat) -> bool:
                return step % lock_steps != beat or not way.detected

            tests.append(on_beat)
        for allowed in tests:
            guess = copy.copy(self)
            guess.places = list(self.places)
            guess.ways = [
                [[way for way in ways if allowed(step, way)] for ways in by_radar]
                for step, by_radar in enumerate(self.ways)
            ]
            if guess._narrow():
                yield guess

    def _narrow(self) -> bool:
        order, before = list(range(self.steps)), math.inf
        for sweep in range(MAX_SWEEPS):
            order.reverse()
            for step in order:
                if not all(self._narrow_step(step, n) for n in range(len(self.ways[step]))):
                    return False
            width = sum(extent(place).mean() for place in self.places)
            if sweep and width > 0.97 * before:
                break
            before = width
        return True

    def _narrow_step(self, step: int, radar: int) -> bool:
        self._watch()
        here, there = self.places[step : step + 2]
        ends, kept, backs, fronts = np.vstack([here, there]), [], [], []
        for way in self.ways[step][radar]:
            excess = ends @ way.normals.T - way.limits
            if excess.min(axis=0).max() > 1e-6:
                continue
            back = extent(clip(here, way.normals, way.limits))
            front = extent(clip(there, way.normals, way.limits))
            back, front = (
                np.minimum(back, front + opposite(way.reach)),
                np.minimum(front, back + way.reach),
            )
            if (front + opposite(front)).min() < -1e-6:
                continue
            if way.far and excess.max() <= 0:
                kept, backs, fronts = [way], [back], [front]  # Out of reach: no way is better.
                break
            kept.append(way)
            backs.append(back)
            fronts.append(front)
        self.ways[step][radar] = kept
        if not kept:
            return False
        self.places[step] = clip(here, FAN, np.max(backs, axis=0))
        self.places[step + 1] = clip(there, FAN, np.max(fronts, axis=0))
        return all(map(len, self.places[step : step + 2]))
