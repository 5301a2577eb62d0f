"""From the places of mass and feet to the goals of the legs' servos."""

import cmath
import math

import numpy as np

from covey.messages.humanoid import BusReading
from covey.robots.geometry import Floats
from covey.robots.humanoid import anatomy
from covey.robots.plane import clamped
from covey.robots.rotations import axes

LONGEST_LEG_M = 0.213
HIP_SAG_RAD = 0.026
KNEE_SAG_RAD = 0.048
"""How far the servos of one leg give under the whole weight."""
LEAD = 0.85
SWING_LEAD_S2 = 5e-4
"""A swinging leg's inertia over its hip's stiffness."""
ROLL, PITCH, KNEE, ANKLE_PITCH, ANKLE_ROLL = range(1, 6)

_LEAD_S = LEAD * np.array([joint.servo.lag_s for joint in anatomy.JOINTS[anatomy.LEGS]])


def hips_under(centre: complex, ankles: complex, yaw: float) -> complex:
    """Where an upright trunk must be to have the mass at `centre`. `ankles` is their sum."""
    ahead = cmath.rect(anatomy.TRUNK_SHARE_M[0], yaw)
    return (centre - ahead - anatomy.FOOT_SHARE * ankles) / (1 - 2 * anatomy.FOOT_SHARE)


def leg_angles(
    leg: int, ankle: complex, down: float, yaw: float, roll: float = 0.0, pitch: float = 0.0
) -> list[float]:
    """For a level sole, under a trunk with that roll and pitch. The knee never locks."""
    kinematics = anatomy.LEG_KINEMATICS[leg]
    x, y, z = (a * ankle.real + b * ankle.imag - c * down for a, b, c in axes(roll, pitch, 0.0))
    hip = kinematics.hip[1]
    share = min(LONGEST_LEG_M / math.hypot(x, y - hip, z), 1.0)
    place = (share * x, hip + share * (y - hip), share * z)
    return list(kinematics.inverse(place, -roll, -pitch, yaw, clamp=True))


def bear_weight(goals: Floats, on_left: float) -> None:
    """Add what the servos will give under their shares of the weight."""
    for first, load, outwards in ((0, on_left, 1), (6, 1 - on_left, -1)):
        goals[first + ROLL] += outwards * HIP_SAG_RAD * max(2 * load - 1, 0.0)
        goals[first + KNEE] -= KNEE_SAG_RAD * load


def press_ankles(
    goals: Floats, on_left: float, lean: complex, damping_s: float, reading: BusReading
) -> None:
    """A position servo gives torque for an offset. This one opposes `lean`, in radians."""
    pitch = clamped(lean.real + damping_s * reading.gyro[1], 0.15)
    roll = clamped(damping_s * reading.gyro[0] - lean.imag, 0.1)
    for first, load in ((0, on_left), (6, 1 - on_left)):
        goals[first + ANKLE_PITCH] += load * pitch
        goals[first + ANKLE_ROLL] += load * roll


class Lead:
    """Sends goals ahead of a motion, by what back EMF and inertia will hold the servos back."""

    def __init__(self) -> None:
        self._angles: Floats | None = None
        self._rates, self._accelerations = np.zeros(12), np.zeros(12)

    def skip(self) -> None:
        """The next angles do not follow on from the last."""
        self._angles = None

    def goals(self, angles: Floats, swinging: int | None) -> Floats:
        change = np.zeros(12)
        if self._angles is not None:
            change = 0.7 * ((angles - self._angles) / anatomy.CYCLE_S - self._rates)
        self._angles, self._rates = angles, self._rates + change
        self._accelerations = (self._accelerations + change / anatomy.CYCLE_S) / 2
        goals: Floats = angles + _LEAD_S * self._rates
        if swinging is not None:
            hip = slice(6 * swinging + ROLL, 6 * swinging + KNEE)
            goals[hip] += SWING_LEAD_S2 * self._accelerations[hip]
        return goals
