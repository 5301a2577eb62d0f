"""Learning to reach a pose from past paths."""

import numpy as np
from numpy.typing import NDArray

from covey import message
from covey.messages.geometry import Pose


@message
class TrainingPaths:
    """Each is rows of (x, y, heading, speed, turn rate), and ends at its goal."""

    paths: tuple[NDArray[np.float32], ...]


@message
class BallTarget:
    """Where the ball is, and the heading with which to reach it."""

    pose: Pose


@message
class TrueAttempt:
    """How one start ended: at `pose`, on first coming to the ball, or else when time ran out."""

    start: Pose
    pose: Pose
    ball: Pose
    seconds: float
    reached: bool
