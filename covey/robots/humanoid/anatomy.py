"""The humanoid's sizes and joints, which its controllers know as well as its simulator.

The trunk's frame lies midway between the hips. With all joints at zero the robot stands straight,
and each joint turns about the x, y or z of that frame.
"""

from dataclasses import dataclass

from covey.robots.humanoid.servos import RX_28, RX_64, Servo
from covey.robots.kinematics.leg import Leg

CYCLE_S = 0.01
"""The servo bus reads all sensors and writes all goals this often."""

HIP_M = 0.065
THIGH_M = 0.111
SHANK_M = 0.1057
ANKLE_M = 0.035
SOLE_M = (0.12, 0.066)
NECK_M = 0.265
CAMERA_M = (0.03, 0.045)
"""Ahead of the neck's joints, and above them."""
CAMERA_VIEW_RAD = 1.4
"""From side to side."""

FOOT_SHARE = 0.123
TRUNK_SHARE_M = (0.004, 0.0, 0.081)
"""The centre of mass is about this point of the trunk, plus `FOOT_SHARE` of each ankle's place."""

LEG_KINEMATICS = tuple(Leg(THIGH_M, SHANK_M, hip=(0.0, y, 0.0)) for y in (HIP_M, -HIP_M))
"""Left and right, down to the ankles."""


@dataclass(frozen=True)
class Joint:
    name: str
    axis: str
    limits: tuple[float, float]
    servo: Servo


def _leg(side: str) -> list[Joint]:
    return [
        Joint(f"{side}_hip_yaw", "z", (-1.0, 1.0), RX_64),
        Joint(f"{side}_hip_roll", "x", (-0.9, 0.9), RX_64),
        Joint(f"{side}_hip_pitch", "y", (-2.3, 1.0), RX_64),
        Joint(f"{side}_knee", "y", (0.0, 2.6), RX_64.doubled()),
        Joint(f"{side}_ankle_pitch", "y", (-1.5, 1.3), RX_64),
        Joint(f"{side}_ankle_roll", "x", (-0.9, 0.9), RX_64),
    ]


def _arm(side: str) -> list[Joint]:
    return [
        Joint(f"{side}_shoulder_pitch", "y", (-2.6, 2.6), RX_28),
        Joint(f"{side}_shoulder_roll", "x", (-1.6, 1.6), RX_28),
        Joint(f"{side}_elbow", "y", (-2.6, 0.0), RX_28),
    ]


JOINTS = (
    *_leg("left"),
    *_leg("right"),
    *_arm("left"),
    *_arm("right"),
    Joint("neck_pan", "z", (-2.0, 2.0), RX_28),
    Joint("neck_tilt", "y", (-0.5, 1.4), RX_28),
)
LEGS, NECK = slice(0, 12), slice(18, 20)
ARMS_AT_REST = (0.5, 0.1, -1.6, 0.5, -0.1, -1.6)
