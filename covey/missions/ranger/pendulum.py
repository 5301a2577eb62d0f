"""The pendulum that stands in for the stance leg of Cornell's Ranger (Chaudhry 2015, chapter 2)."""

import math
from dataclasses import dataclass

import numpy as np

TICK_S = 0.002
GRAVITY_OVER_LENGTH = 9.81
"""In 1/s², for a leg of 1 m."""
STEP_LENGTH_M = 0.35
"""An error of the stance angle, times this, is an error of the swinging foot's height."""
START_RAD_S = 0.55
"""At the bottom of a swing that is one step long."""
COLLISION_S = 0.15
COLLISION_CORRELATION = 0.995


@dataclass(frozen=True)
class WalkNoise:
    """What disturbs a walk. The defaults are Ranger's, on a rough floor."""

    gyro_rad_s: float = 0.0041
    """The standard deviation of each reading."""
    collision_rad_s: float = 0.5
    """The largest of the jolts after a heel strike, which reach the gyro through a low pass."""
    process_rad_s2: float = 0.5
    """The largest unknown acceleration. Each is held for `process_hold_s`."""
    process_hold_s: float = 0.25
    floor_m: float = 0.004
    """How far the floor may be above or below its mean where a heel strikes."""

    def __post_init__(self) -> None:
        for name, least, most in (
            ("gyro_rad_s", 0, 1),
            ("collision_rad_s", 0, 50),
            ("process_rad_s2", 0, 2),
            ("process_hold_s", TICK_S, 2),
            ("floor_m", 0, 0.05),
        ):
            if not least <= (value := getattr(self, name)) <= most:
                raise ValueError(f"{name} must be from {least:g} to {most:g}, not {value:g}")


NO_NOISE = WalkNoise(gyro_rad_s=0.0, collision_rad_s=0.0, process_rad_s2=0.0, floor_m=0.0)


class Pendulum:
    """It hangs, undamped, and each pass through the bottom is a heel strike.

    After each tick, `gyro` is the measured rate. `geometric` is the angle that the joints give if
    both feet are on the floor, and otherwise None. A walk begins with a strike on level ground.
    """

    def __init__(self, noise: WalkNoise, random: np.random.Generator) -> None:
        self.noise, self._random = noise, random
        self.angle, self.rate = 0.0, START_RAD_S
        self.gyro = self.rate
        self.geometric: float | None = 0.0
        self._ticks, self._struck = 0, 0
        self._push = self._shake = 0.0

    @property
    def over_the_top(self) -> bool:
        """Nothing takes out the energy that process noise puts in, so a long walk ends so."""
        return abs(self.angle) > math.pi

    def tick(self) -> None:
        noise, before = self.noise, self.angle
        if self._ticks % round(noise.process_hold_s / TICK_S) == 0:
            self._push = self._within(noise.process_rad_s2)
        self._ticks += 1
        self._swing()
        self.gyro = self.rate + noise.gyro_rad_s * self._random.standard_normal()
        if (fading := 1 - (self._ticks - self._struck) * TICK_S / COLLISION_S) > 0:
            jolt = self._within(noise.collision_rad_s)
            self._shake += (1 - COLLISION_CORRELATION) * (jolt - self._shake)
            self.gyro += fading * self._shake
        self.geometric = None
        if (before < 0) != (self.angle < 0):
            self.geometric = self.angle + self._within(noise.floor_m) / STEP_LENGTH_M
            self._struck, self._shake = self._ticks, 0.0

    def _within(self, bound: float) -> float:
        return bound * (2 * self._random.random() - 1)

    def _swing(self) -> None:
        """One step of the classical Runge-Kutta method."""
        angle, rate, half = self.angle, self.rate, TICK_S / 2
        first = self._acceleration(angle)
        second = self._acceleration(angle + half * rate)
        third = self._acceleration(angle + half * (rate + half * first))
        fourth = self._acceleration(angle + TICK_S * (rate + half * second))
        self.angle += TICK_S * (rate + TICK_S * (first + second + third) / 6)
        self.rate += TICK_S * (first + 2 * second + 2 * third + fourth) / 6

    def _acceleration(self, angle: float) -> float:
        return self._push - GRAVITY_OVER_LENGTH * math.sin(angle)
