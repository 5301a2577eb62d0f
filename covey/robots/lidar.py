"""A laser scanner for simulated worlds, with the errors of a real one."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from covey.messages.sensors import LaserScan
from covey.robots.geometry import Floats

__all__ = ["SimulatedLidar"]


@dataclass(frozen=True)
class SimulatedLidar:
    """Turns true ranges into noisy scans. The defaults are those of a Hokuyo URG-04LX."""

    steps: int = 682
    angle_step: float = math.tau / 1024
    """In radians."""
    range_min_m: float = 0.02
    range_max_m: float = 4.0
    noise_m: float = 0.01
    noise_per_m: float = 0.005
    """The standard deviation is the larger of `noise_m` and this share of the range."""
    dropouts: float = 0.01
    """The share of readings that are NaN."""
    ghosts: float = 0.002
    """The share of readings that are anywhere at all."""

    @cached_property
    def angles(self) -> Floats:
        """Of the beams, in radians, centred straight ahead."""
        return (np.arange(self.steps) - (self.steps - 1) / 2) * self.angle_step

    def measure(self, time: float, true_ranges: Floats, random: np.random.Generator) -> LaserScan:
        """The scan, in whole millimetres, of surfaces that lie so many metres along `angles`."""
        noise, luck = random.standard_normal(self.steps), random.random(self.steps)
        errors = self.noise_m, self.noise_per_m, self.dropouts, self.ghosts
        return LaserScan(
            time=time,
            angle_min=float(self.angles[0]),
            angle_step=self.angle_step,
            range_min=self.range_min_m,
            range_max=self.range_max_m,
            ranges=noisy_ranges(true_ranges, noise, luck, self.range_max_m, *errors),
        )


def noisy_ranges(
    true_ranges: Floats,
    noise: Floats,
    luck: Floats,
    reach: float,
    noise_m: float,
    noise_per_m: float,
    dropouts: float,
    ghosts: float,
) -> NDArray[np.float32]:
    """The readings, given a standard normal `noise` and a uniform `luck` for each.

    It keeps to what Numba can compile, for worlds with many lidars.
    """
    near = np.minimum(true_ranges, reach)
    ranges = np.where(near >= reach, reach, near + np.maximum(noise_m, noise_per_m * near) * noise)
    if ghosts > 0:
        ranges = np.where(luck < ghosts, luck / ghosts * reach, ranges)
    ranges = np.clip(np.rint(ranges * 1000) / 1000, 0.0, reach)
    return np.where(luck > 1 - dropouts, np.nan, ranges).astype(np.float32)
