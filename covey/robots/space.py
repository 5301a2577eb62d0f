"""Poses and points in space, in metres, with the same verbs as `covey.robots.geometry`.

A pose is a 4 x 4 matrix on the last two axes of an array, and a point is (x, y, z) on the last.
The other axes broadcast. Wherever a pose is wanted, a `Pose`, `SpatialPose` or `Transform` will do.
"Outside" is the frame in which a pose is given, such as the map's.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from covey.messages.geometry import Pose, Quaternion, SpatialPose, Transform, Vector
from covey.robots.geometry import Floats

__all__ = [
    "as_matrix",
    "as_pose",
    "as_spatial",
    "compose",
    "interpolate",
    "invert",
    "relative",
    "transform_points",
]

AnyPose = Pose | SpatialPose | Transform | ArrayLike
Placement = tuple[Vector, Quaternion]
"""A position, and a quaternion of length 1. For one pose it is far quicker than a matrix."""


def placement(position: Vector, rotation: Quaternion) -> Placement | None:
    """None for what is not finite, or is no rotation."""
    (x, y, z, w), length = rotation, math.hypot(*rotation)
    if not (math.isfinite(sum(position) + length) and length > 1e-6):
        return None
    return position, (x / length, y / length, z / length, w / length)


def placement_of(pose: Pose | SpatialPose | Transform) -> Placement | None:
    if isinstance(pose, Transform):
        return placement(pose.translation, pose.rotation)
    spatial = as_spatial(pose)
    return placement(spatial.position, spatial.orientation)


def matrix_of(placed: Placement) -> Floats:
    (east, north, up), (x, y, z, w) = placed
    return np.array(
        [
            (1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), east),
            (2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), north),
            (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), up),
            (0.0, 0.0, 0.0, 1.0),
        ]
    )


def between(start: Placement, end: Placement, share: float) -> Placement:
    """As `interpolate`, for one pose."""
    cosine = sum(a * b for a, b in zip(start[1], end[1], strict=True))
    back, on = 1 - share, share
    if (arc := math.acos(min(abs(cosine), 1.0))) > 1e-6:
        back, on = math.sin(back * arc), math.sin(on * arc)  # Their common divisor goes below.
    on = on if cosine >= 0 else -on
    turn = [back * a + on * b for a, b in zip(start[1], end[1], strict=True)]
    length = math.hypot(*turn)
    x, y, z = (a + share * (b - a) for a, b in zip(start[0], end[0], strict=True))
    return (x, y, z), (turn[0] / length, turn[1] / length, turn[2] / length, turn[3] / length)


def as_matrix(pose: AnyPose) -> Floats:
    """A message as a 4 x 4 matrix. A `Pose` is level, at the height 0.

    Raises:
        ValueError: if a message is not finite or has no rotation, or an array has another shape.
    """
    if isinstance(pose, Pose | SpatialPose | Transform):
        if (placed := placement_of(pose)) is None:
            raise ValueError(f"{pose} holds NaN or infinity, or its quaternion has no length")
        return matrix_of(placed)
    if (matrix := np.asarray(pose, dtype=np.float64)).shape[-2:] != (4, 4):
        raise ValueError(f"a pose in space is a 4 x 4 matrix, not of the shape {matrix.shape}")
    return matrix


def as_pose(pose: AnyPose) -> Pose:
    """One pose as seen from above, with the heading of its x axis."""
    matrix = as_matrix(pose)
    return Pose(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0]))


def as_spatial(pose: AnyPose) -> SpatialPose:
    """One pose as a message, with a position and a quaternion."""
    if isinstance(pose, SpatialPose):
        return pose
    if isinstance(pose, Pose):
        half = pose.theta / 2 if math.isfinite(pose.theta) else math.nan
        return SpatialPose((pose.x, pose.y, 0.0), (0.0, 0.0, math.sin(half), math.cos(half)))
    from scipy.spatial.transform import Rotation  # It is slow to load.

    matrix = as_matrix(pose)
    quaternion = Rotation.from_matrix(matrix[:3, :3].copy()).as_quat(canonical=True)
    return SpatialPose(tuple(matrix[:3, 3].tolist()), tuple(quaternion.tolist()))


def transform_points(frame: AnyPose, points: ArrayLike) -> Floats:
    """Points that are given in `frame`, as seen from outside."""
    frame, points = as_matrix(frame), np.asarray(points, dtype=np.float64)
    if points.shape[-1:] != (3,):
        raise ValueError(f"points have x, y and z on the last axis, not the shape {points.shape}")
    moved: Floats = np.einsum("...ij,...j->...i", frame[..., :3, :3], points) + frame[..., :3, 3]
    return moved


def compose(frame: AnyPose, pose: AnyPose) -> Floats:
    """Poses that are given in `frame`, as seen from outside. For matrices it is `frame @ pose`."""
    return as_matrix(frame) @ as_matrix(pose)


def invert(pose: AnyPose) -> Floats:
    """The origin of the frame outside, as seen from the pose."""
    pose = as_matrix(pose)
    inverse = pose.copy()
    inverse[..., :3, :3] = turn = pose[..., :3, :3].swapaxes(-1, -2)
    inverse[..., :3, 3:] = -turn @ pose[..., :3, 3:]
    return inverse


def relative(frame: AnyPose, pose: AnyPose) -> Floats:
    """Poses that are given outside, as seen from `frame`. It undoes `compose`."""
    return invert(frame) @ as_matrix(pose)


def interpolate(start: AnyPose, end: AnyPose, share: ArrayLike) -> Floats:
    """The poses so far from `start` (0) to `end` (1): on a straight line, by the shortest turn."""
    from scipy.spatial.transform import Rotation

    start, share = as_matrix(start), np.asarray(share, dtype=np.float64)[..., None]
    whole = relative(start, end)
    turns = Rotation.from_matrix(whole[..., :3, :3].reshape(-1, 3, 3)).as_rotvec()
    turns = share * turns.reshape(*whole.shape[:-2], 3)
    part = np.tile(np.eye(4), (*turns.shape[:-1], 1, 1))
    turned = Rotation.from_rotvec(turns.reshape(-1, 3)).as_matrix()
    part[..., :3, :3] = turned.reshape(*turns.shape, 3)
    part[..., :3, 3] = share * whole[..., :3, 3]
    return start @ part
