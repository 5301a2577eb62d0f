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
_SAME_M = 0.01
_LONGEST_PERIOD_S = 2.0
_NOWHERE = np.empty((0, 2))


@dataclass
class SpeedLimit:
    """Call `see` with each scan, and `apply` with each command.

    What stands still limits the speed if it is in the robot's path. What moves could step into
    that path, so it counts anywhere ahead, and the robot takes only half of the gap for itself.
    What has slipped into the lidar's blind zones is carried along by odometry.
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
    _near: Floats = field(default_factory=lambda: _NOWHERE)
    _scan_time: float = math.nan
    _period_s: float = 0.1
    _unseen_m: float = 0.0

    def see(self, scan: LaserScan, odometry: Pose | None) -> bool:
        """False if the scan says nothing. Without odometry, anything in it may be moving."""
        space = FreeSpace(scan, self.radius_m)
        if space.blind:
            return False
        self._space = space
        stop_m = self.speed_m_s * (
            self.reaction_s + self._period_s + self.speed_m_s / (2 * self.braking_m_s2)
        )
        reach_m = self.radius_m + self.margin_m + 3 * stop_m
        near = space.within(reach_m)
        self._moving = near if odometry is None else self._newcomers(near, scan.time, odometry)
        if 0 < (period_s := scan.time - self._scan_time) < _LONGEST_PERIOD_S:
            self._period_s = max(period_s, 0.9 * self._period_s)
        self._scan_time, self._unseen_m = scan.time, 0.0
        if odometry is None:  # With no way to remember them, things must be kept in sight.
            self._seen.clear()
            self._unseen_m = max(space.blind_zone_m - self.radius_m, 0.0)
        else:
            self._recall_hidden(space, odometry)
            self._near = space.within(reach_m)
            self._seen.append((scan.time, odometry, space))
        return True

    def _recall_hidden(self, space: FreeSpace, odometry: Pose) -> None:
        if self._seen and len(self._near):
            back = pose_to_local(odometry, self._seen[-1][1])
            before = moved(self._near, back.x, back.y, back.theta, 1.0)
            if len(hidden := before[space.hides(before)]):
                _, firsts = np.unique(np.round(hidden / _SAME_M) @ (1, 1e6), return_index=True)
                space.include(hidden[firsts])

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
        space, direction = self._space, math.atan2(wanted.left, wanted.forward)
        delay_s = self.reaction_s + max(self._period_s, scan_age_s)
        free_m = min(
            space.travel(direction, self.radius_m + SIDE_M),
            space.travel(direction + turn * delay_s, self.radius_m + SIDE_M),
            space.reach_m - self.radius_m,
        )
        room_m = min(free_m - self.margin_m - self._unseen_m, self._room_beside_movers(direction))
        braking = self.braking_m_s2
        safe = math.sqrt((braking * delay_s) ** 2 + 2 * braking * max(room_m, 0.0))
        most = self.speed_m_s if space.covers(direction) else self.blind_m_s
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
