"""What a simulated robot is made of, and how large its errors are."""

import dataclasses
import hashlib
import math
from dataclasses import dataclass

import numpy as np

from covey.actors.number_checks import require_not_negative, require_positive
from covey.messages.declare import message
from covey.messages.geometry import Pose

__all__ = ["BodyErrors", "Lidar"]

STEP_S = 0.025
"""Of the physics. Scans are taken between two steps."""
REPORT_HZ = 10.0
"""Odometry and true poses come at this rate, and also with each scan."""
MAX_BEAMS = 100_000


@dataclass(frozen=True)
class Lidar:
    """A planar laser scanner, as its data sheet and the robot's drawing give it."""

    beams: int = 360
    field_of_view_rad: float = math.tau
    """Centred on the way that the scanner faces."""
    range_min_m: float = 0.05
    range_max_m: float = 12.0
    rate_hz: float = 10.0
    mount: Pose = Pose()
    """The scanner's pose on the robot."""

    def __post_init__(self) -> None:
        require_positive(field_of_view_rad=self.field_of_view_rad, rate_hz=self.rate_hz)
        require_not_negative(range_min_m=self.range_min_m)
        if not 2 <= self.beams <= MAX_BEAMS:
            raise ValueError(f"beams must be from 2 to {MAX_BEAMS}, not {self.beams}")
        if self.field_of_view_rad > math.tau + 0.02:
            raise ValueError(
                f"field_of_view_rad is in radians, so at most 6.283, not {self.field_of_view_rad:g}"
            )
        if self.range_max_m <= self.range_min_m:
            raise ValueError(f"range_max_m must be above range_min_m, {self.range_min_m:g}")
        if self.rate_hz > 1 / STEP_S:
            raise ValueError(f"rate_hz must be at most {1 / STEP_S:g}, not {self.rate_hz:g}")
        if not math.isfinite(self.mount.x + self.mount.y + self.mount.theta):
            raise ValueError("mount must be three finite numbers")

    @property
    def angle_step(self) -> float:
        """The first and last beams lie on the edges of the view, unless those would meet."""
        return min(self.field_of_view_rad / (self.beams - 1), math.tau / self.beams)


@message
class BodyErrors:
    """How far a robot's hardware is from perfect. Unless it says otherwise, each is a deviation.

    A robot's own fixed errors are drawn with these deviations, and are at most twice as large.
    """

    range_scale: float = 0.003
    range_offset_m: float = 0.008
    range_noise_m: float = 0.01
    range_noise_per_m: float = 0.003
    """A reading's deviation is the larger of `range_noise_m` and this share of its range."""
    dropouts: float = 0.01
    """The share of readings that are NaN."""
    ghosts: float = 0.001
    """The share of readings that are anywhere at all."""
    mount_m: float = 0.004
    mount_rad: float = 0.005
    scan_delay_s: float = 0.03
    """From taking a scan to publishing it. A robot's own is within a third of this."""
    motor_delay_s: float = 0.05
    """From sending a command until it acts. A robot's own is within a third of this."""
    speed_scale: float = 0.02
    """Of the true speed and rate of turn, against those commanded."""
    wheel_scale: float = 0.01
    """Of the distances in odometry."""
    turn_scale: float = 0.015
    """Of the turns in odometry."""
    drift_rad_per_m: float = 0.008
    """Odometry turns so much on a straight line, since the wheels differ."""
    slip: float = 0.01
    """Odometry's random error after a metre or a radian, which grows with the root of the way."""


def scaled_errors(errors: BodyErrors, factor: float) -> BodyErrors:
    """Each error times the factor. Raises ValueError for sizes that no hardware could have."""
    sizes = dataclasses.asdict(errors)
    for name, size in sizes.items():
        if not (size >= 0 and size * factor < 0.5):
            raise ValueError(
                f"errors.{name} times error_scale must be from 0 to below 0.5, "
                f"not {size * factor:g}"
            )
    return BodyErrors(**{name: size * factor for name, size in sizes.items()})


def random_for(seed: int, name: str) -> np.random.Generator:
    """The same numbers for a part of a robot, whenever it joins and however often it restarts."""
    return np.random.default_rng([seed, int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])])


def draw_error(random: np.random.Generator, deviation: float) -> float:
    return deviation * min(max(random.standard_normal(), -2.0), 2.0)


def draw_delay(random: np.random.Generator, usual_s: float) -> float:
    return usual_s * random.uniform(2 / 3, 4 / 3)


def beats(step: int, rate_hz: float) -> int:
    """How often something of that rate has been due by the end of the step."""
    return math.floor(step * STEP_S * rate_hz + 1e-6)
