"""When a robot tells its teammates of its way. Every robot hears it, so no oftener than needed."""

import math

import numpy as np

from covey.actors.planners.traffic.teammates import NO_GOAL, Teammate
from covey.messages.navigation import Intent
from covey.robots.geometry import Floats
from covey.robots.plane import Point

_REPEAT_S = 0.85
_CLOSE_M, _MOVED_M = 1.6, 0.1
_FORESEEN_S, _CHANGED_M = 2.5, 0.5


class Announcer:
    """Each method returns the intent to send now, or None."""

    def __init__(self, radius_m: float) -> None:
        self._radius_m = radius_m
        self._told_at, self._way, self._stance = -math.inf, np.zeros((1, 3)), (NO_GOAL, False)

    def of_way(
        self, now: float, way: Floats, ticket: float, neighbours: list[Teammate]
    ) -> Intent | None:
        """Sooner than the next repeat if the plan has changed, or the robot moves among others."""
        here = way.item(0), way.item(1)
        close = any(math.dist(mate.place, here) < _CLOSE_M for mate in neighbours)
        moved = math.dist(here, (self._way.item(0), self._way.item(1))) > _MOVED_M
        foretold = _place_after(self._way, now - self._told_at + _FORESEEN_S)
        changed = math.dist(foretold, _place_after(way, _FORESEEN_S)) > _CHANGED_M
        return self._tell(now, way, (ticket, True), changed or (close and moved))

    def of_parking(self, now: float, place: Point, free: bool) -> Intent | None:
        """That the others must go round this robot, and whether it is `free` for a goal."""
        moved = math.dist(place, (self._way.item(0), self._way.item(1))) > 2 * _MOVED_M
        return self._tell(now, np.array([[*place, 0.0]]), (NO_GOAL if free else 0.0, False), moved)

    def _tell(
        self, now: float, way: Floats, stance: tuple[float, bool], urgent: bool
    ) -> Intent | None:
        if not (urgent or stance != self._stance or now >= self._told_at + _REPEAT_S):
            return None
        self._told_at, self._way, self._stance = now, way, stance
        return Intent(self._radius_m, way.astype(np.float32), *stance)


def _place_after(way: Floats, seconds: float) -> Point:
    row = max(int(way[:, 2].searchsorted(seconds, "right")) - 1, 0)
    return way.item(row, 0), way.item(row, 1)
