"""Single points in the plane, as tuples. For one point these are far faster than arrays."""

import math

from covey.messages.geometry import Pose

__all__ = [
    "Line",
    "Point",
    "bearing",
    "clamped",
    "from_local",
    "mirrored",
    "nearest_on_segment",
    "on_line",
    "rotated",
    "stepped",
    "to_local",
    "wrapped",
]

Point = tuple[float, float]
Line = tuple[Point, Point]


def wrapped(angle: float) -> float:
    """The same direction, between -pi and pi."""
    return math.remainder(angle, math.tau)


def clamped(value: float, limit: float) -> float:
    return -limit if value < -limit else limit if value > limit else value


def bearing(origin: Point, target: Point) -> float:
    return math.atan2(target[1] - origin[1], target[0] - origin[0])


def stepped(origin: Point, direction: float, distance: float) -> Point:
    return origin[0] + distance * math.cos(direction), origin[1] + distance * math.sin(direction)


def rotated(vector: Point, angle: float) -> Point:
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1]


def to_local(frame: Pose, point: Point) -> Point:
    """The point as seen from the pose."""
    return rotated((point[0] - frame.x, point[1] - frame.y), -frame.theta)


def from_local(frame: Pose, point: Point) -> Point:
    x, y = rotated(point, frame.theta)
    return frame.x + x, frame.y + y


def nearest_on_segment(start: Point, end: Point, point: Point) -> Point:
    dx, dy = end[0] - start[0], end[1] - start[1]
    along = (point[0] - start[0]) * dx + (point[1] - start[1]) * dy
    share = min(max(along / (dx * dx + dy * dy or 1.0), 0.0), 1.0)
    return start[0] + share * dx, start[1] + share * dy


def on_line(line: Line, point: Point) -> Point:
    """How far the point is along the line from its start, and how far to its left."""
    return rotated((point[0] - line[0][0], point[1] - line[0][1]), -bearing(*line))


def mirrored(pose: Pose) -> Pose:
    """Turned half round about the origin."""
    return Pose(-pose.x, -pose.y, wrapped(pose.theta + math.pi))
