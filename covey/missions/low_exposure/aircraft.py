"""An aircraft that flies straight between timed waypoints (Chaudhry 2015, 4.2.1)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.earth import GRAVITY_M_S2
from covey.robots.geometry import Floats, as_array, wrap_angle

TURN_BANK = math.radians(45)


def fly(waypoints: ArrayLike, step_s: float, times: ArrayLike) -> tuple[Floats, Floats]:
    """The pose and the bank at each time, for one waypoint every `step_s` from time 0.

    The heading changes at once, but the aircraft stays banked for as long as that turn would take.
    """
    points, times = as_array(waypoints), as_array(times)
    legs = np.diff(points, axis=0)
    headings = np.arctan2(legs[:, 1], legs[:, 0])
    turns = wrap_angle(np.diff(headings, prepend=headings[0]))
    speeds = np.linalg.norm(legs, axis=1) / step_s
    turning_s = np.abs(turns) * speeds / (GRAVITY_M_S2 * math.tan(TURN_BANK))
    leg = np.clip(times // step_s, 0, len(legs) - 1).astype(int)
    since = np.clip(times - leg * step_s, 0, step_s)
    places = points[leg] + legs[leg] * (since / step_s)[:, None]
    banks = np.where((since < turning_s[leg] - 1e-3), -np.sign(turns[leg]) * TURN_BANK, 0.0)
    return np.column_stack([places, headings[leg]]), banks
