"""What a robot has heard of the others' intents, and who of them goes first."""

import math
from dataclasses import dataclass

import numpy as np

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


@dataclass(frozen=True, eq=False)
class Teammate:
    name: str
    radius_m: float
    way: Floats
    """Rows of (x, y, seconds from now). It was at the first when it last spoke."""
    ticket: float
    gives_way: bool

    @property
    def place(self) -> Point:
        return self.way.item(0), self.way.item(1)

    @property
    def idle(self) -> bool:
        """Whether it could take a goal."""
        return self.gives_way and self.ticket > MAKING_WAY / 2

    def outranks(self, ticket: float, name: str) -> bool:
        return self.ticket != NO_GOAL and (self.ticket, self.name) < (ticket, name)


class Teammates:
    def __init__(self) -> None:
        self._heard: dict[str, tuple[float, Intent]] = {}

    def hear(self, name: str, intent: Intent, sent_at: float) -> None:
        self._heard[name] = (sent_at, intent)

    def around(self, now: float, here: Point, reach_m: float) -> list[Teammate]:
        """Those within reach, first in rank first. An intent that makes no sense is passed over."""
        near = []
        for name, (sent_at, intent) in self._heard.items():
            rows = intent.way
            if now - sent_at > FORGOTTEN_S or rows.shape[1:] != (3,) or not len(rows):
                continue
            if math.hypot(rows.item(0) - here[0], rows.item(1) - here[1]) < reach_m:
                way = rows[:_MOST_POINTS] - np.array([0.0, 0.0, max(now - sent_at, 0.0)])
                if math.isfinite(way.sum() + intent.radius_m) and not math.isnan(intent.ticket):
                    near.append(
                        Teammate(name, intent.radius_m, way, intent.ticket, intent.gives_way)
                    )
        return sorted(near, key=lambda mate: (mate.ticket, mate.name))
