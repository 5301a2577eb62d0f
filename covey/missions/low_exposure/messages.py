"""Aircraft among radars. Times here are seconds of flight, which may pass faster than the run's."""

import numpy as np
from numpy.typing import NDArray

from covey import message
from covey.messages.motion import COMMAND_LIFETIME_S


@message
class RadarReach:
    """Where radars are, and within which distances they detect an aircraft's side and its nose."""

    radars: tuple[tuple[float, float], ...]
    side_range_m: float
    end_range_m: float


@message
class TimedRoutes:
    """For each aircraft, one waypoint for every `step_s`. With no routes, `refusal` says why."""

    step_s: float
    routes: tuple[NDArray[np.float64], ...] = ()
    refusal: str = ""


@message(expires=COMMAND_LIFETIME_S)
class FlightOrder:
    """Waypoints for an autopilot, from the run's time `departure`. With none, it holds."""

    waypoints: NDArray[np.float64] | None = None
    step_s: float = 0.0
    departure: float = 0.0


@message
class TrueTrack:
    """What an aircraft flew since its last track: rows of (x, y, heading), and the bank in each."""

    body: str
    times: NDArray[np.float64]
    poses: NDArray[np.float64]
    banks: NDArray[np.float64]
    landed: bool


@message
class TrueExposure:
    """The highest probability, over the radars, that an aircraft was detected at each time."""

    body: str
    times: NDArray[np.float64]
    probabilities: NDArray[np.float64]
    threshold: float
