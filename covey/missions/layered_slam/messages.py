"""The flyer's commands, and what only its world knows."""

import numpy as np
from numpy.typing import NDArray

from covey import message
from covey.messages.geometry import Vector
from covey.messages.motion import COMMAND_LIFETIME_S


@message(expires=COMMAND_LIFETIME_S)
class FlyerVelocity:
    """For an autopilot, in m/s and rad/s, in the level frame that turns with the flyer.

    With none it hovers, or stays on the ground.
    """

    forward: float = 0.0
    left: float = 0.0
    climb: float = 0.0
    turn: float = 0.0


@message
class FlightPlan:
    """Rows of (x, y, z). `flat_route` says whether a planner in two dimensions finds a way too.

    Unless it `arrives`, the goal has not been seen, and the plan leads to a place to look from.
    """

    waypoints: NDArray[np.float64]
    flat_route: bool
    arrives: bool = True


@message
class TrueRoom:
    """A simulated room, and its solids as pairs of opposite corners. The first is the bar."""

    size: Vector
    boxes: NDArray[np.float64]


@message
class TrueFlyer:
    """Where a simulated flyer is, and how near it has ever been to a wall or an obstacle."""

    time: float
    position: Vector
    landed: bool
    least_clearance_m: float
