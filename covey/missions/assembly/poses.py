"""Single poses in the plane. For one pose these are far faster than arrays."""

import math
from collections.abc import Sequence

from covey.messages.geometry import Pose
from covey.robots.plane import Point, rotated, wrapped


def position(pose: Pose) -> Point:
    return pose.x, pose.y


def apart(first: Pose, second: Pose) -> float:
    return math.hypot(first.x - second.x, first.y - second.y)


def pinned(point: Point, at: Point, theta: float) -> Pose:
    """The pose with this heading that puts a point of its own frame `at` a place."""
    x, y = rotated(point, theta)
    return Pose(at[0] - x, at[1] - y, wrapped(theta))


def frame_from(pairs: Sequence[tuple[Pose, Pose]]) -> Pose:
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
