"""The last small steps before a kick. Behaviours stop further from the ball than a leg reaches."""

import cmath

from covey.actors.controllers.humanoid.balance import Balance
from covey.actors.controllers.humanoid.kick import BALL_AT_M
from covey.actors.controllers.humanoid.pattern import shortened
from covey.robots.humanoid.anatomy import CYCLE_S
from covey.robots.plane import clamped, wrapped

CLOSING_PER_S, TURNING_PER_S = 2.0, 2.5
FASTEST_M_S, FASTEST_RAD_S = 0.12, 0.8
NEAR_ENOUGH = (0.012, 0.02, 0.1)
"""Along, across and in heading."""
WITHIN_REACH = (0.03, 0.04, 0.25)
FARTHEST_M = 0.55
PATIENCE_S = 6.0


class RunUp:
    """Gives velocities until the ball lies before one foot. Balls are in the odometry's frame."""

    def __init__(self, balance: Balance, ball: complex, speed: float, bearing: float) -> None:
        self.speed, self._aim = speed, balance.heading + bearing
        aside = ((ball - balance.position) * cmath.rect(1.0, -self._aim)).imag
        self._spot = complex(BALL_AT_M[0], BALL_AT_M[1] if aside > 0 else -BALL_AT_M[1])
        self._seconds, self._stopping = 0.0, False
        self.ball, self.bearing = 0j, bearing
        """From midway between the feet."""

    @property
    def ready(self) -> bool:
        return self._stopping and self._within(WITHIN_REACH)

    @property
    def hopeless(self) -> bool:
        return self._seconds > PATIENCE_S or abs(self.ball) > FARTHEST_M

    def velocity(
        self, balance: Balance, ball: complex, standing: bool
    ) -> tuple[float, float, float]:
        self._seconds += CYCLE_S
        from_hips = (ball - balance.position) * cmath.rect(1.0, -balance.heading)
        self.ball = from_hips - sum(balance.ankles) / 2
        self.bearing = wrapped(self._aim - balance.heading)
        if self._within(NEAR_ENOUGH):
            self._stopping = True
        elif standing:
            self._stopping = self._within(WITHIN_REACH)
        if self._stopping:
            return 0.0, 0.0, 0.0
        way = self.ball - self._spot * cmath.rect(1.0, self.bearing)
        velocity = shortened(CLOSING_PER_S * way, FASTEST_M_S)
        return velocity.real, velocity.imag, clamped(TURNING_PER_S * self.bearing, FASTEST_RAD_S)

    def _within(self, limits: tuple[float, float, float]) -> bool:
        off = self.ball - self._spot
        errors = (off.real, off.imag, self.bearing)
        return all(abs(error) < limit for error, limit in zip(errors, limits, strict=True))
