"""Two estimators of the stance angle. With arrays for factors, one object is many estimators."""

from typing import Any

import numpy as np

from covey.missions.ranger.pendulum import GRAVITY_OVER_LENGTH, TICK_S

Numbers = Any
"""A float, or an array of them."""

STABLE_BELOW = 2 / TICK_S
"""Each tick multiplies the filter's error by 1 - S_FD Δt."""
RANGERS_S_HR = 0.1
"""What the real robot uses."""


class SensorOnly:
    """Ranger's own estimator, which integrates the gyro by the trapezoidal rule.

    `s_hr` is the share of the geometric angle that it takes at a heel strike.
    """

    def __init__(self, angle: Numbers, rate: Numbers, s_hr: Numbers) -> None:
        self.angle, self.rate, self.s_hr = angle, rate, s_hr

    def update(self, gyro: Numbers) -> None:
        """Move on by one tick, to the time of this reading."""
        self.angle = self.angle + (self.rate + gyro) * (TICK_S / 2)
        self.rate = gyro

    def strike(self, geometric: Numbers) -> None:
        self.angle = self.angle + self.s_hr * (geometric - self.angle)


class ModelBased(SensorOnly):
    """Blends the pendulum's acceleration with a low pass on the gyro, in Euler-Cromer steps.

    `s_fd` is the low pass's rate of decay, in 1/s. `s_ms` is 0 for the model alone, and 1 for the
    gyro alone.
    """

    def __init__(
        self, angle: Numbers, rate: Numbers, s_fd: Numbers, s_ms: Numbers, s_hr: Numbers
    ) -> None:
        super().__init__(angle, rate, s_hr)
        self._pull = (1 - s_ms) * GRAVITY_OVER_LENGTH * TICK_S
        self._trust = s_ms * s_fd * TICK_S

    def update(self, gyro: Numbers) -> None:
        self.rate = self.rate + self._trust * (gyro - self.rate) - self._pull * np.sin(self.angle)
        self.angle = self.angle + self.rate * TICK_S
