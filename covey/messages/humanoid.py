"""Between a humanoid's servo bus and its controllers, and what only its simulator knows."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message
from covey.messages.geometry import Pose, Vector
from covey.messages.motion import COMMAND_LIFETIME_S

__all__ = ["BusReading", "ServoGoals", "TrueHumanoid"]


@message
class BusReading:
    """What a humanoid's sensors read in one cycle of its servo bus."""

    time: float
    angles: NDArray[np.float64]
    """Of the left leg, the right leg, the left arm, the right arm and the neck."""
    attitude: Vector
    """The trunk's roll, pitch and yaw. The yaw starts at zero, and drifts."""
    gyro: Vector
    """The trunk's rates of turn about its own x, y and z."""
    pressure: tuple[float, float]
    """The force on the left sole and on the right, in newtons."""


@message(expires=COMMAND_LIFETIME_S)
class ServoGoals:
    """Where a humanoid's servos should go."""

    angles: NDArray[np.float64] | None = None
    """In the order of `BusReading.angles`. With none, the servos keep their last goals."""


@message
class TrueHumanoid:
    """Where a simulated humanoid really is. Only judges and displays may subscribe to it."""

    time: float
    lived_s: float
    """How long the physics has simulated. Live, on a busy machine, it falls behind `time`."""
    pose: Pose
    fallen: bool
    ball: tuple[float, float] | None
    """Its (x, y) in the world, if there is one."""
    configuration: NDArray[np.float64]
    """MuJoCo's `qpos`, which places every body of the scene."""
