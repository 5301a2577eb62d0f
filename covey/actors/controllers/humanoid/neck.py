"""The head's tilt, which soccer's gazes leave to the body, and the camera's pose."""

import math

from scipy.spatial.transform import Rotation

from covey.messages.geometry import Quaternion, Vector
from covey.messages.humanoid import BusReading
from covey.messages.images import Lens
from covey.robots.humanoid import anatomy
from covey.robots.kinematics.transforms import transform
from covey.robots.plane import wrapped

LEVEL_RAD = 0.42
"""The horizon is then near the top of the image, and the floor is seen from 0.35 m on."""
DOWN_RAD = 0.95
BELOW_AXIS_RAD = 0.2
NOD_EVERY_S, NOD_S = 3.1, 0.6
EYE_HEIGHT_M = 0.43
"""Over the middle of a ball."""


def tilt_for(ball: complex | None, pan: float, time: float) -> float:
    """Look down at a near ball. With none known, glance at the feet now and then."""
    if ball is None:
        return DOWN_RAD if time % NOD_EVERY_S > NOD_EVERY_S - NOD_S else LEVEL_RAD
    if abs(wrapped(math.atan2(ball.imag, ball.real) - pan)) > anatomy.CAMERA_VIEW_RAD:
        return LEVEL_RAD
    return max(math.atan2(EYE_HEIGHT_M, abs(ball)) - BELOW_AXIS_RAD, LEVEL_RAD)


def lens(width: int) -> Lens:
    height, focal = width * 3 // 4, width / 2 / math.tan(anatomy.CAMERA_VIEW_RAD / 2)
    return Lens((width, height), focal, ((width - 1) / 2, (height - 1) / 2))


def camera_pose(reading: BusReading, hip_height: float) -> tuple[Vector, Quaternion]:
    """In the level frame on the floor beneath the hips."""
    (roll, pitch, _), (pan, tilt) = reading.attitude, reading.angles[anatomy.NECK].tolist()
    ahead, above = anatomy.CAMERA_M
    trunk = transform(z=hip_height, roll=roll, pitch=pitch)
    head = trunk @ transform(z=anatomy.NECK_M, pitch=tilt, yaw=pan)
    x, y, z, _ = (head @ (ahead, 0.0, above, 1.0)).tolist()
    i, j, k, w = Rotation.from_matrix(head[:3, :3]).as_quat().tolist()
    return (x, y, z), (i, j, k, w)
