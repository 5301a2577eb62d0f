"""Plan a robot's next few metres among its teammates, each of whom does the same.

Every robot holds a ticket, and keeps clear of the ways of those whose tickets are lower. So the
first in rank waits for nobody, and no circle of waiting can close. A robot that cannot keep clear,
as in a dead end, takes a ticket just good enough to get out, and the others back off instead.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from covey.actors.planners.floor_plan import Course, FloorPlan
from covey.actors.planners.traffic import search
from covey.actors.planners.traffic.search import Pace, find_way
from covey.actors.planners.traffic.surroundings import HORIZON, MIDDLE, Surroundings
from covey.actors.planners.traffic.teammates import MAKING_WAY, NO_GOAL, Teammate
from covey.messages.geometry import Pose
from covey.robots.geometry import Floats
from covey.robots.plane import Point

LANE_M = 0.2
"""How far a robot plans to stay from the path of one that has the right of way."""
NARROW_LANE_M = 0.1
"""With this much it is out of that lane. The difference keeps it from dithering at the edge."""
_CORNERED_S = 1.0
_SHORTEST_WAIT_S = 0.3
_STAND_OFF_M = 0.35
_FIRSTS_CELLS, _OTHERS_CELLS, _LOOK_OUT_CELLS = 1.5 * HORIZON, 0.6 * HORIZON, 30
OBSTACLE = "an obstacle"


@dataclass(frozen=True, eq=False)
class Way:
    """Rows of (x, y, seconds from now) in the map, with two rows where the robot waits."""

    planned: Floats
    open: Floats
    """The (x, y) of the first stretch, which it may drive now."""
    held_by: str = ""
    """Who or what is at the end of that stretch: a robot's name, or `OBSTACLE`."""


class RightOfWay:
    """`ticket` is what the robot must tell its teammates, with each way."""

    def __init__(self, name: str, floor: FloorPlan, speed_m_s: float, s_per_rad: float) -> None:
        self._name, self._floor = name, floor
        self._s_per_rad = s_per_rad
        self._cells_per_s = speed_m_s / floor.cell_m
        self._around = Surroundings()
        self.begin(NO_GOAL)

    def begin(self, ticket: float) -> None:
        self.ticket, self._cornered_since = ticket, math.inf

    def plan(
        self, now: float, pose: Pose, course: Course | None, mates: list[Teammate], things: Floats
    ) -> Way | None:
        """Towards the course's goal, or without one out of everybody's way.

        `things` are obstacles that the map lacks. None means that the robot is off the floor.
        """
        floor = self._floor
        start = floor.foothold((pose.x, pose.y), course.costs if course else floor.penalty)
        if start is None:
            return None
        corner = (start[0] - MIDDLE, start[1] - MIDDLE)
        others = [_Other(mate, now, floor, corner) for mate in self._that_count(mates, pose)]
        others = [other for other in others if other.nearest < HORIZON]
        standing = Way(np.array([[pose.x, pose.y, 0.0]]), np.array([[pose.x, pose.y]]))
        if course is None:
            if not any(o.needs_my_place and o.mate.ticket != NO_GOAL for o in others):
                self.begin(NO_GOAL)
                return standing
            self.ticket = min(self.ticket, MAKING_WAY)
        pace = Pace(self._cells_per_s, pose.theta - floor.grid.origin[2], self._s_per_rad)
        things = floor.to_cells(things, corner)

        def way_after(firsts: int) -> Floats:
            self._draw(things, others, firsts, course is None)
            to_goal = course.costs if course else floor.penalty
            return find_way(self._around.layers, floor.penalty, to_goal, start, pace, bool(course))

        firsts = sum(other.mate.outranks(self.ticket, self._name) for other in others)
        found = way_after(firsts)
        if not (firsts and _cornered(found)):
            self._cornered_since = math.inf
        elif now < self._cornered_since + _CORNERED_S:
            self._cornered_since = min(self._cornered_since, now)
        else:
            while firsts and _cornered(found):
                firsts -= 1
                found = way_after(firsts)
            self.begin(others[firsts].mate.ticket - 1e-3)
        if not len(found):
            return Way(standing.planned, standing.open, _nearest(others[:firsts] or others))
        return self._way(pose, course, found, corner, others, firsts)

    def _that_count(self, mates: list[Teammate], pose: Pose) -> list[Teammate]:
        """First in rank first. One who must give way counts only when it is near."""
        here, counted = (pose.x, pose.y), []
        for mate in mates:
            reach = _FIRSTS_CELLS if mate.outranks(self.ticket, self._name) else _OTHERS_CELLS
            if mate.gives_way and math.dist(mate.place, here) < reach * self._floor.cell_m:
                counted.append(mate)
        return sorted(counted, key=lambda mate: (mate.ticket, mate.name))

    def _draw(self, things: Floats, others: list["_Other"], firsts: int, idle: bool) -> None:
        around = self._around
        around.clear()
        around.add_obstacles(things, self._floor.room_m / self._floor.cell_m)
        for rank, other in enumerate(others):
            if rank < firsts:
                around.add_claim(other.way, other.width, other.touch)
            else:
                around.add_nuisance(other.way, other.lane + 1, self._cells_per_s)
            if idle:
                around.add_taken(other.way, other.lane + 0.5)

    def _way(
        self,
        pose: Pose,
        course: Course | None,
        found: Floats,
        corner: Point,
        others: list["_Other"],
        firsts: int,
    ) -> Way:
        cells, last, held_by = found[:, :2], len(found) - 1, ""
        stand_off = round(_STAND_OFF_M / self._floor.cell_m)
        if len(obstructed := np.flatnonzero(found[:, search.OBSTRUCTED])):
            last, held_by = max(obstructed[0] - stand_off, 0), OBSTACLE
            found = found[: last + 1]
        waits = np.flatnonzero(found[:, search.WAITS] > _SHORTEST_WAIT_S)
        if len(waits):
            last, held_by = waits[0], _nearest(others[:firsts], *cells[waits[0]])
        for other in others:
            if other.distance > _LOOK_OUT_CELLS:
                continue
            gaps = np.hypot(*(cells[: last + stand_off + 1] - other.way[0, :2]).T)
            if len(bumps := np.flatnonzero((gaps[1:] < other.touch) & (gaps[1:] < gaps[:-1]))):
                last, held_by = min(max(bumps[0] + 1 - stand_off, 0), last), other.mate.name
        points = self._floor.to_map(found, corner)[:, :2]
        if course and math.dist(points[-1], course.goal) < self._floor.cell_m:
            points[-1] = course.goal
        timed = np.column_stack([points, found[:, search.ARRIVES]])
        leaving = timed[waits] + found[waits, search.WAITS, None] * np.array([0.0, 0.0, 1.0])
        planned = np.vstack(
            [(pose.x, pose.y, 0.0), timed[3:-1:3], timed[waits], leaving, timed[-1]]
        )
        return Way(planned[np.argsort(planned[:, 2], kind="stable")], points[: last + 1], held_by)


class _Other:
    """A teammate as the search sees it, in the cells of the window."""

    def __init__(self, mate: Teammate, now: float, floor: FloorPlan, corner: Point) -> None:
        self.mate, self.way = mate, floor.to_cells(mate.way(now), corner)
        self.distance = math.hypot(self.way.item(0) - MIDDLE, self.way.item(1) - MIDDLE)
        self.nearest = _nearest_pass(self.way, MIDDLE, MIDDLE)
        bodies = 2 + mate.radius_m / floor.cell_m
        self.touch, self.lane = bodies + 0.03 / floor.cell_m, bodies + LANE_M / floor.cell_m
        comes_nearer = self.nearest < self.distance - 0.3
        self.needs_my_place = comes_nearer and self.nearest < bodies + NARROW_LANE_M / floor.cell_m
        self.width = self.lane if self.needs_my_place else min(self.lane, self.nearest - 0.01)


@njit(cache=True)
def _nearest_pass(way: Floats, x: float, y: float) -> float:
    return float(np.sqrt(((way[:, 0] - x) ** 2 + (way[:, 1] - y) ** 2).min()))


def _cornered(found: Floats) -> bool:
    """Whether the robot has no way, or none out of its lane but through an obstacle."""
    caught = np.logical_and.accumulate(found[:, search.IN_LANE] > 0)
    return not len(found) or bool(found[1:, search.OBSTRUCTED][caught[:-1]].any())


def _nearest(others: list[_Other], x: float = MIDDLE, y: float = MIDDLE) -> str:
    """The name of the one whose way passes nearest to that cell."""
    gaps = {other.mate.name: _nearest_pass(other.way, x, y) for other in others}
    return min(gaps, key=lambda name: gaps[name], default=OBSTACLE)
