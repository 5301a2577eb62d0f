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
"""x, y and z."""
Quaternion = tuple[float, float, float, float]
"""x, y, z and then w, as in ROS."""


@message
class Pose:
    """A position and a heading in the plane."""

    x: float = 0.0
    y: float = 0.0
    theta: float = 0.0
    """Anticlockwise from the x axis."""


@message
class SpatialPose:
    """A pose in three dimensions."""

    position: Vector
    orientation: Quaternion
    """A quaternion: x, y, z, w."""
    covariance: NDArray[np.float64] | None = None
    """6 x 6, of x, y, z, roll, pitch and yaw."""


@message
class Twist:
    """A measured velocity, in the body's own frame."""

    linear: Vector
    angular: Vector
    covariance: NDArray[np.float64]
    """6 x 6, with the linear part first."""


@message
class Transform:
    """Where the frame `child` is in the frame `parent`."""

    time: float
    parent: str
    child: str
    translation: Vector
    rotation: Quaternion
    """A quaternion: x, y, z, w."""


@message
class Transforms:
    """Links between frames, as in ROS's tf."""

    transforms: tuple[Transform, ...]
    static: bool = False
    """Whether they hold at all times."""


@message
class PoseEstimate:
    """A robot's belief about its pose in the map."""

    time: float
    pose: Pose
    covariance: NDArray[np.float64]
    """3 x 3, of x, y and theta."""
    frame: str = ""
    """The map's frame, if the estimate came from ROS."""
    spatial: SpatialPose | None = None
    """The pose in three dimensions, if the source knows it."""


@message
class ScanFit:
    """How well the scan of that `time` fits the map, at the estimated pose."""

    time: float
    hits: int
    """How many beams hit something."""
    matched: int
    """How many of those ended near an obstacle of the map."""


@message
class TruePose:
    """Where a simulated body really is. Only judges and displays may subscribe to it."""

    time: float
    body: str
    """Its name, since a world may have several."""
    pose: Pose


@message
class ParticleCloud:
    """A sample of a filter's particles, for displays."""

    time: float
    poses: NDArray[np.float32]
    """Rows of (x, y, theta) in the map, all of equal weight."""
    frame: str = ""
