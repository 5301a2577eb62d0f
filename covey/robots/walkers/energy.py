"""The simplest walker's energy: a point mass on two massless legs (Mobalegh 2011, 7.4).

Angles are from the normal of the ground, positive ahead. `opening` is the angle between the legs
at heel strike, and a `slope` is positive downhill.
"""

from dataclasses import dataclass
from math import cos, inf, pi, sin, sqrt

from scipy.integrate import quad
from scipy.optimize import brentq

from covey.robots.earth import GRAVITY_M_S2

__all__ = ["Walker"]


@dataclass(frozen=True)
class Walker:
    """In SI units. The defaults suit a humanoid of 60 cm with RX-64 servos.

    `sole` is the length of the foot before the ankle, and also behind it. The rest bounds what the
    servos do: how wide and how fast the legs open, and how far and how fast one changes length.
    Both hips open the legs, each at three quarters of the servo's free speed.
    """

    mass: float = 4.4
    leg: float = 0.3
    sole: float = 0.05
    max_opening: float = 1.2
    max_swing_rate: float = 10.0
    max_stretch: float = 0.03
    max_stretch_rate: float = 0.4

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < inf:
                raise ValueError(f"a walker's {name} must be above 0, not {value}")

    def climb(self, opening: float, slope: float = 0.0) -> float:
        """The kinetic energy that a step must begin with to get over the stance foot (7.26)."""
        _check(opening)
        return self.mass * GRAVITY_M_S2 * self.leg * (1 - cos(max(opening / 2 - slope, 0.0)))

    def gain(self, opening: float, slope: float = 0.0, torque: float = 0.0) -> float:
        """The work that the slope (7.21) and a constant ankle torque (7.17) do in one step."""
        _check(opening)
        downhill = self.mass * GRAVITY_M_S2 * 2 * self.leg * sin(opening / 2) * sin(slope)
        return downhill + torque * opening

    def steady_energy(self, opening: float, slope: float = 0.0, torque: float = 0.0) -> float:
        """The kinetic energy after a heel strike that loses just what the step gained (7.24).

        A heel strike keeps cos(opening) squared of it (7.7).
        """
        return self.gain(opening, slope, torque) * (cos(opening) / sin(opening)) ** 2

    def least_slope(self, opening: float) -> float:
        """The gentlest slope that it walks down with no drive at all (7.27)."""

        def spare(slope: float) -> float:
            return self.steady_energy(opening, slope) - self.climb(opening, slope)

        return float(brentq(spare, 0.0, opening / 2))

    def steady_torque(self, opening: float, period: float) -> float:
        """The constant ankle torque that keeps up steps of this period on level ground."""

        def hurry(torque: float) -> float:
            """The pace that it gives, less the pace wanted, in steps a second."""
            first = self.steady_energy(opening, torque=torque)

            def slowness(angle: float) -> float:
                rise = self.mass * GRAVITY_M_S2 * self.leg * (cos(angle) - cos(opening / 2))
                kinetic = first + torque * (angle + opening / 2) - rise
                return self.leg * sqrt(self.mass / (2 * max(kinetic, 1e-12)))

            seconds: float = quad(slowness, -opening / 2, opening / 2, full_output=True)[0]
            return 1 / seconds - 1 / period

        most = self.mass * GRAVITY_M_S2 * self.sole
        if not period > 0 or hurry(most) < 0:
            raise ValueError(f"steps of {period} s need more ankle torque than the sole can bear")
        return float(brentq(hurry, 0.0, most))


def _check(opening: float) -> None:
    if not 0 < opening < pi / 2:
        raise ValueError(f"the opening must be between 0 and pi / 2, not {opening}")
