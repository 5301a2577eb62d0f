"""Attitudes in space: roll, pitch and yaw as in ROS, matrices and quaternions."""

from math import asin, atan2

import numpy as np

from covey.messages.geometry import Quaternion
from covey.robots.geometry import Floats
from covey.robots.kinematics.transforms import axes
from covey.robots.plane import clamped

__all__ = ["quaternion", "rotation"]


def rotation(roll: float, pitch: float, yaw: float = 0.0) -> Floats:
    """The matrix that turns a vector from a frame with this attitude into the fixed one."""
    return np.array(axes(roll, pitch, yaw)).T


def quaternion(roll: float, pitch: float, yaw: float) -> Quaternion:
    halves = np.array([roll, pitch, yaw]) / 2
    (cr, cp, cy), (sr, sp, sy) = np.cos(halves).tolist(), np.sin(halves).tolist()
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )


def tilt_of(orientation: Quaternion) -> tuple[float, float]:
    """Roll and pitch."""
    x, y, z, w = orientation
    roll = atan2(2 * (w * x + y * z), w * w + z * z - x * x - y * y)
    return roll, asin(clamped(2 * (w * y - z * x), 1.0))


def heading_of(orientation: Quaternion) -> float:
    """Where the x axis points, seen from above. The quaternion may have any length."""
    x, y, z, w = orientation
    return atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
