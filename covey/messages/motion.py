"""Motion commands. They expire, and their defaults mean "stop"."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message
from covey.messages.geometry import Pose

__all__ = [
    "COMMAND_LIFETIME_S",
    "OLDEST_ANSWER_S",
    "FollowedRoute",
    "MotorPower",
    "Thrust",
    "Velocity",
    "Waypoint",
    "WheelSpeeds",
]

COMMAND_LIFETIME_S = 0.4
OLDEST_ANSWER_S = 0.5
"""Thrusters take a `Thrust` whose scan is older than this as "stop", since a loop that slow swings
ever wider. Only they can tell: the pilot does not see how long its commands travel."""


@message(expires=COMMAND_LIFETIME_S)
class Velocity:
    """A body's velocity in its own frame, in m/s and rad/s."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0


@message(expires=COMMAND_LIFETIME_S)
class Waypoint:
    """Where in the map to go and stay. With no pose, a hovercraft lands."""

    pose: Pose | None = None


@message(expires=COMMAND_LIFETIME_S)
class Thrust:
    """A hovercraft's fans: newtons ahead, back, to the left and to the right, and the lift fan.

    `measured_at` is the time of the scan that the command answers.
    """

    newtons: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    lift: bool = False
    measured_at: float | None = None


@message(expires=COMMAND_LIFETIME_S)
class WheelSpeeds:
    """Of the rims of a differential drive, in m/s."""

    left: float = 0.0
    right: float = 0.0


@message(expires=COMMAND_LIFETIME_S)
class MotorPower:
    """Of the motors of a differential drive, from -1 to 1."""

    left: float = 0.0
    right: float = 0.0


@message
class FollowedRoute:
    """The line that a robot is following: rows of (x, y) in the map."""

    points: NDArray[np.float64]
