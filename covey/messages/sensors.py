"""What sensors measure."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message
from covey.messages.geometry import Pose, Quaternion, SpatialPose, Twist, Vector

__all__ = ["GpsFix", "Imu", "LaserScan", "LogEnd", "Odometry", "WheelEncoders"]


@message
class LaserScan:
    """One sweep of a planar lidar, measured at `time`.

    Beam i points at `angle_min + i * angle_step` in the sensor's frame, and `mount` is that frame
    in the robot's. A range at or beyond `range_max` means that nothing was hit. One that is NaN or
    at most `range_min` is no measurement; -inf says that something was too near for one.

    A scan that came from ROS names its `frame` instead, and transforms give the mount. `beam_s` is
    the time from one beam to the next, and `period_s` from one scan to the next, or 0 if unknown.
    """

    time: float
    angle_min: float
    angle_step: float
    range_min: float
    range_max: float
    ranges: NDArray[np.float32]
    mount: Pose = Pose()
    frame: str = ""
    intensities: NDArray[np.float32] | None = None
    beam_s: float = 0.0
    period_s: float = 0.0


@message
class Odometry:
    """A robot's pose by dead reckoning, in a frame that drifts.

    The rest is there if the source states it: `pose` is that of `child_frame` in `frame`.
    """

    time: float
    pose: Pose
    twist: Twist | None = None
    spatial: SpatialPose | None = None
    frame: str = ""
    child_frame: str = ""


@message
class Imu:
    """An inertial unit's reading in its own `frame`. At rest, `acceleration` points up.

    Covariances are 3 x 3. As in ROS, one of zeros is unknown, and one that begins with -1 says that
    the unit does not measure that quantity.
    """

    time: float
    orientation: Quaternion
    angular_velocity: Vector
    acceleration: Vector
    orientation_covariance: NDArray[np.float64]
    angular_velocity_covariance: NDArray[np.float64]
    acceleration_covariance: NDArray[np.float64]
    frame: str = ""


@message
class GpsFix:
    """An antenna's place on the WGS 84 ellipsoid, with a 3 x 3 covariance: east, north, up, in m².

    The codes are those of ROS. `status` is negative with no fix, 0 for a plain one, and 1 or 2 if
    corrected from satellites or the ground. `covariance_type` runs from 0, unknown, to 3, known.
    """

    time: float
    latitude_deg: float
    longitude_deg: float
    altitude: float
    covariance: NDArray[np.float64]
    status: int = 0
    service: int = 1
    covariance_type: int = 0
    frame: str = ""


@message
class LogEnd:
    """A played log is over, after that many scans. `flaw` says if it was cut short."""

    scans: int
    flaw: str = ""


@message
class WheelEncoders:
    """How far each wheel has turned in all, in radians."""

    time: float
    left: float
    right: float
