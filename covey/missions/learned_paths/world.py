"""A drill in which a robot is put down at random, again and again, and must drive to the ball."""

import math
import statistics
from typing import Annotated, Any

import numpy as np

from covey import Actor, Delivery, Fraction, Limits, NotNegative, Output, Positive, every, on
from covey.actors.worlds.actuator import Actuator
from covey.actors.worlds.judge import Judge
from covey.actors.worlds.stepped import steps_by
from covey.messages.geometry import PoseEstimate, TruePose
from covey.messages.motion import Velocity
from covey.missions.learned_paths.messages import BallTarget, TrueAttempt
from covey.missions.learned_paths.unicycle import FIELD_M, TOP_SPEED, TOP_TURN, drive
from covey.robots.geometry import as_array, as_pose, wrap_angle

STEP_S = 0.025
MOTOR_LAG_S = 0.05
PAUSE_S = 1.0
"""Between reaching the ball and the next start."""
NEAREST_START_M = 0.5
HEADING_TOLERANCE = math.radians(15)


class BallDrill(Actor):
    """A unicycle under an overhead camera, which reports its pose with noise at 20 Hz."""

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
        while self.steps < steps_by(self.now, STEP_S):
            self._step()
        time = self.steps * STEP_S
        noise = np.array([self.position_noise_m, self.position_noise_m, self.heading_noise])
        seen = self.body + self.random.normal(0, noise)
        self.true_pose.send(TruePose(time, "player", as_pose(self.body)))
        self.pose.send(PoseEstimate(time, as_pose(seen), np.diag(noise**2)))

    def _step(self) -> None:
        told, limits = self.motors.at((self.steps + 0.5) * STEP_S), np.array([TOP_SPEED, TOP_TURN])
        self.steps += 1
        wanted = np.clip((told.forward, told.turn), -limits, limits)
        self.rates += (wanted - self.rates) * (1 - math.exp(-STEP_S / MOTOR_LAG_S))
        self.body = drive(self.body, self.rates[0], self.rates[1], STEP_S)
        time = self.steps * STEP_S
        reached = math.dist(self.body[:2], self.ball[:2]) <= self.reach_m
        if time >= self.next_at:
            self._put_down()
        elif math.isinf(self.next_at) and (reached or time - self.began_at >= self.patience_s):
            self.next_at = time + PAUSE_S * reached
            poses = self.began, as_pose(self.body), as_pose(self.ball)
            self.true_attempt.send(TrueAttempt(*poses, time - self.began_at, reached))


class DrillJudge(Judge):
    """An attempt counts if the heading is right when the robot first comes to the ball."""

    SUCCESS = "reached the ball"

    attempts: Annotated[int, Limits(at_least=1)] = 20
    heading_tolerance: Positive = HEADING_TOLERANCE
    needed: Fraction = 0.9

    def start(self) -> None:
        self.seen: list[TrueAttempt] = []

    @on("true_attempt")
    def score(self, attempt: TrueAttempt) -> None:
        self.seen.append(attempt)
        self.show_progress(len(self.seen) / self.attempts, f"{len(self.seen)} starts")
        if len(self.seen) == self.attempts:
            self.after(0.9 * PAUSE_S, self._decide)  # So that a recording shows the last stop.

    def _decide(self) -> None:
        good = self.figures()["at_right_heading"]
        failure = f"only {good} of {self.attempts} starts reached the ball at the right heading"
        self.conclude(None if good / self.attempts >= self.needed else failure)

    def figures(self) -> dict[str, Any]:
        seen = self.seen[: self.attempts]
        reached = [attempt for attempt in seen if attempt.reached]
        errors = [abs(float(wrap_angle(a.pose.theta - a.ball.theta))) for a in reached]
        good = sum(error <= self.heading_tolerance for error in errors)
        figures = {"starts": len(seen), "reached": len(reached), "at_right_heading": good}
        measures = {}
        if reached:
            measures["median_heading_error_deg"] = math.degrees(statistics.median(errors))
            measures["median_time_s"] = statistics.median(a.seconds for a in reached)
        return figures | measures
