"""Motion primitives of omnidirectional robots, alone and as rigid groups (Corah et al. 2013).

Every primitive is one formula: a pivot that is fixed in the body moves along a straight line,
while the body turns about it. With no turn it is a straight move, and with a pivot that stays put
it is a rotation about any point. Robots that share the pivot, the turn and the pace stay rigid.
"""

import math
from collections.abc import Sequence

from covey.messages.geometry import Pose
from covey.missions.assembly.base import SpeedLimits
from covey.missions.assembly.messages import Pace
from covey.robots.plane import Point, from_local, pose_from_local, rotated, to_local, wrapped

HEADROOM = 0.9
"""The share of its limits that a motion uses. The rest is for corrections."""
_QUICKEST = Pace(5.0, 25.0)


def position(pose: Pose) -> Point:
    return pose.x, pose.y


def apart(first: Pose, second: Pose) -> float:
    return math.hypot(first.x - second.x, first.y - second.y)


def pinned(point: Point, at: Point, theta: float) -> Pose:
    """The pose with this heading that puts a point of its own frame `at` a place."""
    x, y = rotated(point, theta)
    return Pose(at[0] - x, at[1] - y, wrapped(theta))


def fitted_frame(pairs: Sequence[tuple[Pose, Pose]]) -> Pose:
    """The frame that best fits pairs of a pose in it and the same pose outside.

    Of several pairs only the positions count, as with clamps that swivel.
    """
    if len(pairs) == 1:
        [(inside, outside)] = pairs
        return pinned(position(inside), position(outside), outside.theta - inside.theta)
    points = [(complex(a.x, a.y), complex(b.x, b.y)) for a, b in pairs]
    inner, outer = (sum(side) / len(points) for side in zip(*points, strict=True))
    turn = sum((b - outer) * (a - inner).conjugate() for a, b in points)
    theta = math.atan2(turn.imag, turn.real)
    return pinned((inner.real, inner.imag), (outer.real, outer.imag), theta)


class RigidMotion:
    """From `start` to `goal` the shorter way round. `pivot` is in the body's own frame."""

    def __init__(self, start: Pose, goal: Pose, pivot: Point = (0.0, 0.0)) -> None:
        self.start, self.goal, self.pivot = start, goal, pivot
        self.turn = wrapped(goal.theta - start.theta)
        self._origin, end = from_local(start, pivot), from_local(goal, pivot)
        self._shift = (end[0] - self._origin[0], end[1] - self._origin[1])
        self.length = math.hypot(*self._shift) + abs(self.turn) * math.hypot(*pivot)
        """The way of the body's centre, or more if it both shifts and swings."""

    def at(self, share: float) -> tuple[float, float, float]:
        """x, y and a heading that is not wrapped."""
        theta = self.start.theta + share * self.turn
        x, y = rotated(self.pivot, theta)
        (from_x, from_y), (shift_x, shift_y) = self._origin, self._shift
        return from_x + share * shift_x - x, from_y + share * shift_y - y, theta

    def left_to_go(self, pose: Pose) -> float:
        """Metres along the line or the arc to the goal, and negative beyond it."""
        shift, arm = math.hypot(*self._shift), math.hypot(*self.pivot)
        if shift > abs(self.turn) * arm:
            x, y = self.goal.x - pose.x, self.goal.y - pose.y
            return (x * self._shift[0] + y * self._shift[1]) / shift
        cx, cy = from_local(self.goal, self.pivot)
        there, here = (math.atan2(p.y - cy, p.x - cx) for p in (self.goal, pose))
        return wrapped(there - here) * math.copysign(arm, self.turn)

    def pace(self, limits: SpeedLimits) -> Pace:
        """The quickest within these limits."""
        length, turn = max(self.length, 1e-9) / HEADROOM, max(abs(self.turn), 1e-9) / HEADROOM
        rate = min(limits.speed / length, limits.turn / turn)
        acceleration = min(limits.acceleration / length, limits.turn_acceleration / turn)
        return Pace(min(rate, _QUICKEST.rate), min(acceleration, _QUICKEST.acceleration))

    def of_member(self, hold: Pose) -> "RigidMotion":
        """The motion of a robot that keeps the pose `hold` in this body's frame."""
        start, goal = pose_from_local(self.start, hold), pose_from_local(self.goal, hold)
        return RigidMotion(start, goal, to_local(hold, self.pivot))


def pole(start: Pose, goal: Pose) -> Point:
    """The pivot about which a single rotation leads from one pose to the other.

    Where they face nearly the same way it would be far off, and the body's centre is returned.
    """
    turn = wrapped(goal.theta - start.theta)
    if abs(turn) < 0.05:
        return 0.0, 0.0
    x, y = to_local(start, (goal.x, goal.y))
    lever = 0.5 / math.tan(turn / 2)
    return x / 2 - lever * y, y / 2 + lever * x


def common_pace(members: Sequence[tuple[RigidMotion, SpeedLimits]]) -> Pace:
    """The quickest that every member can keep."""
    paces = [motion.pace(limits) for motion, limits in members]
    return Pace(min(p.rate for p in paces), min(p.acceleration for p in paces))


class Ramp:
    """The share of a motion that is done over time: speed up, cruise, slow down."""

    def __init__(self, pace: Pace) -> None:
        self._rate = min(pace.rate, math.sqrt(pace.acceleration))
        self._rise_s = self._rate / pace.acceleration
        self.duration = 1 / self._rate + self._rise_s

    def share(self, time: float) -> float:
        if time > self.duration / 2:
            return 1.0 - self.share(self.duration - time)
        if time < self._rise_s:
            return self._rate * max(time, 0.0) ** 2 / (2 * self._rise_s)
        return self._rate * (time - self._rise_s / 2)
