"""Cut the survey of a lake into straight legs: a lap along the shore, and lanes inside it."""

import math
from dataclasses import dataclass

import numpy as np

from covey.missions.airboats.lake import Lake
from covey.robots.plane import Point

OVERLAP = 0.8
"""The share of a sample's reach that is counted on. The rest allows for errors of steering."""


@dataclass(frozen=True)
class Leg:
    start: Point
    end: Point
    reversible: bool
    """The lap is one-way, so that boats do not meet head-on beside the shore."""


def plan_legs(lake: Lake, reach: float) -> list[Leg]:
    """Lanes run along x. Raises ValueError if the lake has no room for the lap."""
    half = OVERLAP * reach
    if len(lap := lake.inset(half)) < 3:
        raise ValueError(f"no water is {half:g} m from the shore")
    legs = [
        Leg(a, b, False) for a, b in zip(lap, lap[1:] + lap[:1], strict=True) if math.dist(a, b) > 1
    ]
    if inner := [y for _, y in lake.inset(2 * half)]:
        count = math.ceil((max(inner) - min(inner)) / (2 * half) - 1e-9)
        edges = np.linspace(min(inner), max(inner), count + 1)
        for y in ((edges[:-1] + edges[1:]) / 2).tolist():
            if chord := lake.chord(y, 2 * half):
                legs.append(Leg((chord[0], y), (chord[1], y), True))
    return legs
