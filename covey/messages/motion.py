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
"""The common motion commands expire after this long."""
OLDEST_ANSWER_S = 0.5
"""Thrusters take a `Thrust` whose scan is older than this as "stop", since a loop that slow swings
ever wider. Only they can tell: the pilot does not see how long its commands travel."""


@message(expires=COMMAND_LIFETIME_S)
class Velocity:
    """A command to move at this velocity, in the body's own frame."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0
    """Anticlockwise, in rad/s."""


@message(expires=COMMAND_LIFETIME_S)
class Waypoint:
    """A command to go somewhere and stay there."""

    pose: Pose | None = None
    """In the map. With none, a hovercraft lands."""


@message(expires=COMMAND_LIFETIME_S)
class Thrust:
    """A command for a hovercraft's fans."""

    newtons: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)
    """Of the fans that push ahead, back, to the left and to the right."""
    lift: bool = False
    """Whether the lift fan runs."""
    measured_at: float | None = None
    """The time of the scan that the command answers."""


@message(expires=COMMAND_LIFETIME_S)
class WheelSpeeds:
    """A command for a differential drive: the speeds of its wheels' rims, in m/s."""

    left: float = 0.0
    right: float = 0.0


@message(expires=COMMAND_LIFETIME_S)
class MotorPower:
    """A command for the motors of a differential drive, each from -1 to 1."""

    left: float = 0.0
    right: float = 0.0


@message
class FollowedRoute:
    """The line that a robot is following."""

    points: NDArray[np.float64]
    """Rows of (x, y) in the map."""
