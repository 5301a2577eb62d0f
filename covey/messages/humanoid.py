"""Between a humanoid's servo bus and its controllers, and what only its simulator knows."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message
from covey.messages.geometry import Pose, Vector
from covey.messages.motion import COMMAND_LIFETIME_S

__all__ = ["BusReading", "ServoGoals", "TrueHumanoid"]


@message
class BusReading:
    """One cycle of the bus. `angles` are of the legs, left and right, the arms and the neck.

    `attitude` is the inertial unit's roll, pitch and yaw; its yaw starts at zero, and drifts.
    `pressure` is under the left and right soles, in newtons.
    """

    time: float
    angles: NDArray[np.float64]
    attitude: Vector
    gyro: Vector
    pressure: tuple[float, float]


@message(expires=COMMAND_LIFETIME_S)
class ServoGoals:
    """In the order of `BusReading.angles`. With none, the servos hold their last."""

    angles: NDArray[np.float64] | None = None


@message
class TrueHumanoid:
    """`configuration` places every body of the scene, as MuJoCo's `qpos`.

    `time` is that of the bus, and `lived_s` how much the physics has simulated, which in a live
    run on a busy machine is less.
    """

    time: float
    lived_s: float
    pose: Pose
    fallen: bool
    ball: tuple[float, float] | None
    configuration: NDArray[np.float64]
