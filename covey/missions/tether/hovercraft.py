"""The hovercraft of Baillio 2009: a rigid body with viscous friction, on an uneven floor."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covey.robots.earth import GRAVITY_M_S2
from covey.robots.plane import rotated, wrapped

MASS_KG = 2.84
RADIUS_M = 0.23
INERTIA_KG_M2 = MASS_KG * RADIUS_M**2 / 2
FRICTION_N_S_M = 0.3
TURN_FRICTION_N_M_S = 0.01
MAX_THRUST_N = 2.0
THRUSTER_ARM_M = 0.15
LIFT_TIME_CONSTANT_S = 0.1
LIFT_FAN_TORQUE_N_M = 0.004
SKIRT_FRICTION = 0.4
"""The coefficient of dry friction once the cushion is gone."""
FLOATS_AT = 0.9
"""The share of the fan's full pressure at which the skirt leaves the floor."""
FLOOR_WAVES, FLOOR_WAVELENGTHS_M = 5, (2.5, 12.0)

Thrusts = tuple[float, float, float, float]
Wrench = tuple[float, float, float]
"""Force ahead, force to the left, and torque."""


def wrench_of(thrusts: Sequence[float]) -> Wrench:
    """The fans only push. Those that push ahead and back turn it left, the other two right."""
    ahead, back, left, right = thrusts
    return ahead - back, left - right, THRUSTER_ARM_M * (ahead + back - left - right)


def allocate(wrench: Wrench) -> Thrusts:
    """The least thrusts that give the wrench. One that is too much is scaled down as a whole."""
    ahead, left, torque = wrench
    turn = torque / (4 * THRUSTER_ARM_M)
    thrusts = (turn + ahead / 2, turn - ahead / 2, left / 2 - turn, -left / 2 - turn)
    # Equal thrust from all four cancels out, so it can be added until none has to pull.
    least = min(thrusts)
    scale = MAX_THRUST_N / max(max(thrusts) - least, MAX_THRUST_N)
    first, second, third, fourth = ((thrust - least) * scale for thrust in thrusts)
    return first, second, third, fourth


def coast(speed: float, acceleration: float, decay: float, seconds: float) -> tuple[float, float]:
    """The distance and the final speed under v' = acceleration - decay * v, exactly."""
    terminal = acceleration / decay
    faded = -math.expm1(-decay * seconds)
    distance = terminal * seconds + (speed - terminal) * faded / decay
    return distance, speed + (terminal - speed) * faded


class UnevenFloor:
    """A sum of random plane waves, whose slope is nowhere steeper than `max_slope` (rise/run)."""

    def __init__(self, random: np.random.Generator, max_slope: float) -> None:
        self._waves = [
            (math.cos(direction), math.sin(direction), math.tau / length, phase)
            for direction, length, phase in zip(
                random.uniform(0, math.tau, FLOOR_WAVES).tolist(),
                random.uniform(*FLOOR_WAVELENGTHS_M, FLOOR_WAVES).tolist(),
                random.uniform(0, math.tau, FLOOR_WAVES).tolist(),
                strict=True,
            )
        ]
        self._share = max_slope / FLOOR_WAVES

    def slope(self, x: float, y: float) -> tuple[float, float]:
        """The gradient of the height."""
        along_x = along_y = 0.0
        for cosine, sine, wavenumber, phase in self._waves:
            rise = self._share * math.cos(wavenumber * (cosine * x + sine * y) + phase)
            along_x += rise * cosine
            along_y += rise * sine
        return along_x, along_y


@dataclass
class Hovercraft:
    """Its state in the map's frame."""

    floor: UnevenFloor
    x: float = 0.0
    y: float = 0.0
    theta: float = 0.0
    strengths: Sequence[float] = (1.0, 1.0, 1.0, 1.0)
    """What each thruster gives of what it is asked for."""
    speed_x: float = 0.0
    speed_y: float = 0.0
    turn_rate: float = 0.0
    cushion: float = 0.0
    """The pressure under the skirt, from 0 to 1."""

    @property
    def at_rest(self) -> bool:
        return self.cushion < FLOATS_AT and self.speed_x == self.speed_y == self.turn_rate == 0

    def step(self, thrusts: Sequence[float], lift: bool, seconds: float) -> None:
        """Move on by a time that is short beside the lift fan's time constant."""
        self.cushion += (self.cushion - lift) * math.expm1(-seconds / LIFT_TIME_CONSTANT_S)
        given = [
            strength * min(thrust, MAX_THRUST_N) if thrust > 0 else 0.0
            for strength, thrust in zip(self.strengths, thrusts, strict=True)
        ]
        ahead, left, torque = wrench_of(given)
        force_x, force_y = rotated((ahead, left), self.theta)
        rise_x, rise_y = self.floor.slope(self.x, self.y)
        push_x = force_x / MASS_KG - GRAVITY_M_S2 * rise_x
        push_y = force_y / MASS_KG - GRAVITY_M_S2 * rise_y
        twist = (torque + LIFT_FAN_TORQUE_N_M * self.cushion) / INERTIA_KG_M2
        decay, turn_decay = FRICTION_N_S_M / MASS_KG, TURN_FRICTION_N_M_S / INERTIA_KG_M2
        step_x, speed_x = coast(self.speed_x, push_x, decay, seconds)
        step_y, speed_y = coast(self.speed_y, push_y, decay, seconds)
        turn, turn_rate = coast(self.turn_rate, twist, turn_decay, seconds)

        # The skirt rubs with the weight that the cushion does not carry.
        braking = SKIRT_FRICTION * GRAVITY_M_S2 * max(0.0, 1 - self.cushion / FLOATS_AT) * seconds
        slides = _kept(math.hypot(speed_x, speed_y), braking)
        spins = _kept(abs(turn_rate), braking * MASS_KG * RADIUS_M / INERTIA_KG_M2)
        self.x += step_x * slides
        self.y += step_y * slides
        self.theta = wrapped(self.theta + turn * spins)
        self.speed_x, self.speed_y = speed_x * slides, speed_y * slides
        self.turn_rate = turn_rate * spins


def _kept(speed: float, braking: float) -> float:
    """The share of a speed that dry friction leaves, which stops a body but never reverses it."""
    if braking == 0:
        return 1.0
    return 1 - braking / speed if speed > braking else 0.0
