"""What sensors measure."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message
from covey.messages.geometry import Pose, Quaternion, SpatialPose, Twist, Vector

__all__ = ["GpsFix", "Imu", "LaserScan", "LogEnd", "Odometry", "WheelEncoders"]


@message
class LaserScan:
    """One sweep of a planar lidar."""

    time: float
    angle_min: float
    """The direction of the first beam, in the sensor's frame."""
    angle_step: float
    """Beam i points at `angle_min + i * angle_step`."""
    range_min: float
    """A range of this or less is no measurement."""
    range_max: float
    """A range of this or more means that nothing was hit."""
    ranges: NDArray[np.float32]
    """One for each beam. NaN is no measurement, and -inf is something too near to measure."""
    mount: Pose = Pose()
    """The sensor's pose in the robot's frame."""
    frame: str = ""
    """A scan from ROS names its frame instead, and transforms give the mount."""
    intensities: NDArray[np.float32] | None = None
    """The strength of each echo, in the sensor's own unit."""
    beam_s: float = 0.0
    """The time from one beam to the next, or 0 if it is unknown."""
    period_s: float = 0.0
    """The time from one scan to the next, or 0 if it is unknown."""


@message
class Odometry:
    """A robot's pose by dead reckoning, in a frame that drifts."""

    time: float
    pose: Pose
    twist: Twist | None = None
    """Its velocity, if the source states it."""
    spatial: SpatialPose | None = None
    """The pose in three dimensions, if the source states it."""
    frame: str = ""
    """The frame that drifts."""
    child_frame: str = ""
    """The robot's frame."""


@message
class Imu:
    """An inertial unit's reading, in its own frame.

    Covariances are 3 x 3. As in ROS, one of zeros is unknown, and one that begins with -1 says that
    the unit does not measure that quantity.
    """

    time: float
    orientation: Quaternion
    """A quaternion: x, y, z, w."""
    angular_velocity: Vector
    acceleration: Vector
    """At rest it points up."""
    orientation_covariance: NDArray[np.float64]
    angular_velocity_covariance: NDArray[np.float64]
    acceleration_covariance: NDArray[np.float64]
    frame: str = ""


@message
class GpsFix:
    """An antenna's place on the WGS 84 ellipsoid. The codes are those of ROS."""

    time: float
    latitude_deg: float
    longitude_deg: float
    altitude: float
    """Above the ellipsoid."""
    covariance: NDArray[np.float64]
    """3 x 3, of east, north and up, in m²."""
    status: int = 0
    """Negative with no fix, 0 for a plain one, and 1 or 2 if corrected from satellites or the
    ground."""
    service: int = 1
    """The sum of the systems in use: 1 for GPS, 2 for GLONASS, 4 for BeiDou and 8 for Galileo."""
    covariance_type: int = 0
    """0 if it is unknown, 1 if approximated, 2 if its diagonal is known, and 3 if all of it is."""
    frame: str = ""


@message
class LogEnd:
    """A played log is over."""

    scans: int
    """How many were played, or were mapped if a mapper sends it."""
    flaw: str = ""
    """What is wrong with the log, if it was cut short."""


@message
class WheelEncoders:
    """How far each wheel has turned in all, in radians."""

    time: float
    left: float
    right: float
