"""Arrays of poses and points in the plane, in metres and radians.

A pose is (x, y, theta) and a point is (x, y), along the last axis of an array. The other axes
broadcast, so one call moves a thousand particles. A pose's own frame has x ahead and y to the left,
and "outside" is the frame in which that pose is given, such as the map's.

For a single point or pose, `covey.robots.plane` is far faster. `covey.robots.space` has the same
verbs for three dimensions.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covey.messages.geometry import Pose

__all__ = [
    "Floats",
    "as_array",
    "as_pose",
    "compose",
    "interpolate",
    "invert",
    "relative",
    "transform_points",
    "wrap_angle",
]

Floats = NDArray[np.float64]
"""An array of 64-bit floats, of any shape."""


def as_array(pose: Pose | ArrayLike) -> Floats:
    """A `Pose` message as (x, y, theta). Anything else is just made an array of floats."""
    if isinstance(pose, Pose):
        return np.array([pose.x, pose.y, pose.theta])
    return np.asarray(pose, dtype=np.float64)


def as_pose(pose: ArrayLike) -> Pose:
    """One (x, y, theta) as a `Pose` message of plain floats. The heading is not wrapped."""
    x, y, theta = as_array(pose).tolist()
    return Pose(x=x, y=y, theta=theta)


def wrap_angle(angle: ArrayLike) -> Floats:
    """The same directions, each between -pi and pi."""
    angle = as_array(angle)
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


def transform_points(frame: Pose | ArrayLike, points: ArrayLike) -> Floats:
    """Points that are given in `frame`, as seen from outside."""
    frame, points = as_array(frame), as_array(points)
    cos, sin = np.cos(frame[..., 2]), np.sin(frame[..., 2])
    x, y = points[..., 0], points[..., 1]
    return np.stack([frame[..., 0] + cos * x - sin * y, frame[..., 1] + sin * x + cos * y], axis=-1)


def compose(frame: Pose | ArrayLike, pose: Pose | ArrayLike) -> Floats:
    """Poses that are given in `frame`, as seen from outside. Their headings are wrapped."""
    frame, pose = as_array(frame), as_array(pose)
    heading = wrap_angle(frame[..., 2:] + pose[..., 2:])
    return np.concatenate([transform_points(frame, pose), heading], axis=-1)


def invert(pose: Pose | ArrayLike) -> Floats:
    """The origin of the frame outside, as seen from the pose."""
    return relative(pose, np.zeros(3))


def relative(frame: Pose | ArrayLike, pose: Pose | ArrayLike) -> Floats:
    """Poses that are given outside, as seen from `frame`. It undoes `compose`."""
    frame = as_array(frame)
    offset = as_array(pose) - frame
    cos, sin = np.cos(frame[..., 2]), np.sin(frame[..., 2])
    x, y = offset[..., 0], offset[..., 1]
    return np.stack([cos * x + sin * y, cos * y - sin * x, wrap_angle(offset[..., 2])], axis=-1)


def interpolate(start: Pose | ArrayLike, end: Pose | ArrayLike, share: ArrayLike) -> Floats:
    """The poses so far from `start` (0) to `end` (1): on a straight line, by the shorter turn."""
    start = as_array(start)
    way = as_array(end) - start
    way[..., 2] = wrap_angle(way[..., 2])
    poses = start + as_array(share)[..., None] * way
    poses[..., 2] = wrap_angle(poses[..., 2])
    return poses
