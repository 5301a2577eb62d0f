"""The factory floor, cut into zones that do not overlap, and the routes across it.

One lane runs along y = 0, through corridors and intersections in turn. Each intersection has a
depot to its north and a station to its south, and each corridor has parking spaces on both sides.
"""

import math
from dataclasses import dataclass
from enum import Enum

from covey.robots.plane import Point

CELL_M = 9.0
CROSSING_HALF_M = 2.5
LANE_HALF_M = 0.6
AISLE_HALF_M = 1.4
"""The lane and the parking spaces beside it."""
WORKSPACE_HALF_M = 4.3
DEPOT_END_M, STATION_END_M = 6.2, -8.2
SPACES_IN_A_ROW = 4
MAX_LADDERS = 8
_MARGIN_M = 0.3


class Use(Enum):
    DEPOT = "depot"
    STATION = "station"
    INTERSECTION = "intersection"
    CORRIDOR = "corridor"
    PARKING = "parking"


@dataclass(frozen=True)
class Zone:
    name: str
    use: Use
    left: float
    right: float
    bottom: float
    top: float

    @property
    def centre(self) -> Point:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    def holds(self, point: Point, margin: float = 0.0) -> bool:
        return (
            self.left + margin <= point[0] <= self.right - margin
            and self.bottom + margin <= point[1] <= self.top - margin
        )


@dataclass(frozen=True)
class Leg:
    """A stretch of a route, with the zones that it touches. In a workspace it may swerve."""

    goal: Point
    zones: tuple[str, ...]
    workspace: Zone | None = None

    def allows(self, point: Point) -> bool:
        """Whether a detour may turn here. The region is convex, so the detour stays in it."""
        if self.workspace is None:
            return False
        if len(self.zones) == 1:
            return self.workspace.holds(point, _MARGIN_M)
        middle, side = self.workspace.centre
        across, inwards = abs(point[0] - middle), point[1] * math.copysign(1.0, side)
        depth = max(self.workspace.top, -self.workspace.bottom)
        # A funnel into the intersection, which keeps off the parking spaces on either side.
        widest = min(0.5 + inwards, WORKSPACE_HALF_M - _MARGIN_M)
        return 0 <= inwards <= depth - _MARGIN_M and across <= widest


def middle_of(ladder: int) -> float:
    """The x of a ladder's depot, intersection and station. Ladders count from 1."""
    return CELL_M * (ladder - 1)


class Floor:
    def __init__(self, ladders: int) -> None:
        zones = []
        for n in range(1, ladders + 1):
            x = middle_of(n)
            for use, half, bottom, top in (
                (Use.DEPOT, WORKSPACE_HALF_M, AISLE_HALF_M, DEPOT_END_M),
                (Use.INTERSECTION, CROSSING_HALF_M, -AISLE_HALF_M, AISLE_HALF_M),
                (Use.STATION, WORKSPACE_HALF_M, STATION_END_M, -AISLE_HALF_M),
            ):
                zones.append(Zone(f"{use.value}{n}", use, x - half, x + half, bottom, top))
        length = CELL_M - 2 * CROSSING_HALF_M
        for n in range(ladders + 1):
            x, width = middle_of(n) + CROSSING_HALF_M, length / SPACES_IN_A_ROW
            zones.append(
                Zone(f"corridor{n}", Use.CORRIDOR, x, x + length, -LANE_HALF_M, LANE_HALF_M)
            )
            for space in range(2 * SPACES_IN_A_ROW):
                left = x + width * (space // 2)
                span = (-AISLE_HALF_M, -LANE_HALF_M) if space % 2 else (LANE_HALF_M, AISLE_HALF_M)
                zones.append(
                    Zone(f"parking{n}.{space + 1}", Use.PARKING, left, left + width, *span)
                )
        self.zones = {zone.name: zone for zone in zones}
        self.spaces = [zone for zone in zones if zone.use is Use.PARKING]
        self._lane = [zone for zone in zones if zone.use in (Use.CORRIDOR, Use.INTERSECTION)]

    def zone_at(self, point: Point) -> Zone:
        """For a point off the floor, the zone with the nearest centre."""
        inside = next((zone for zone in self.zones.values() if zone.holds(point)), None)
        return inside or min(self.zones.values(), key=lambda zone: math.dist(zone.centre, point))

    def route(self, start: Point, goal: Point) -> list[Leg]:
        """Out to the lane, along it, and in. Within one zone it touches no other."""
        origin, target = self.zone_at(start), self.zone_at(goal)
        if origin is target:
            return [Leg(goal, (origin.name,), _workspace(origin))]
        out = start[0] if origin in self._lane else origin.centre[0]
        into = target.centre[0]
        legs = [Leg((out, 0.0), (origin.name, *self._along(out, out)), _workspace(origin))]
        if out != into:
            legs.append(Leg((into, 0.0), self._along(out, into)))
        return [*legs, Leg(goal, (*self._along(into, into), target.name), _workspace(target))]

    def length(self, start: Point, goal: Point) -> float:
        stops = [start, *(leg.goal for leg in self.route(start, goal))]
        return sum(map(math.dist, stops, stops[1:]))

    def _along(self, first: float, second: float) -> tuple[str, ...]:
        low, high = min(first, second) - _MARGIN_M, max(first, second) + _MARGIN_M
        return tuple(zone.name for zone in self._lane if zone.left < high and zone.right > low)


def _workspace(zone: Zone) -> Zone | None:
    return zone if zone.use in (Use.DEPOT, Use.STATION) else None
