"""A pilot's knowledge of the floor, and its plan for the next few metres."""

import math

import numpy as np

from covey.actors.controllers.carrot import Carrot
from covey.actors.controllers.scan_steering import THERE_M, ScanSteering
from covey.actors.estimators.obstacle_memory import ObstacleMemory
from covey.actors.planners.floor_plan import Course, FloorPlan
from covey.actors.planners.traffic.right_of_way import RightOfWay, Way
from covey.actors.planners.traffic.teammates import Teammate, Teammates
from covey.messages.geometry import Pose
from covey.messages.motion import Velocity
from covey.robots.free_space import FreeSpace
from covey.robots.geometry import Floats, transform_points
from covey.robots.plane import pose_to_local

_SIGHT_M = 5.0
"""Further off, a small error of heading would make walls look like obstacles."""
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
        self.mates: list[Teammate] = []
        self.way: Way | None = None
        self._carrot: Carrot | None = None

    def plan(self, now: float, pose: Pose, space: FreeSpace, course: Course | None) -> None:
        """Leaves `way` None if the robot is not on the floor where it fits."""
        self.mates = self._team.around(now, (pose.x, pose.y), self.right.reach_m)
        self._remember(now, pose, space)
        parked = [
            mate.way[0, :2] + mate.radius_m * _RIM for mate in self.mates if not mate.gives_way
        ]
        things = np.vstack([self.memory.obstacles, *parked])
        self.way = self.right.plan(now, pose, course, self.mates, things)
        self._carrot = None
        if self.way and (len(self.way.open) > 1 or (course and not self.way.held_by)):
            near = self.floor.clearance_at(self.way.open[:7]).min() < 2 * self._steering.radius_m
            ahead_m = max(self._steering.speed_m_s, 0.4) * (0.55 if near else 0.9)
            self._carrot = Carrot(self.way.open, lookahead_m=ahead_m)

    def steer(self, pose: Pose, space: FreeSpace) -> Velocity:
        return self._steering.follow(self._carrot, pose, space) if self._carrot else Velocity()

    def waits_for(self, pose: Pose) -> str:
        """Who or what it stands before, or ""."""
        if self.way is None:
            return ""
        at_end = math.dist((pose.x, pose.y), self.way.open[-1]) < 3 * THERE_M
        return self.way.held_by if at_end or not self._carrot else ""

    def _remember(self, now: float, pose: Pose, space: FreeSpace) -> None:
        """What is neither in the map nor a teammate."""
        ranges = np.hypot(space.points[:, 0], space.points[:, 1])
        hits, ranges = (
            transform_points(pose, space.points[ranges < _SIGHT_M]),
            ranges[ranges < _SIGHT_M],
        )
        hits = hits[self.floor.clearance_at(hits) > 0.09 + 0.02 * ranges]
        known = self.memory.points
        gone = space.sees_past(transform_points(pose_to_local(pose, Pose()), known), 0.1)
        for mate in self.mates:
            if mate.gives_way and math.dist(mate.way[0, :2], (pose.x, pose.y)) < _SIGHT_M + 1:
                hits, gone = hits[~_on(mate, hits)], gone | _on(mate, known)
        self.memory.update(now, hits, gone)


def _on(mate: Teammate, points: Floats) -> np.ndarray:
    """Whether each point may be on that robot, wherever it has got to since it spoke."""
    places = mate.way[: np.searchsorted(mate.way[:, 2], 0.0, "right") + 1, :2]
    squares = np.square(points[:, None] - places).sum(axis=-1)
    return np.asarray((squares < (mate.radius_m + 0.2) ** 2).any(axis=1))
