"""A floor that slopes unevenly."""

import math

import numpy as np

WAVES = 5
WAVELENGTHS_M = (2.5, 12.0)


class UnevenFloor:
    """A sum of random plane waves, whose slope is nowhere steeper than `max_slope` (rise/run)."""

    def __init__(self, random: np.random.Generator, max_slope: float) -> None:
        self._waves = [
            (math.cos(direction), math.sin(direction), math.tau / length, phase)
            for direction, length, phase in zip(
                random.uniform(0, math.tau, WAVES).tolist(),
                random.uniform(*WAVELENGTHS_M, WAVES).tolist(),
                random.uniform(0, math.tau, WAVES).tolist(),
                strict=True,
            )
        ]
        self._share = max_slope / WAVES

    def slope(self, x: float, y: float) -> tuple[float, float]:
        """The gradient of the height."""
        along_x = along_y = 0.0
        for cosine, sine, wavenumber, phase in self._waves:
            rise = self._share * math.cos(wavenumber * (cosine * x + sine * y) + phase)
            along_x += rise * cosine
            along_y += rise * sine
        return along_x, along_y
