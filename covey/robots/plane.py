"""Single points, angles and poses in the plane, in metres and radians.

A point is a tuple (x, y). Angles are anticlockwise from the x axis. A pose's own frame has x ahead
and y to the left, and "outside" is the frame in which that pose is given, such as the map's.

`covey.robots.geometry` does the same for whole arrays. For one point these functions are far
faster. The two may differ in their last digits, so changing from one to the other changes a replay.
"""

import math

from covey.messages.geometry import Pose

__all__ = [
    "Line",
    "Point",
    "along_and_left",
    "bearing",
    "clamped",
    "from_local",
    "mirrored",
    "nearest_on_segment",
    "point_at",
    "pose_between",
    "pose_from_local",
    "pose_inverted",
    "pose_to_local",
    "rotated",
    "to_local",
    "wrapped",
]

Point = tuple[float, float]
"""x and y, of a place or of a vector."""
Line = tuple[Point, Point]
"""A start and an end."""


def wrapped(angle: float) -> float:
    """The same direction, between -pi and pi."""
    return math.remainder(angle, math.tau)


def clamped(value: float, limit: float) -> float:
    """The value, held between `-limit` and `limit`. NaN stays NaN."""
    return -limit if value < -limit else limit if value > limit else value


def bearing(origin: Point, target: Point) -> float:
    """The direction from `origin` to `target`, between -pi and pi."""
    return math.atan2(target[1] - origin[1], target[0] - origin[0])


def point_at(origin: Point, direction: float, distance: float) -> Point:
    """The point that lies `distance` from `origin` in this direction."""
    return origin[0] + distance * math.cos(direction), origin[1] + distance * math.sin(direction)


def rotated(vector: Point, angle: float) -> Point:
    """The vector, turned anticlockwise by `angle`."""
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1]


def to_local(frame: Pose, point: Point) -> Point:
    """A point that is given outside, as seen from `frame`: how far ahead, and how far left."""
    return rotated((point[0] - frame.x, point[1] - frame.y), -frame.theta)


def from_local(frame: Pose, point: Point) -> Point:
    """A point that is given in `frame`, as seen from outside. It undoes `to_local`."""
    x, y = rotated(point, frame.theta)
    return frame.x + x, frame.y + y


def pose_to_local(frame: Pose, pose: Pose) -> Pose:
    """A pose that is given outside, as seen from `frame`. Its heading is wrapped."""
    return Pose(*to_local(frame, (pose.x, pose.y)), wrapped(pose.theta - frame.theta))


def pose_from_local(frame: Pose, pose: Pose) -> Pose:
    """A pose that is given in `frame`, as seen from outside. It undoes `pose_to_local`."""
    return Pose(*from_local(frame, (pose.x, pose.y)), wrapped(frame.theta + pose.theta))


def pose_inverted(pose: Pose) -> Pose:
    """The origin of the frame outside, as seen from the pose."""
    return pose_to_local(pose, Pose())


def pose_between(start: Pose, end: Pose, share: float) -> Pose:
    """The pose so far from `start` (0) to `end` (1): on a straight line, by the shorter turn."""
    x, y = start.x + share * (end.x - start.x), start.y + share * (end.y - start.y)
    return Pose(x, y, wrapped(start.theta + share * wrapped(end.theta - start.theta)))


def nearest_on_segment(start: Point, end: Point, point: Point) -> Point:
    """The place between `start` and `end` that is nearest to `point`. The ends may coincide."""
    dx, dy = end[0] - start[0], end[1] - start[1]
    along = (point[0] - start[0]) * dx + (point[1] - start[1]) * dy
    share = min(max(along / (dx * dx + dy * dy or 1.0), 0.0), 1.0)
    return start[0] + share * dx, start[1] + share * dy


def along_and_left(line: Line, point: Point) -> Point:
    """How far the point is along the line from its start, and how far to its left."""
    return rotated((point[0] - line[0][0], point[1] - line[0][1]), -bearing(*line))


def mirrored(pose: Pose) -> Pose:
    """The pose turned half round about the origin, as the other team on a field would give it."""
    return Pose(-pose.x, -pose.y, wrapped(pose.theta + math.pi))
