"""A racing drone as a point mass in the plane (ME 640, 2018, question 3)."""

import math

import numpy as np

from covey.missions.drone_race.messages import Manoeuvre
from covey.robots.geometry import Floats

MAX_ACCELERATION = 17.0
"""In m/s²: twice its weight in thrust, tilted by 60 degrees to hold its height."""
MAX_SPEED = 10.0
RADIUS_M = 0.25
BRAKING = 15.0
"""What its flight controller does, in m/s², when it has no command."""


def limited(vectors: Floats, length: float) -> Floats:
    """Each vector, shortened to `length` if it is longer."""
    lengths = np.hypot(vectors[..., :1], vectors[..., 1:])
    return np.asarray(vectors * (length / np.maximum(lengths, length)))


def acceleration_at(manoeuvre: Manoeuvre, time: float, velocity: Floats, step_s: float) -> Floats:
    """What the flight controller does in the `step_s` around `time`: it obeys, or it brakes."""
    if manoeuvre.velocities is not None and min(manoeuvre.step_s, manoeuvre.acceleration) > 0:
        row = math.floor((time - manoeuvre.begins) / manoeuvre.step_s)
        if 0 <= row < len(manoeuvre.velocities):
            left = manoeuvre.begins + (row + 1) * manoeuvre.step_s - time + step_s / 2
            return limited((manoeuvre.velocities[row] - velocity) / left, manoeuvre.acceleration)
    return limited(-velocity / step_s, BRAKING)
