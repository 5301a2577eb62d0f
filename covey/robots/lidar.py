"""A laser scanner for simulated worlds, with the errors of a real one."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covey.messages.geometry import Pose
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
    mount: Pose = Pose()
    period_s: float = 0.0
    """The scans state these two, as `LaserScan` describes them."""

    @cached_property
    def angles(self) -> Floats:
        """Of the beams, in radians, centred straight ahead."""
        return (np.arange(self.steps) - (self.steps - 1) / 2) * self.angle_step

    def measure(self, time: float, true_ranges: Floats, random: np.random.Generator) -> LaserScan:
        """The scan, in whole millimetres, of surfaces that lie so many metres along `angles`."""
        reach = self.range_max_m
        near = np.minimum(true_ranges, reach)
        deviations = np.maximum(self.noise_m, self.noise_per_m * near)
        ranges = near + deviations * random.standard_normal(self.steps)
        ranges[true_ranges >= reach] = reach
        luck = random.random(self.steps)
        ghosts = luck < self.ghosts
        ranges[ghosts] = luck[ghosts] / self.ghosts * reach
        ranges[luck > 1 - self.dropouts] = np.nan
        return LaserScan(
            time=time,
            angle_min=float(self.angles[0]),
            angle_step=self.angle_step,
            range_min=self.range_min_m,
            range_max=reach,
            ranges=np.clip(ranges.round(3), 0, reach).astype(np.float32),
            mount=self.mount,
            period_s=self.period_s,
        )
