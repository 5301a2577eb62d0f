"""A pilot's knowledge of the floor, and its plan for the next few metres."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.actors.controllers.carrot import Carrot
from covey.actors.controllers.scan_steering import ScanSteering
from covey.actors.estimators.obstacle_memory import ObstacleMemory
from covey.actors.planners.floor_plan import Course, FloorPlan
from covey.actors.planners.traffic.right_of_way import RightOfWay, Way
from covey.actors.planners.traffic.surroundings import Surroundings
from covey.actors.planners.traffic.teammates import NO_GOAL, Teammate, Teammates
from covey.messages.geometry import Pose
from covey.messages.motion import Velocity
from covey.messages.navigation import Intent
from covey.messages.sensors import LaserScan
from covey.robots.free_space import FreeSpace, moved
from covey.robots.geometry import Floats
from covey.robots.grid_map import GridMap
from covey.robots.plane import pose_to_local

_SIGHT_M = 5.0
"""Further off, a small error of heading would make walls look like obstacles."""
_STEERED = 30
"""So many points of a way are more than the robot can drive before it plans again."""
_HALT_M, _GOAL_M = 0.06, 0.02
"""How near the robot comes to a place where it waits, and to its goal."""
_CRUISE = 0.85
"""The share of its full speed that a robot makes good, for the times in its plans."""
_RIM = np.column_stack(
    [np.cos(np.arange(12) * math.tau / 12), np.sin(np.arange(12) * math.tau / 12)]
)


class Wayfinder:
    """Call `plan` a few times a second, and `steer` with each scan."""

    def __init__(
        self, name: str, floor: FloorPlan, steering: ScanSteering, team: Teammates
    ) -> None:
        self.floor, self._steering, self._team = floor, steering, team
        s_per_rad = 0.0 if steering.omnidirectional else 1 / steering.turn_rad_s
        self.right = RightOfWay(name, floor, _CRUISE * steering.speed_m_s, s_per_rad)
        self.memory = ObstacleMemory()
        self.neighbours: list[Teammate] = []
        self.way: Way | None = None
        self._carrot: Carrot | None = None
        self._within_m = _HALT_M

    def plan(self, now: float, pose: Pose, space: FreeSpace, course: Course | None) -> None:
        """Leaves `way` None if the robot is not on the floor where it fits."""
        mates, here = self._team.present(now), (pose.x, pose.y)
        self.neighbours = [mate for mate in mates if math.dist(mate.place, here) < _SIGHT_M + 1]
        self._remember(now, pose, space)
        parked = [
            mate.place + mate.radius_m * _RIM for mate in self.neighbours if not mate.gives_way
        ]
        things = np.vstack([self.memory.obstacles, *parked])
        self.way = self.right.plan(now, pose, course, mates, things)
        self._carrot = None
        if self.way and (len(self.way.open) > 1 or (course and not self.way.held_by)):
            line = self.way.open[:_STEERED].copy()
            near = self.floor.clearance_at(line[:7]).min() < 2 * self._steering.radius_m
            self._within_m = _GOAL_M if course and not self.way.held_by else _HALT_M
            ahead_m = max(self._steering.speed_m_s, 0.4) * (0.55 if near else 0.9)
            self._carrot = Carrot(line, lookahead_m=ahead_m)

    def steer(self, pose: Pose, space: FreeSpace) -> Velocity:
        if self._carrot is None:
            return Velocity()
        return self._steering.follow(self._carrot, pose, space, self._within_m)

    def waits_for(self, pose: Pose) -> str:
        """Who or what it stands before, or ""."""
        if self.way is None:
            return ""
        at_end = math.dist((pose.x, pose.y), self.way.open[-1]) < 3 * _HALT_M
        return self.way.held_by if at_end or not self._carrot else ""

    def _remember(self, now: float, pose: Pose, space: FreeSpace) -> None:
        """What is neither in the map nor a teammate."""
        near = space.within(_SIGHT_M)
        hits = moved(near, pose.x, pose.y, pose.theta, 1.0)
        hits = hits[self.floor.clearance_at(hits) > 0.09 + 0.02 * np.hypot(near[:, 0], near[:, 1])]
        known, origin = self.memory.points, pose_to_local(pose, Pose())
        gone = space.sees_past(moved(known, origin.x, origin.y, origin.theta, 1.0), 0.1)
        for mate in self.neighbours:
            if mate.gives_way:
                way = mate.way(now)
                hits = hits[~_on(way, mate.radius_m, hits)]
                gone |= _on(way, mate.radius_m, known)
        self.memory.update(now, hits, gone)


def rehearse() -> FreeSpace:
    """Have Numba load or compile its loops now, and not while a moving robot waits."""
    floor, team = FloorPlan(GridMap.blank((0, 0), (3, 3), 0.1), 0.2, 0.05), Teammates()
    for name, ticket in (("first", 0.0), ("last", NO_GOAL)):
        team.hear(name, Intent(0.2, np.array([[2.5, 2.5, 0.0]], np.float32), ticket), 0.0)
    finder = Wayfinder("me", floor, ScanSteering(0.2, 0.5, 1.0, False), team)
    space = FreeSpace(LaserScan(0.0, 0.0, 0.1, 0.0, 9.0, np.ones(3, np.float32)), 0.2)
    finder.right.begin(1.0)
    finder.plan(0.0, Pose(1, 1), space, floor.course((1, 1), (1, 2), 0.1, np.empty((0, 3))))
    finder.steer(Pose(1, 1), space)
    Surroundings().add_taken(np.ones((1, 3)), 1.0)
    space.travel(0.0, 0.2)
    space.covers(0.0)
    return space


@njit(cache=True)
def _on(way: Floats, radius_m: float, points: Floats) -> NDArray[np.bool_]:
    """Whether each point may be on a teammate, wherever it has got to since it spoke."""
    on = np.zeros(len(points), np.bool_)
    for x, y, seconds in way:
        on |= (points[:, 0] - x) ** 2 + (points[:, 1] - y) ** 2 < (radius_m + 0.2) ** 2
        if seconds > 0:
            break
    return on
