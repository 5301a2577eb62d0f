"""A drill in which a robot is put down at random, again and again, and must drive to the ball."""

import math

import numpy as np

from covey import Delivery, NotNegative, Output, Positive, every, on
from covey.actors.worlds.actuator import Actuator
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import PoseEstimate, TruePose
from covey.messages.motion import Velocity
from covey.missions.learned_paths.messages import BallTarget, TrueAttempt
from covey.missions.learned_paths.unicycle import FIELD_M, TOP_SPEED, TOP_TURN, drive
from covey.robots.geometry import as_array, as_pose

STEP_S = 0.025
MOTOR_LAG_S = 0.05
PAUSE_S = 1.0
"""Between reaching the ball and the next start."""
NEAREST_START_M = 0.5


class BallDrill(SteppedWorld):
    """A unicycle under an overhead camera, which reports its pose with noise at 20 Hz."""

    RESTARTED = None  # It goes on with a new start.

    ball: tuple[float, float, float] = (0.0, 0.0, math.pi / 2)
    reach_m: Positive = 0.05
    patience_s: Positive = 15.0
    position_noise_m: NotNegative = 0.002
    heading_noise: NotNegative = 0.01

    pose = Output(PoseEstimate)
    target = Output(BallTarget, retain=True)
    true_pose = Output(TruePose)
    true_attempt = Output(TrueAttempt)

    def check_parameters(self) -> None:
        if (np.abs(self.ball[:2]) > np.divide(FIELD_M, 2)).any():
            raise ValueError(f"the ball must be on the field of {FIELD_M[0]} m by {FIELD_M[1]} m")

    def start(self) -> None:
        super().start()
        self.motors, self.steps = Actuator(Velocity(), 0.0), round(self.now / STEP_S)
        # Their own generator, so that the starts do not depend on how the robot drives.
        self.starts = np.random.default_rng(self.random.integers(2**63))
        self.target.send(BallTarget(as_pose(self.ball)))
        self._put_down()

    def _put_down(self) -> None:
        self.body = as_array(self.ball)
        while math.dist(self.body[:2], self.ball[:2]) < NEAREST_START_M:
            self.body = self.starts.uniform(-0.5, 0.5, 3) * (*FIELD_M, math.tau)
        self.began, self.began_at = as_pose(self.body), self.steps * STEP_S
        self.rates, self.next_at = np.zeros(2), math.inf

    @on("velocity")
    def command(self, velocity: Velocity, delivery: Delivery) -> None:
        if math.isfinite(velocity.forward + velocity.turn):
            self.motors.give(velocity, delivery.sent_at, self.now)

    @every(0.05)
    def tick(self) -> None:
        self.catch_up(STEP_S)
        time = self.steps * STEP_S
        noise = np.array([self.position_noise_m, self.position_noise_m, self.heading_noise])
        seen = self.body + self.random.normal(0, noise)
        self.true_pose.send(TruePose(time, "player", as_pose(self.body)))
        self.pose.send(PoseEstimate(time, as_pose(seen), np.diag(noise**2)))

    def step(self, time: float) -> None:
        told, limits = self.motors.at((self.steps - 0.5) * STEP_S), np.array([TOP_SPEED, TOP_TURN])
        wanted = np.clip((told.forward, told.turn), -limits, limits)
        self.rates += (wanted - self.rates) * (1 - math.exp(-STEP_S / MOTOR_LAG_S))
        self.body = drive(self.body, self.rates[0], self.rates[1], STEP_S)
        time = self.steps * STEP_S  # Unrounded, as `began_at` is.
        reached = math.dist(self.body[:2], self.ball[:2]) <= self.reach_m
        if time >= self.next_at:
            self._put_down()
        elif math.isinf(self.next_at) and (reached or time - self.began_at >= self.patience_s):
            self.next_at = time + PAUSE_S * reached
            poses = self.began, as_pose(self.body), as_pose(self.ball)
            self.true_attempt.send(TrueAttempt(*poses, time - self.began_at, reached))
