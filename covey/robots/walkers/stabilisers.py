"""A clocked gait for the simplest walker, and its four stabilisers (Mobalegh 2011, 7.5).

`phase` counts the steps of the clock since the present one was due to begin. It may be below 0 or
above 1 when the body and the clock disagree.
"""

from dataclasses import dataclass
from math import cos, pi, sqrt, tanh

from covey.robots.earth import GRAVITY_M_S2
from covey.robots.walkers.energy import Walker

__all__ = ["Gait", "Stabilisers"]


@dataclass(frozen=True)
class Gait:
    """The open-loop pattern: the legs open and close as a cosine of the clock.

    The swing leg turns back `retraction` of a step before its heel is due, so a late step is a
    shorter one. That is what lets the open loop walk at all. Its foot clears the ground until
    `foot_down`. The ankle's `torque` is constant; None takes what level ground needs.
    """

    opening: float = 0.4
    period: float = 0.3
    retraction: float = 0.25
    foot_down: float = 0.6
    torque: float | None = None

    def __post_init__(self) -> None:
        if not (self.period > 0 and 0 <= self.retraction < 0.5 and 0.5 <= self.foot_down <= 1):
            raise ValueError(
                "a gait needs a period above 0, a retraction from 0 to under 0.5, "
                f"and foot_down from 0.5 to 1: {self}"
            )

    def _swing(self, phase: float) -> float:
        """The angle by which the swing leg is ahead of the stance leg."""
        return -self.opening * cos(pi * (phase + self.retraction)) / cos(pi * self.retraction)


@dataclass(frozen=True)
class Stabilisers:
    """Which feedback is on, and its gains. With none, the gait runs open loop."""

    contact_timing: bool = False
    """The clock waits for the heel strike, and starts again at it (7.5.1)."""
    ankle_torque: bool = False
    step_length: bool = False
    leg_length: bool = False
    ankle_gain: float = 15.0
    """N m for each radian that the stance leg is behind."""
    leg_gain: float = 0.4
    """Metres for each radian that it is ahead."""
    leg_sharpness: float = 30.0
    """Per radian: how suddenly the leg changes length as it passes the vertical."""

    def _lag(self, gait: Gait, phase: float, angle: float, landed_at: float) -> float:
        """How far the stance leg is behind an even sweep to the next heel strike.

        Under step length control the sweep begins where the leg has landed. Otherwise the other
        stabilisers would undo what the step has put right.
        """
        first = landed_at if self.step_length else -gait.opening / 2
        return first + (gait.opening / 2 - first) * phase - angle

    def _torque(self, lag: float) -> float:
        """What to add to the ankle's torque (7.28)."""
        return self.ankle_gain * lag if self.ankle_torque else 0.0

    def _swing(self, walker: Walker, gait: Gait, phase: float, angle: float, rate: float) -> float:
        """The swing leg's goal (7.5.3).

        Under control it is the opening whose heel strike, were it now, would leave the usual
        energy for the next step. So a fast walker takes a long step, which loses more (7.7), and
        one that falls backwards steps backwards.
        """
        if not self.step_length:
            return gait._swing(phase)
        # Unlike the energy, angle + rate / pace also tells which way a pendulum will topple.
        pace = sqrt(GRAVITY_M_S2 / walker.leg)
        usual = gait.opening / 2 * (cos(gait.opening) / tanh(pace * gait.period / 2) - 1)
        opening = 0.0
        for _ in range(4):
            opening += 0.7 * (angle + rate * cos(opening) / pace - usual - opening)
        return opening

    def _foot_is_down(self, gait: Gait, phase: float, swinging: bool) -> bool:
        """The clock lowers the swing foot, or under step length control its arrival does."""
        if self.step_length:
            return phase >= gait.foot_down / 2 and not swinging
        return phase >= gait.foot_down

    def _stretch(self, lag: float, angle: float) -> float:
        """What to add to the stance leg's length (7.31).

        A late walker begins its step low and rises over the foot, which puts energy in.
        """
        if not self.leg_length:
            return 0.0
        before_vertical = (1 - tanh(self.leg_sharpness * angle / 2)) / 2
        return -self.leg_gain * lag * before_vertical


OPEN_LOOP = Stabilisers()
ALL_FOUR = Stabilisers(contact_timing=True, ankle_torque=True, step_length=True, leg_length=True)
