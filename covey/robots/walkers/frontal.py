"""A biped rocking from foot to foot, seen from the front (Mobalegh 2011, 8).

The legs keep a fixed opening, and each in turn is shortened for one period. The body swings out
over the stance foot and falls back; the other leg then straightens, which lifts it and so feeds
the rocking. Angles are between the stance leg and the ground, and energies are total ones.
"""

from dataclasses import dataclass
from math import asin, atan2, cos, inf, pi, sin, sqrt
from typing import Literal

from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from covey.robots.earth import GRAVITY_M_S2
from covey.robots.geometry import Floats

__all__ = ["ClearanceControl", "FrontalWalker", "rocking"]


class FellSideways(Exception):
    """The body had the energy to swing over its stance foot."""


@dataclass(frozen=True)
class Rock:
    """One swing: the `angle` at its heel strike, its `span` peak to peak, and the `energy` after.

    A "delayed" strike comes after the period, and only loses energy. A "premature" one is on the
    leg that is still short.
    """

    angle: float
    span: float
    energy: float
    strike: Literal["on time", "delayed", "premature"]


@dataclass(frozen=True)
class FrontalWalker:
    """In SI units, with the values of section 8.1.1 as defaults."""

    mass: float = 1.0
    leg: float = 0.2
    period: float = 0.1
    opening: float = pi / 4

    def __post_init__(self) -> None:
        if not all(0 < value < inf for value in vars(self).values()) or self.opening >= pi / 2:
            raise ValueError(f"all must be above 0, and the opening under pi / 2: {self}")

    @property
    def rest_angle(self) -> float:
        """With both feet on the ground."""
        return (pi - self.opening) / 2

    def potential(self, angle: float) -> float:
        """The energy of height, in joules, with the stance leg at `angle` to the ground."""
        return self.mass * GRAVITY_M_S2 * self.leg * sin(angle)

    def least_clearance(self, angle: float) -> float:
        """How much shorter the free leg must be for the body to fall back as far as `angle`."""
        return self.leg * (1 - sin(angle) / sin(angle + self.opening))

    def rock(self, energy: float, clearance: float = inf) -> Rock:
        """One swing, with the free leg shorter by `clearance`. Raises FellSideways."""
        rest, top = self.potential(self.rest_angle), self.potential(pi / 2)
        if not (energy >= rest and clearance >= 0):
            raise ValueError(f"the energy is at least {rest:.4f} J, and the clearance at least 0")
        if energy >= top:
            raise FellSideways(f"{energy:.4f} J carry it over its foot, which takes {top:.4f} J")
        short = max(self.leg - clearance, 0.0)
        lowest = atan2(short * sin(self.opening), self.leg - short * cos(self.opening))
        free = self._angle_after_period(energy)
        angle = min(max(free, lowest), self.rest_angle)
        after = rest + (energy - self.potential(angle)) * cos(self.opening) ** 2  # 8.5
        span = asin(energy / top) - angle
        if free > self.rest_angle:
            return Rock(angle, span, max(after, rest), "delayed")
        return Rock(angle, span, max(after, rest), "premature" if free < lowest else "on time")

    def _angle_after_period(self, energy: float) -> float:
        def rates(time: float, state: Floats) -> tuple[float, float]:
            # Past the ground there is nothing to swing through.
            return state[1], -GRAVITY_M_S2 / self.leg * cos(max(state[0], 0.0))

        speed = sqrt(2 * (energy - self.potential(self.rest_angle)) / self.mass)
        start = (self.rest_angle, speed / self.leg)
        path = solve_ivp(rates, (0, self.period), start, "DOP853", rtol=1e-10, atol=1e-12)
        return float(path.y[0, -1])

    def working_point(self) -> Rock:
        """The swing that repeats itself, at any clearance that lets it (8.2)."""
        rest, top = self.potential(self.rest_angle), self.potential(pi / 2)
        return self.rock(brentq(lambda e: self.rock(e).energy - e, rest, top * (1 - 1e-12)))


class ClearanceControl:
    """Sets the foot's clearance in proportion to the smoothed span of the rocking (8.3.2).

    A body that barely rocks lands early on its short leg, so no strike can put in much more energy
    than is there. The gain is what the working point needs, times `margin`. `least` is the share
    of that point's clearance that gets the rocking going, and `smoothing` the old value's share.
    """

    def __init__(
        self, walker: FrontalWalker, margin: float = 1.1, least: float = 0.8, smoothing: float = 0.5
    ) -> None:
        if not (1 <= margin < inf and 0 < least <= 1 and 0 <= smoothing < 1):
            raise ValueError("margin is at least 1, least in (0, 1], and smoothing in [0, 1)")
        point = walker.working_point()
        needed = walker.least_clearance(point.angle)
        self._gain, self._least = margin * needed / point.span, least * needed
        self._smoothing = smoothing
        self.clearance = self._least

    def update(self, span: float) -> float:
        """Take the last swing's span, and give the next one's clearance."""
        wanted = max(self._gain * span, self._least)
        self.clearance += (1 - self._smoothing) * (wanted - self.clearance)
        return self.clearance


def rocking(
    walker: FrontalWalker,
    swings: int,
    clearance: float | ClearanceControl,
    energy: float | None = None,
) -> list[Rock]:
    """Swing after swing, from rest or from an `energy`. Raises FellSideways."""
    energy = walker.potential(walker.rest_angle) if energy is None else energy
    rocks = []
    for _ in range(swings):
        if isinstance(clearance, ClearanceControl):
            rocks.append(rock := walker.rock(energy, clearance.clearance))
            clearance.update(rock.span)
        else:
            rocks.append(rock := walker.rock(energy, clearance))
        energy = rock.energy
    return rocks
