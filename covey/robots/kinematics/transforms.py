"""Poses in space, as 4 x 4 homogeneous matrices."""

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.geometry import Floats
from covey.robots.rotations import axes

__all__ = ["transform"]


def transform(
    x: float = 0.0,
    y: float = 0.0,
    z: float = 0.0,
    roll: float = 0.0,
    pitch: float = 0.0,
    yaw: float = 0.0,
) -> Floats:
    """The 4 x 4 pose at a position in metres, with roll, pitch and yaw in radians, as in ROS."""
    pose = np.eye(4)
    pose[:3] = np.array([*axes(roll, pitch, yaw), (x, y, z)]).T
    return pose


def inverted(pose: Floats) -> Floats:
    """The outer frame, as seen from the pose."""
    inverse = np.eye(4)
    inverse[:3, :3] = pose[:3, :3].T
    inverse[:3, 3] = -inverse[:3, :3] @ pose[:3, 3]
    return inverse


def as_transform(pose: ArrayLike, name: str) -> Floats:
    """A checked copy of a pose. Axes that were rounded, to three decimals or more, are squared up.

    Raises:
        ValueError: if it is no rigid motion. The text begins with `name`.
    """
    matrix = np.array(pose, dtype=np.float64)
    if matrix.shape != (4, 4):
        raise ValueError(f"{name} must be a 4 x 4 matrix, but has the shape {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} holds NaN or infinity")
    if np.abs(matrix[3] - (0, 0, 0, 1)).max() > 1e-9:
        raise ValueError(f"{name} must have 0, 0, 0, 1 as its last row. Is it transposed?")
    turn = matrix[:3, :3]
    skew = np.abs(turn.T @ turn - np.eye(3)).max()
    if skew > 3e-3 or np.linalg.det(turn) < 0:
        raise ValueError(f"{name} has axes that are not right-handed, square and of length 1")
    if skew > 1e-12:
        left, _, right = np.linalg.svd(turn)
        matrix[:3, :3] = left @ right
    return matrix
