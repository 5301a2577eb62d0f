"""What `FloorWorld` and its bodies say to each other.

The world moves everything, and sends one `FloorState` for all. Each body takes its own scans from
that. So a robot costs the same number of deliveries however many there are.
"""

import numpy as np
from numpy.typing import NDArray

from covey.actors.worlds.floor.hardware import BodyErrors
from covey.messages.declare import message
from covey.messages.geometry import Pose
from covey.messages.maps import OccupancyGrid


@message
class BodySpec:
    """A robot asks to be set down."""

    start_pose: Pose | None = None
    radius_m: float = 0.2
    omnidirectional: bool = False
    speed_m_s: float = 1.0
    turn_rad_s: float = 2.5
    acceleration_m_s2: float = 1.5
    turn_acceleration_rad_s2: float = 6.0
    scan_hz: float = 10.0
    errors: BodyErrors = BodyErrors()


@message
class MotorOrder:
    """A `Velocity` that a body passes on, with the time at which its robot sent it."""

    sent_at: float
    forward: float
    left: float
    turn: float


@message
class TrueBuilding:
    """All that a body needs to build the same walls as the world, and to draw its errors."""

    map: OccupancyGrid
    wall_error_m: float
    seed: int


@message
class FloorState:
    """Where all robots and people are after a step."""

    step: int
    names: tuple[str, ...]
    """A body keeps its place in this for the whole run."""
    bodies: NDArray[np.float64]
    """A row for each name, with the columns of `physics` up to `REPORTED`."""
