"""What a robot has heard of the others' intents, and who of them goes first."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.messages.navigation import Intent
from covey.robots.geometry import Floats
from covey.robots.plane import Point

NO_GOAL = math.inf
"""The ticket of a robot that stands idle. Its place gives it no right to anything."""
MAKING_WAY = 1e12
"""The ticket of one that has no goal but to clear a lane. Idle robots make way for it in turn."""
FORGOTTEN_S = 3.0
"""After this silence a robot is no teammate, but an obstacle like any other that the lidar sees."""
_MOST_POINTS = 200


class Teammate:
    """Another robot, as it last spoke. It was at `place` then."""

    def __init__(self, name: str, intent: Intent, sent_at: float) -> None:
        self.name, self.sent_at, self._rows = name, sent_at, intent.way
        self.radius_m, self.ticket, self.gives_way = (
            intent.radius_m,
            intent.ticket,
            intent.gives_way,
        )
        self.place: Point = (intent.way.item(0), intent.way.item(1))

    def way(self, now: float) -> Floats:
        """Rows of (x, y, seconds from now), up to the first that makes no sense."""
        return np.asarray(_aged(self._rows, max(now - self.sent_at, 0.0)))

    @property
    def idle(self) -> bool:
        """Whether it could take a goal."""
        return self.ticket > MAKING_WAY / 2

    def outranks(self, ticket: float, name: str) -> bool:
        return self.ticket != NO_GOAL and (self.ticket, self.name) < (ticket, name)


class Teammates:
    def __init__(self) -> None:
        self._heard: dict[str, Teammate] = {}

    def hear(self, name: str, intent: Intent, sent_at: float) -> None:
        """An intent that makes no sense is passed over."""
        way = intent.way
        sound = way.shape[1:] == (3,) and len(way) and not math.isnan(intent.ticket)
        if sound and math.isfinite(way.item(0) + way.item(1) + way.item(2) + intent.radius_m):
            self._heard[name] = Teammate(name, intent, sent_at)

    def present(self, now: float) -> list[Teammate]:
        return [mate for mate in self._heard.values() if now - mate.sent_at <= FORGOTTEN_S]


@njit(cache=True)
def _aged(rows: NDArray[np.float32], age_s: float) -> Floats:
    way = rows[:_MOST_POINTS].astype(np.float64)
    for index in range(len(way)):
        if not math.isfinite(way[index, 0] + way[index, 1] + way[index, 2]):
            return way[:index]
        way[index, 2] -= age_s
    return way
