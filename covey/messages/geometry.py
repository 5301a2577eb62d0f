"""Where things are, and how sure we are of it."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message


@message
class Pose:
    """A position and a heading in the plane."""

    x: float = 0.0
    y: float = 0.0
    theta: float = 0.0


@message
class PoseEstimate:
    """A robot's belief about its pose in the map at `time`, with the 3 x 3 covariance."""

    time: float
    pose: Pose
    covariance: NDArray[np.float64]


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
