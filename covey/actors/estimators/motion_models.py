"""How particles move between two scans."""

import math
from dataclasses import asdict, dataclass
from typing import Protocol

import numpy as np

from covey.actors.number_checks import require_not_negative
from covey.robots.geometry import Floats, compose
from covey.robots.grid_map import GridMap

__all__ = ["OdometryMotion", "RandomWalk"]

_ATTEMPTS = 100
_SLIP_SCALE = 4.0


class MotionModel(Protocol):
    def move(
        self, poses: Floats, step: Floats, grid: GridMap, random: np.random.Generator
    ) -> Floats:
        """A new pose for each row. `step` is the measured motion, in the robot's earlier frame."""


@dataclass(frozen=True, kw_only=True)
class RandomWalk:
    """Gaussian steps that end in free space, for a robot with no odometry (Baillio 2009, 4.3).

    A step that ends elsewhere is drawn again, up to 100 times, and then the particle stays. If a
    motion is known after all, the walk is centred on it.
    """

    position_m: float = 0.1
    """The deviation of a step."""
    heading_rad: float = 0.1

    def __post_init__(self) -> None:
        require_not_negative(**asdict(self))

    def move(
        self, poses: Floats, step: Floats, grid: GridMap, random: np.random.Generator
    ) -> Floats:
        moved, waiting = poses.copy(), np.arange(len(poses))
        deviations = np.array([self.position_m, self.position_m, self.heading_rad])
        drawn = 0
        while len(waiting) and drawn < _ATTEMPTS:
            # The few stragglers try many at once.
            batch = min(max(4 * drawn, 1), _ATTEMPTS - drawn)
            noise = random.standard_normal((len(waiting), batch, 3)) * deviations
            tried = compose(poses[waiting, None], step + noise)
            free = grid.is_free(tried)
            done = free.any(axis=1)
            moved[waiting[done]] = tried[done, free[done].argmax(axis=1)]
            waiting, drawn = waiting[~done], drawn + batch
        return moved


@dataclass(frozen=True, kw_only=True)
class OdometryMotion:
    """The measured step, with Gaussian noise that grows with the distance and the turn.

    The noise is on (x, y, theta) rather than on a turn, a run and a turn, so that reversing,
    turning on the spot and walking sideways are no special cases. `slip` is the share of particles
    that get four times the noise, which keeps track through a skid or a late reading.
    """

    position_m: float = 0.02
    """The deviation of a step that goes nowhere, as `heading_rad` is of its heading."""
    heading_rad: float = 0.02
    m_per_m: float = 0.1
    """The deviation that each metre adds. The next three are named in the same way."""
    m_per_rad: float = 0.05
    rad_per_m: float = 0.1
    rad_per_rad: float = 0.1
    slip: float = 0.2

    def __post_init__(self) -> None:
        require_not_negative(**asdict(self))
        if self.slip > 1:
            raise ValueError(f"slip must be at most 1, not {self.slip}")

    def move(
        self, poses: Floats, step: Floats, grid: GridMap, random: np.random.Generator
    ) -> Floats:
        noise = random.standard_normal(poses.shape) * self.deviations(step)
        noise[random.random(len(poses)) < self.slip] *= _SLIP_SCALE
        return compose(poses, step + noise)

    def deviations(self, step: Floats) -> Floats:
        """Of the noise on that step's x, y and theta, without slip."""
        distance, turn = math.hypot(step[0], step[1]), abs(step[2])
        position = self.position_m + self.m_per_m * distance + self.m_per_rad * turn
        heading = self.heading_rad + self.rad_per_m * distance + self.rad_per_rad * turn
        return np.array([position, position, heading])
