"""A racing drone at one height, and its course. Vectors are (x, y) in the map."""

import numpy as np
from numpy.typing import NDArray

from covey import message
from covey.messages.motion import COMMAND_LIFETIME_S
from covey.robots.plane import Point


@message
class RaceCourse:
    """The gates are to be passed in order, each within `gate_radius`. The last is the finish."""

    start: Point
    gates: tuple[Point, ...]
    gate_radius: float


@message
class DroneState:
    """As measured at `time`."""

    time: float
    position: Point
    velocity: Point


@message(expires=COMMAND_LIFETIME_S)
class Manoeuvre:
    """The velocity to have after each `step_s` from the time `begins`, by at most `acceleration`.

    With none left, a drone brakes. Unlike a list of accelerations, this cannot take it past its
    top speed by arriving late.
    """

    begins: float = 0.0
    step_s: float = 0.0
    velocities: NDArray[np.float64] | None = None
    acceleration: float = 0.0


@message
class RaceRoute:
    """The wavefront's way through the gates, which knows nothing of inertia."""

    points: NDArray[np.float64]


@message
class RolloutFan:
    """For displays: the points of the chosen rollout, and where each safe one ends."""

    chosen: NDArray[np.float32]
    ends: NDArray[np.float32]


@message
class TrueMotion:
    """Rows of (time, x, y, speed along x, speed along y) since the last of these."""

    rows: NDArray[np.float64]
