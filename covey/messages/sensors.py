"""What sensors measure."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message
from covey.messages.geometry import Pose


@message
class LaserScan:
    """One sweep of a planar lidar, measured at `time`.

    Beam i points at `angle_min + i * angle_step` in the sensor's frame, and `mount` is that frame
    in the robot's. A range at or beyond `range_max` means that nothing was hit. One that is NaN or
    at most `range_min` means nothing at all.
    """

    time: float
    angle_min: float
    angle_step: float
    range_min: float
    range_max: float
    ranges: NDArray[np.float32]
    mount: Pose = Pose()


@message
class Odometry:
    """A robot's pose by dead reckoning, in a frame that drifts."""

    time: float
    pose: Pose


@message
class LogEnd:
    """A played log is over, after that many scans. `flaw` says if it was cut short."""

    scans: int
    flaw: str = ""
