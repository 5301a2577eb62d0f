"""A carriage on a taut rope across a pit, and a platform that hangs from its winch.

After Solorzano (2013). The origin is the pit's top left corner.
"""

import math
from dataclasses import dataclass

import numpy as np

from covey.missions.tyrobot.messages import Pair

TICK_S = 0.005
MAX_SPEED_M_S = 0.2
FULL_EFFORT_M_S2 = 0.2
"""Each drive is a unit integrator: an effort of 1 reaches the top speed in 1 s."""
BRAKING_M_S2 = 0.4
LOADS = (0.0, 0.05)
"""What the gears let through of the weight, as an effort."""
ENCODER_TICK_M = 1e-4
PLATFORM_KG = 15.0
PLATFORM_RADIUS_M = 0.2
DRAG_KG_M = 0.09
"""Half the air's density, times the platform's drag area."""
DAMPING_PER_S = 0.04
GUST_S = 3.0
_SHORTEST_LINE_M = 0.05


@dataclass(frozen=True)
class Pit:
    """Surveys keep `offset_m` from the walls, the floor and the rope."""

    width_m: float = 6.0
    depth_m: float = 5.0
    offset_m: float = 1.0

    def __post_init__(self) -> None:
        if not self.offset_m >= 0.6:
            raise ValueError(f"offset_m must be at least 0.6, not {self.offset_m:g}")
        least = 2 * self.offset_m + 0.5
        for name, most in (("width_m", 200), ("depth_m", 50)):
            if not least <= (value := getattr(self, name)) <= most:
                raise ValueError(
                    f"{name} must be from {least:g} (twice offset_m, and 0.5 to move in) "
                    f"to {most}, not {value:g}"
                )

    @property
    def home(self) -> Pair:
        return self.offset_m, self.offset_m

    def clearance(self, x: float, depth: float) -> float:
        """Of a platform there, from the walls, the floor and the rope."""
        return min(x, self.width_m - x, depth, self.depth_m - depth) - PLATFORM_RADIUS_M


class Tyrobot:
    """The gears are stiff, so the swing does not move the carriage.

    `wind_m_s` is the standard deviation of the gusts, and `noise` the most by which a measured
    speed is off, as a share of it.
    """

    def __init__(
        self,
        start: Pair,
        gravity: float,
        wind_m_s: float,
        noise: float,
        random: np.random.Generator,
    ) -> None:
        self.gravity, self.wind_m_s, self.noise, self._random = gravity, wind_m_s, noise, random
        self.position, self.velocity = list(start), [0.0, 0.0]
        self.swing = self.swing_rate = 0.0
        self.held = True
        """The brakes are on, and both drives stand still."""
        self._gust = 0.0

    @property
    def platform(self) -> Pair:
        """Its distance from the left wall, and its depth."""
        x, line = self.position
        return x + line * math.sin(self.swing), line * math.cos(self.swing)

    def tick(self, efforts: Pair | None) -> None:
        """With no efforts, the brakes are on."""
        before = self.velocity[0]
        for axis, speed in enumerate(self.velocity):
            if efforts is None:
                speed = math.copysign(max(abs(speed) - BRAKING_M_S2 * TICK_S, 0.0), speed)
            else:
                effort = min(max(efforts[axis], -1.0), 1.0) + LOADS[axis]
                speed += effort * FULL_EFFORT_M_S2 * TICK_S
            self.velocity[axis] = speed
            self.position[axis] += speed * TICK_S
        self.held = efforts is None and not any(self.velocity)
        self._sway((self.velocity[0] - before) / TICK_S)

    def read_encoders(self) -> tuple[Pair, Pair]:
        """Positions and speeds."""
        x, line = (round(value / ENCODER_TICK_M) * ENCODER_TICK_M for value in self.position)
        along, down = (
            v * (1 + self.noise * (2 * self._random.random() - 1)) for v in self.velocity
        )
        return (x, line), (along, down)

    def _sway(self, acceleration: float) -> None:
        """A pendulum whose pivot moves and whose length changes."""
        share = TICK_S / GUST_S
        self._gust += math.sqrt(2 * share) * self._random.standard_normal() - share * self._gust
        line, rate = max(self.position[1], _SHORTEST_LINE_M), self.swing_rate
        cos, sin = math.cos(self.swing), math.sin(self.swing)
        air = (self.wind_m_s * self._gust - self.velocity[0]) * cos - line * rate
        across = DRAG_KG_M / PLATFORM_KG * air * abs(air) - self.gravity * sin - acceleration * cos
        across -= 2 * self.velocity[1] * rate
        self.swing_rate += (across / line - DAMPING_PER_S * rate) * TICK_S
        self.swing += self.swing_rate * TICK_S
