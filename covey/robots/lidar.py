"""A Hokuyo URG-04LX, as a simulation sees it."""

import math

import numpy as np

from covey.messages.sensors import LaserScan
from covey.robots.geometry import Floats

__all__ = ["ANGLES", "PERIOD_S", "measure"]

STEPS = 682
ANGLE_STEP = math.tau / 1024
ANGLES = (np.arange(STEPS) - (STEPS - 1) / 2) * ANGLE_STEP
"""They cover 240 degrees, centred straight ahead."""
RANGE_MIN_M = 0.02
RANGE_MAX_M = 4.0
PERIOD_S = 0.1
NOISE_M = 0.01
NOISE_PER_M = 0.005
"""The standard deviation is the larger of `NOISE_M` and this share of the range."""
DROPOUTS = 0.01
GHOSTS = 0.002
"""The share of readings that are anywhere at all."""


def measure(time: float, true_ranges: Floats, random: np.random.Generator) -> LaserScan:
    """The noisy scan, in whole millimetres, of surfaces that lie this far along `ANGLES`."""
    near = np.minimum(true_ranges, RANGE_MAX_M)
    ranges = near + np.maximum(NOISE_M, NOISE_PER_M * near) * random.standard_normal(STEPS)
    ranges[true_ranges >= RANGE_MAX_M] = RANGE_MAX_M
    luck = random.random(STEPS)
    ranges = np.where(luck < GHOSTS, luck / GHOSTS * RANGE_MAX_M, ranges)
    ranges[luck > 1 - DROPOUTS] = np.nan
    return LaserScan(
        time=time,
        angle_min=float(ANGLES[0]),
        angle_step=ANGLE_STEP,
        range_min=RANGE_MIN_M,
        range_max=RANGE_MAX_M,
        ranges=np.clip(ranges.round(3), 0, RANGE_MAX_M).astype(np.float32),
    )
