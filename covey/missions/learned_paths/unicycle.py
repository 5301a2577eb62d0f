"""A robot that moves only along its heading, and a control law that docks it at a pose."""

import math

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.geometry import Floats, as_array, relative, wrap_angle

TOP_SPEED = 1.0
TOP_TURN = 4.0
FIELD_M = (5.0, 3.0)
"""The small-size league's field in Chaudhry (2015), about the origin."""


def drive(poses: ArrayLike, speed: ArrayLike, turn: ArrayLike, seconds: float) -> Floats:
    """Each pose after a short while on an arc."""
    poses, swept = as_array(poses), as_array(turn) * seconds
    chord = as_array(speed) * seconds * np.sinc(swept / math.tau)
    heading = poses[..., 2] + swept / 2
    x, y = poses[..., 0] + chord * np.cos(heading), poses[..., 1] + chord * np.sin(heading)
    return np.stack([x, y, wrap_angle(poses[..., 2] + swept)], axis=-1)


def docking_command(poses: ArrayLike, goal: ArrayLike) -> Floats:
    """The speed and turn rate of the polar control law of Park and Kuipers (2011).

    The robot is steered to a heading that swings it in behind the goal, and slows in tight turns.
    """
    seen = relative(poses, goal)
    distance = np.maximum(np.hypot(seen[..., 0], seen[..., 1]), 1e-6)
    own = -np.arctan2(seen[..., 1], seen[..., 0])  # Both headings count from the line of sight.
    final = wrap_angle(seen[..., 2] + own)
    swing, gain = 1.5, 4.0
    error = wrap_angle(own - np.arctan(-swing * final))
    curvature = -(gain * error + (1 + swing / (1 + (swing * final) ** 2)) * np.sin(own)) / distance
    # Beside the goal its bearing is mostly noise, which would spin the robot as it stops.
    curvature *= np.minimum(distance / 0.12, 1) ** 2
    speed = np.minimum(TOP_SPEED, 0.15 + 1.5 * distance)
    speed = np.minimum(speed, 0.6 * TOP_TURN / np.maximum(np.abs(curvature), 1e-6))
    return np.stack([speed, speed * curvature], axis=-1)
