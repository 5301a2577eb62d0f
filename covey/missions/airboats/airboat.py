"""A flat hull that is pushed and steered by one fan in a turning shroud at its stern.

Xi and Guan (2013) give no numbers. These are chosen for a boat of about a metre.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from covey.robots.plane import Point, clamped, rotated, wrapped

RADIUS_M = 0.5
MAX_ANGLE = 0.6
CRUISE_THROTTLE = 0.6
STILL: Point = (0.0, 0.0)


@dataclass(frozen=True)
class Hull:
    """In SI units. Water drags with a linear and a square term, each with its coefficient."""

    mass: float = 10.0
    inertia: float = 1.0
    thrust: float = 10.0
    fan_arm: float = 0.35
    fan_lag: float = 0.3
    surge_drag: tuple[float, float] = (1.5, 2.0)
    sway_drag: tuple[float, float] = (8.0, 10.0)
    yaw_drag: tuple[float, float] = (0.8, 0.6)
    air_drag: float = 0.07
    air_arm: float = 0.04
    """The wind pushes this far behind the centre, and so turns the bow into it."""
    misalignment: float = 0.0

    @classmethod
    def sample(cls, random: np.random.Generator) -> "Hull":
        """A real one: each figure is up to 10 % off, and the shroud up to 0.01 rad."""
        figures = {}
        for name, value in dataclasses.asdict(cls()).items():
            off = (value * random.uniform(0.9, 1.1, np.shape(value))).tolist()
            figures[name] = tuple(off) if isinstance(off, list) else off
        return cls(**{**figures, "misalignment": random.uniform(-0.01, 0.01)})  # type: ignore[arg-type]


@dataclass
class Airboat:
    hull: Hull = Hull()
    x: float = 0.0
    y: float = 0.0
    theta: float = 0.0
    velocity: Point = STILL
    """Over the ground."""
    turn_rate: float = 0.0
    throttle: float = 0.0
    angle: float = 0.0

    def step(
        self,
        throttle: float,
        angle: float,
        seconds: float,
        current: Point = STILL,
        wind: Point = STILL,
    ) -> None:
        """For up to about 0.1 s."""
        hull, (vx, vy) = self.hull, self.velocity
        share = 1 - math.exp(-seconds / hull.fan_lag)
        self.throttle += share * (min(max(throttle, 0.0), 1.0) - self.throttle)
        self.angle += share * (clamped(angle, MAX_ANGLE) - self.angle)
        ahead, left = rotated((hull.thrust * self.throttle, 0.0), -self.angle - hull.misalignment)
        surge, sway = rotated((vx - current[0], vy - current[1]), -self.theta)
        air = rotated((wind[0] - vx, wind[1] - vy), -self.theta)
        blow = hull.air_drag * math.hypot(*air)
        force = (
            ahead + blow * air[0] - _drag(hull.surge_drag, surge),
            left + blow * air[1] - _drag(hull.sway_drag, sway),
        )
        torque = -hull.fan_arm * left - hull.air_arm * blow * air[1]
        self.turn_rate += (torque - _drag(hull.yaw_drag, self.turn_rate)) / hull.inertia * seconds
        fx, fy = rotated(force, self.theta)
        self.velocity = vx + fx / hull.mass * seconds, vy + fy / hull.mass * seconds
        self.x += self.velocity[0] * seconds
        self.y += self.velocity[1] * seconds
        self.theta = wrapped(self.theta + self.turn_rate * seconds)


def _drag(coefficients: tuple[float, float], speed: float) -> float:
    return (coefficients[0] + coefficients[1] * abs(speed)) * speed
