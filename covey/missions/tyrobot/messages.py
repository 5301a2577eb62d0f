"""What the platform, the carriage and the world tell each other."""

import enum

import numpy as np
from numpy.typing import NDArray

from covey import message
from covey.messages.motion import COMMAND_LIFETIME_S
from covey.robots.plane import Point

Pair = tuple[float, float]
"""Of the traverse, to the right along the rope, and of the winch, which lets its line down."""
EFFORT_LIFETIME_S = 0.05
RADIO_SILENCE_S = 0.5
"""After this long without news of the other, each end takes the link for dead."""


@message
class RopeSurvey:
    """Timed velocity commands from `start`: row i holds from `times[i]` until `times[i + 1]`."""

    start: Pair
    times: NDArray[np.float64]
    velocities: NDArray[np.float64]


@message(expires=COMMAND_LIFETIME_S)
class RopeVelocity:
    """In m/s. With none, the carriage stops and brakes."""

    velocity: Pair | None = None


@message(expires=EFFORT_LIFETIME_S)
class RopeEffort:
    """From -1 to 1. With none, the brakes are on."""

    efforts: Pair | None = None


@message
class RopeEncoders:
    """`held` says that the brakes hold both drives still."""

    time: float
    position: Pair
    velocity: Pair
    held: bool


@message
class Retrieval:
    """An order to give up the survey, hoist the platform and come home."""


class CarriageMode(enum.Enum):
    HOLDING = 0
    FOLLOWING = 1
    LINK_LOST = 2
    RETRIEVING = 3
    RETRIEVED = 4

    @property
    def in_retrieval(self) -> bool:
        return self in (CarriageMode.RETRIEVING, CarriageMode.RETRIEVED)


@message
class CarriageState:
    """`heard_at` and `path_s` are from the platform's last news. `ordered` is of a retrieval."""

    time: float
    mode: CarriageMode
    position: Pair
    heard_at: float
    path_s: float
    ordered: bool


@message
class PlatformState:
    """How far into the survey it is. It also reminds a restarted carriage of a retrieval."""

    path_s: float
    done: bool = False
    retrieval: bool = False
    ordered: bool = False


@message
class StepResponse:
    """Of a speed loop, to a step of 1: from 10 to 90 %, beyond 1, and to within 2 %.

    `speeds` are `step_s` apart. A time is None if the loop never gets there.
    """

    rise_s: float | None
    overshoot: float
    settling_s: float | None
    peak_effort: float
    step_s: float
    speeds: NDArray[np.float64]


@message
class TruePit:
    """Only judges and displays may subscribe."""

    width_m: float
    depth_m: float


@message
class TrueTyrobot:
    """Only judges and displays may subscribe. `platform` is its x and depth, and `swing` an angle.

    The rest is of the whole run so far, at every tick: the top speed of either drive, the least
    clearance of the platform, when a drive last moved, and how far they have moved together.
    """

    time: float
    position: Pair
    velocity: Pair
    platform: Point
    swing: float
    top_speed: float
    clearance: float
    moved_at: float
    travelled: float
