"""How fast a round robot may go, and still stop short of all that its lidar sees."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from covey.messages.geometry import Pose
from covey.messages.motion import Velocity
from covey.messages.sensors import LaserScan
from covey.robots.free_space import FreeSpace, moved
from covey.robots.geometry import Floats
from covey.robots.plane import clamped, pose_to_local

SIDE_M = 0.02
"""The swept path is this much wider on each side than the robot, for the lidar's errors."""
_COMPARED_S = 0.15
_MOVED_M = 0.05
_NOWHERE = np.empty((0, 2))


@dataclass
class SpeedLimit:
    """Call `see` with each scan, and `apply` with each command.

    What stands still limits the speed if it is in the robot's path. What moves could step into
    that path, so it counts anywhere ahead, and the robot takes only half of the gap for itself.
    """

    radius_m: float
    speed_m_s: float
    turn_rad_s: float
    braking_m_s2: float
    reaction_s: float
    margin_m: float
    blind_m_s: float
    _seen: deque[tuple[float, Pose, FreeSpace]] = field(default_factory=lambda: deque(maxlen=50))
    _space: FreeSpace | None = None
    _moving: Floats = field(default_factory=lambda: _NOWHERE)

    def see(self, scan: LaserScan, odometry: Pose | None) -> bool:
        """False if the scan says nothing. Without odometry, anything in it may be moving."""
        space = FreeSpace(scan, self.radius_m)
        if space.blind:
            return False
        self._space = space
        stop_m = self.speed_m_s * (self.reaction_s + self.speed_m_s / (2 * self.braking_m_s2))
        reach_m = self.radius_m + self.margin_m + 3 * stop_m
        near = space.within(reach_m)
        self._moving = near if odometry is None else self._newcomers(near, scan.time, odometry)
        if odometry is not None:
            self._seen.append((scan.time, odometry, space))
        return True

    def _newcomers(self, points: Floats, time: float, odometry: Pose) -> Floats:
        """Those that lie where an earlier scan saw nothing. One alone is taken for noise."""
        seen = self._seen
        while len(seen) > 1 and not 0 <= time - seen[1][0] < _COMPARED_S:
            seen.popleft()
        if not seen or not len(points):
            return points
        _, then, earlier = seen[0]
        step = pose_to_local(then, odometry)
        new = earlier.sees_past(moved(points, step.x, step.y, step.theta, 1.0), _MOVED_M)
        return points[1:][new[1:] & new[:-1]]

    def apply(self, wanted: Velocity, scan_age_s: float) -> tuple[Velocity, bool]:
        """The command to give, and whether something in the way holds the robot still.

        A round robot can always turn on the spot, so the turn is only held to its limit.
        """
        speed = math.hypot(wanted.forward, wanted.left)
        if self._space is None or not math.isfinite(speed + wanted.turn):
            return Velocity(), False
        turn = clamped(wanted.turn, self.turn_rad_s)
        if not speed:
            return Velocity(turn=turn), False
        direction, delay_s = math.atan2(wanted.left, wanted.forward), self.reaction_s + scan_age_s
        room_m = min(
            self._space.travel(direction, self.radius_m + SIDE_M) - self.margin_m,
            self._space.travel(direction + turn * delay_s, self.radius_m + SIDE_M) - self.margin_m,
            self._room_beside_movers(direction),
        )
        braking = self.braking_m_s2
        safe = math.sqrt((braking * delay_s) ** 2 + 2 * braking * max(room_m, 0.0))
        most = self.speed_m_s if self._space.covers(direction) else self.blind_m_s
        share = min(speed, most, safe - braking * delay_s) / speed if room_m > 0 else 0.0
        return Velocity(wanted.forward * share, wanted.left * share, turn), not share

    def _room_beside_movers(self, direction: float) -> float:
        if not len(self._moving):
            return math.inf
        x, y = self._moving.T
        distances = np.hypot(x, y)
        towards = (x * math.cos(direction) + y * math.sin(direction)) / distances
        gaps = (distances - self.radius_m - self.margin_m)[towards > 0] / towards[towards > 0]
        return float(gaps.min(initial=math.inf)) / 2
