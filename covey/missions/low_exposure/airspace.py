"""The radars, and the rules for flying among them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from covey.actors.planners.errors import PlanningError
from covey.missions.low_exposure.aircraft import TURN_BANK
from covey.missions.low_exposure.radar import NOSE, TAIL, safe_range
from covey.robots.plane import Point

__all__ = ["Airspace"]

MAX_STEPS = 200
MAX_VEHICLES = 4
MAX_RADARS = 16
FARTHEST_M = 1e7


@dataclass(frozen=True)
class Airspace:
    """Radars, and the rules for flying among them. Points are in metres.

    A radar detects an aircraft while the probability is above `threshold`. With `lock_steps` of 4
    it may do so during three steps of any four; with 1, never. With `banking` a route stays
    hidden even while the aircraft is rolled into a turn. Raises `PlanningError`.
    """

    radars: tuple[Point, ...] = ((0.0, 0.0),)
    threshold: float = 0.5
    lock_steps: int = 1
    step_s: float = 30.0
    speed_m_s: float = 250.0
    altitude_m: float = 5000.0
    separation_m: float = 5000.0
    banking: bool = False

    def __post_init__(self) -> None:
        if not 0.01 < self.threshold < 0.99:
            raise PlanningError(f"the threshold must be between 0.01 and 0.99: {self.threshold}")
        if self.lock_steps < 1:
            raise PlanningError(f"lock_steps must be at least 1, not {self.lock_steps}")
        for name in ("step_s", "speed_m_s", "altitude_m", "separation_m"):
            if not 0 < (value := getattr(self, name)) < math.inf:
                raise PlanningError(f"{name} must be a positive number, not {value}")
        if len(self.radars) > MAX_RADARS:
            raise PlanningError(f"{len(self.radars)} radars are more than {MAX_RADARS}")
        for radar in self.radars:
            check_point("radar", radar)

    @property
    def leg_m(self) -> float:
        """The longest flight of one step."""
        return self.speed_m_s * self.step_s

    @cached_property
    def side_range_m(self) -> float:
        """Beyond this distance from a radar, any heading is safe."""
        return self._safe_range([math.pi / 2])

    @cached_property
    def end_range_m(self) -> float:
        """Beyond this distance, an aircraft is safe with its nose or its tail to the radar."""
        return self._safe_range([0.0, NOSE - 1e-9, math.pi - TAIL + 1e-9])

    def _safe_range(self, azimuths: list[float]) -> float:
        return safe_range(self.threshold, self.altitude_m, azimuths, TURN_BANK * self.banking)


def check_point(name: str, point: Point) -> None:
    if np.shape(point) != (2,) or not (np.abs(point) <= FARTHEST_M).all():
        raise PlanningError(f"a {name} must be x and y within {FARTHEST_M / 1e3:g} km, not {point}")
