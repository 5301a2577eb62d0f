"""A bicycle and its sensors (ME 640 2018, question 2).

A state is x, y, the heading, the speed and the steering angle, along the last axis of an array.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import binom

from covey.robots.geometry import Floats, wrap_angle
from covey.robots.plane import clamped

HEADING, SPEED, STEERING = 2, 3, 4
MAX_STEERING_RAD = math.radians(25)


@dataclass(frozen=True)
class Bicycle:
    """The measures and noises, with the models of motion and of the sensors."""

    wheelbase_m: float = 1.0
    circumference_m: float = 2.1
    missed_pulses: float = 0.01
    """The chance that a turn of the wheel is not counted."""
    gps_m: float = 0.5
    """This and the next two are standard deviations of readings."""
    gps_m_s: float = 1.0
    steering_rad: float = math.radians(2)
    disturbances: tuple[float, float, float, float, float] = (0.002, 0.002, 0.001, 0.02, 0.008)
    """The variance that each state gains in a second. The source gives it for half a second."""

    def __post_init__(self) -> None:
        for name in ("wheelbase_m", "circumference_m", "gps_m", "gps_m_s", "steering_rad"):
            if not 1e-6 <= getattr(self, name) <= 1e3:
                raise ValueError(f"{name} must be from 1e-6 to 1000, not {getattr(self, name)}")
        if not 0 <= self.missed_pulses <= 0.5:
            raise ValueError(f"missed_pulses must be from 0 to 0.5, not {self.missed_pulses}")
        if not all(0 < variance <= 100 for variance in self.disturbances):
            raise ValueError("disturbances must be above 0 and at most 100")

    def moved(self, states: Floats, seconds: float) -> Floats:
        """After a short time, along the chord of the turn."""
        distance = states[..., SPEED] * seconds
        turn = distance * np.tan(states[..., STEERING]) / self.wheelbase_m
        chord = states[..., HEADING] + turn / 2
        after = states.copy()
        after[..., 0] += distance * np.cos(chord)
        after[..., 1] += distance * np.sin(chord)
        after[..., HEADING] = wrap_angle(chord + turn / 2)
        return after

    def motion_jacobian(self, state: Floats, seconds: float) -> Floats:
        _, _, heading, speed, steering = state.tolist()
        distance, bend = speed * seconds, math.tan(steering) / self.wheelbase_m
        turn = np.array([seconds * bend, distance / self.wheelbase_m / math.cos(steering) ** 2])
        chord = heading + distance * bend / 2
        cos, sin = math.cos(chord), math.sin(chord)
        jacobian = np.eye(5)
        jacobian[:2, HEADING] = -distance * sin, distance * cos
        jacobian[:2, SPEED:] = np.outer(jacobian[:2, HEADING], turn / 2)
        jacobian[:2, SPEED] += seconds * cos, seconds * sin
        jacobian[HEADING, SPEED:] = turn
        return jacobian

    @property
    def gps_deviations(self) -> Floats:
        return np.array([self.gps_m, self.gps_m, self.gps_m_s, self.gps_m_s])

    def pulse_chances(self, count: int, turns: Floats) -> Floats:
        """How likely this count is, if the wheel made so many turns from an unknown angle.

        The magnet passed one of the two nearest whole numbers of times, and misses subtract.
        """
        passes = np.floor(np.abs(turns))[..., None] + (0, 1)
        shares = 1 - np.abs(np.abs(turns)[..., None] - passes)
        misses = np.maximum(passes - count, 0)
        seen = binom(passes, count) * (1 - self.missed_pulses) ** count * self.missed_pulses**misses
        return np.asarray((shares * seen).sum(axis=-1))


def gps_of(states: Floats) -> Floats:
    """What a perfect GPS reads: x, y and their rates."""
    heading, speed = states[..., HEADING], states[..., SPEED]
    return np.stack(
        [states[..., 0], states[..., 1], speed * np.cos(heading), speed * np.sin(heading)], axis=-1
    )


def gps_jacobian(state: Floats) -> Floats:
    cos, sin, speed = math.cos(state[HEADING]), math.sin(state[HEADING]), state[SPEED]
    jacobian = np.eye(4, 5)
    jacobian[2:, HEADING : SPEED + 1] = (-speed * sin, cos), (speed * cos, sin)
    return jacobian


class Ride:
    """A rider who weaves at a steady speed, and works against the disturbances."""

    STEERS_BACK_S, SPEEDS_BACK_S = 1.0, 5.0

    def __init__(self, bicycle: Bicycle, speed: float, random: np.random.Generator) -> None:
        self.bicycle, self._speed, self._random = bicycle, speed, random
        heading, self._phase = random.uniform(-math.pi, math.pi, 2).tolist()
        self.time, self._turns, self._pulses = 0.0, random.random(), 0
        self.state = np.array([0.0, 0.0, heading, speed, self._weave()])

    def _weave(self) -> float:
        return 0.1 * math.sin(self.time / 10 + self._phase) + 0.05 * math.cos(self.time / 2)

    def step(self, seconds: float) -> None:
        self.time += seconds
        deviations = np.sqrt(np.multiply(self.bicycle.disturbances, seconds / 2))
        before, after = self._random.standard_normal((2, 5)) * deviations
        self.state = state = self.bicycle.moved(self.state + before, seconds) + after
        state[SPEED] += (self._speed - state[SPEED]) * seconds / self.SPEEDS_BACK_S
        state[STEERING] += (self._weave() - state[STEERING]) * seconds / self.STEERS_BACK_S
        state[STEERING] = clamped(state[STEERING], MAX_STEERING_RAD)
        passes, self._turns = divmod(
            self._turns + abs(state[SPEED]) * seconds / self.bicycle.circumference_m, 1.0
        )
        self._pulses += int(self._random.binomial(int(passes), 1 - self.bicycle.missed_pulses))

    def read_gps(self) -> Floats:
        return self._random.normal(gps_of(self.state), self.bicycle.gps_deviations)

    def read_steering(self) -> float:
        return float(self._random.normal(self.state[STEERING], self.bicycle.steering_rad))

    def read_pulses(self) -> int:
        """Those since the last reading."""
        count, self._pulses = self._pulses, 0
        return count
