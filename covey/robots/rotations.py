"""Attitudes in space, as angles, matrices and quaternions.

Roll, pitch and yaw are in radians, and are as in ROS: right-handed turns about the fixed x, then y,
then z axis. A quaternion is (x, y, z, w).
"""

from math import asin, atan2, cos, sin

import numpy as np

from covey.messages.geometry import Quaternion, Vector
from covey.robots.geometry import Floats
from covey.robots.plane import clamped

__all__ = ["quaternion", "rotation"]


def axes(roll: float, pitch: float, yaw: float) -> tuple[Vector, Vector, Vector]:
    """The x, y and z axes of a frame with this attitude. Tuples are fast enough for every tick."""
    cr, sr, cp, sp, cy, sy = cos(roll), sin(roll), cos(pitch), sin(pitch), cos(yaw), sin(yaw)
    return (
        (cy * cp, sy * cp, -sp),
        (cy * sp * sr - sy * cr, sy * sp * sr + cy * cr, cp * sr),
        (cy * sp * cr + sy * sr, sy * sp * cr - cy * sr, cp * cr),
    )


def rotation(roll: float, pitch: float, yaw: float = 0.0) -> Floats:
    """The 3 x 3 matrix that turns a vector from a frame with this attitude into the fixed one."""
    return np.array(axes(roll, pitch, yaw)).T


def quaternion(roll: float, pitch: float, yaw: float) -> Quaternion:
    """This attitude as a quaternion of length 1."""
    halves = np.array([roll, pitch, yaw]) / 2
    (cr, cp, cy), (sr, sp, sy) = np.cos(halves).tolist(), np.sin(halves).tolist()
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )


def tilt_of(orientation: Quaternion) -> tuple[float, float]:
    """The roll and pitch of a quaternion of length 1."""
    x, y, z, w = orientation
    roll = atan2(2 * (w * x + y * z), w * w + z * z - x * x - y * y)
    return roll, asin(clamped(2 * (w * y - z * x), 1.0))


def heading_of(orientation: Quaternion) -> float:
    """Where the x axis points, seen from above. The quaternion may have any length."""
    x, y, z, w = orientation
    return atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
