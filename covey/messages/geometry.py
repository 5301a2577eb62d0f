"""Where things are, and how sure we are of it."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message

__all__ = [
    "ParticleCloud",
    "Pose",
    "PoseEstimate",
    "ScanFit",
    "SpatialPose",
    "Transform",
    "Transforms",
    "TruePose",
    "Twist",
    "Vector",
]

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
"""x, y, z and then w, as in ROS."""


@message
class Pose:
    """A position and a heading in the plane."""

    x: float = 0.0
    y: float = 0.0
    theta: float = 0.0


@message
class SpatialPose:
    """A pose in three dimensions. The 6 x 6 covariance is of x, y, z, roll, pitch and yaw."""

    position: Vector
    orientation: Quaternion
    covariance: NDArray[np.float64] | None = None


@message
class Twist:
    """A measured velocity in the body's own frame. The 6 x 6 covariance has the linear first."""

    linear: Vector
    angular: Vector
    covariance: NDArray[np.float64]


@message
class Transform:
    """Where the frame `child` is in the frame `parent` at `time`."""

    time: float
    parent: str
    child: str
    translation: Vector
    rotation: Quaternion


@message
class Transforms:
    """Links between frames, as in ROS's tf. `static` ones hold at all times."""

    transforms: tuple[Transform, ...]
    static: bool = False


@message
class PoseEstimate:
    """A robot's belief about its pose in the map at `time`, with the 3 x 3 covariance.

    One that came from ROS also names its `frame`, and has all three dimensions in `spatial`.
    """

    time: float
    pose: Pose
    covariance: NDArray[np.float64]
    frame: str = ""
    spatial: SpatialPose | None = None


@message
class ScanFit:
    """Of the `hits` of the scan at `time`, how many `matched` an obstacle in the map."""

    time: float
    hits: int
    matched: int


@message
class TruePose:
    """Where a simulated body really is. Only judges and displays may subscribe to it."""

    time: float
    body: str
    pose: Pose


@message
class ParticleCloud:
    """A sample of a filter's particles for displays: rows of (x, y, theta), all of equal weight."""

    time: float
    poses: NDArray[np.float32]
    frame: str = ""
