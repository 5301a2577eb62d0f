"""A kick from a stand, as keyframes of the mass and the kicking foot, and the run-up to it."""

import cmath

import numpy as np

from covey.actors.controllers.humanoid import leg_goals
from covey.actors.controllers.humanoid.balance import Balance
from covey.actors.controllers.humanoid.keyframes import Keyframes
from covey.actors.controllers.humanoid.pattern import between, shortened
from covey.actors.controllers.humanoid.settings import GaitSettings
from covey.messages.humanoid import BusReading
from covey.robots.geometry import Floats
from covey.robots.humanoid import anatomy
from covey.robots.plane import clamped, wrapped

BALL_AT_M = (0.165, 0.06)
"""The best place for the ball, ahead and to either side."""
WIDEST_RAD = 0.25
BACKSWING_M, FOLLOW_THROUGH_M, LIFT_M = 0.04, 0.11, 0.045
BALL_SPEEDS_M_S = (0.6, 1.7)
STRIKE_M = 0.34
"""The strike lasts this, over the speed that the ball is to have."""
DAMPING_S = 0.05
TWIST_RAD, TWIST_RAD_PER_M = 0.07, 1.8
"""A hard strike twists the trunk against it, the more so the later it meets the ball. The foot is
turned out by as much, which was fitted to simulated kicks."""

CLOSING_PER_S, TURNING_PER_S = 2.0, 2.5
FASTEST_M_S, FASTEST_RAD_S = 0.12, 0.8
NEAR_ENOUGH = (0.012, 0.02, 0.1)
"""Along, across and in heading."""
WITHIN_REACH = (0.03, 0.04, 0.25)
FARTHEST_M = 0.55
PATIENCE_S = 6.0


class Kick:
    """With the foot on the ball's side. `ball` is from midway between the feet."""

    def __init__(self, ball: complex, speed: float, bearing: float, settings: GaitSettings) -> None:
        self._leg, self._settings, self._lead = int(ball.imag < 0), settings, leg_goals.Lead()
        side, yaw = 1 - 2 * self._leg, clamped(bearing, WIDEST_RAD)
        speed = between(speed, *BALL_SPEEDS_M_S)
        rest = side * settings.stance_m / 2
        along = cmath.rect(1.0, yaw)
        twist = TWIST_RAD + TWIST_RAD_PER_M * clamped(ball.real - BALL_AT_M[0], 0.04)
        yaw += side * twist * (speed / BALL_SPEEDS_M_S[1]) ** 2

        def foot(x: float) -> tuple[float, ...]:
            y = ball.imag + (x - ball.real) * along.imag / along.real
            return -0.95 * rest, x, side * between(side * y, 0.02, 0.13), LIFT_M, yaw

        # The mass's y; and the foot's x, y, height and yaw.
        square, leaning = (0.0, 0.0, rest, 0.0, 0.0), (-0.95 * rest, 0.0, rest, 0.0, 0.0)
        raised = (-0.95 * rest, 0.0, rest, 0.02, 0.0)
        self._frames = Keyframes(
            square,
            [
                (0.55, leaning),
                (0.15, raised),
                (0.25, foot(-BACKSWING_M)),
                (STRIKE_M / speed, foot(FOLLOW_THROUGH_M)),
                (0.1, foot(FOLLOW_THROUGH_M)),
                (0.3, raised),
                (0.15, leaning),
                (0.5, square),
            ],
        )

    @property
    def done(self) -> bool:
        return self._frames.done

    def update(self, reading: BusReading) -> Floats:
        """The goals of legs and arms."""
        mass, x, y, height, yaw = self._frames.advance().tolist()
        stance = self._settings.stance_m
        feet = [(0.5j * stance, 0.0, 0.0), (-0.5j * stance, 0.0, 0.0)]
        feet[self._leg] = (complex(x, y), height, yaw)
        hips = leg_goals.hips_under(1j * mass, feet[0][0] + feet[1][0], 0.0)
        angles = [
            leg_goals.leg_angles(leg, place - hips, self._settings.hip_height_m - lift, twist)
            for leg, (place, lift, twist) in enumerate(feet)
        ]
        goals = self._lead.goals(np.ravel(angles), None)
        on_left = between(0.5 + mass / (0.95 * stance), 0.0, 1.0)
        leg_goals.bear_weight(goals, on_left)
        leg_goals.press_ankles(goals, on_left, 0j, DAMPING_S, reading)
        swing = (1 - 2 * self._leg) * self._settings.arm_rad_per_m * x
        return np.concatenate([goals, np.add(anatomy.ARMS_AT_REST, (swing, 0, 0, -swing, 0, 0))])


class RunUp:
    """The last small steps, since behaviours stop further from the ball than a leg reaches.

    It gives velocities until the ball lies before one foot. Balls are in the odometry's frame.
    """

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
        self._seconds += anatomy.CYCLE_S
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
