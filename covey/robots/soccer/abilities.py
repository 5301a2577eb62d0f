"""What a soccer player counts on from its body: how it walks, kicks and dives, and how it sees.

A world has measures of its own, and a real robot's will differ.
"""

import math

from covey.robots.plane import clamped

FORWARD_M_S = 0.4
SIDEWAYS_M_S = 0.22
TURN_RAD_S = 1.3
PAN_RAD = 2.0
"""How far the head turns to either side."""

KICK_SPEED_M_S = 2.4
KICK_BEARING_RAD = 0.6
KICK_REACH_M = 0.34
KICK_WIDTH_M = 0.14
"""The foot meets a ball that is within the reach ahead, and at most this far to either side."""
DIVE_REACH_M = 0.65

HALF_VIEW_RAD = 0.7
BEARING_NOISE_RAD = 0.02


def within_limits(forward: float, left: float, turn: float) -> tuple[float, float, float]:
    """Walking backwards is as slow as sideways, and the two directions share one budget."""
    load = math.hypot(forward / (FORWARD_M_S if forward > 0 else SIDEWAYS_M_S), left / SIDEWAYS_M_S)
    if not math.isfinite(load + turn):
        return 0.0, 0.0, 0.0
    return forward / max(load, 1.0), left / max(load, 1.0), clamped(turn, TURN_RAD_S)


def range_noise(distance: float) -> float:
    """Distance comes from the camera's tilt, so its deviation grows with the square."""
    return 0.01 + 0.02 * distance + 0.01 * distance * distance
