"""Steers a walker along a line, raises the alarm when it is lost, and yields to the operator."""

import math
from typing import Annotated

from covey import Actor, Limits, NotNegative, Output, Positive, every, on
from covey.actors.sensors.tape import MAX_TAPE_SHARE
from covey.missions.line_following.messages import (
    LineStatus,
    RemoteSteering,
    SteeringWeights,
    StepBegun,
    StrideCommand,
    TapeSighting,
)
from covey.missions.line_following.steering_law import search_weights, steering_angle
from covey.missions.line_following.walker import MAX_STEER, STEP_S
from covey.robots.plane import clamped

_CALM_S = 2 * STEP_S
"""The alarm outlasts its cause by this, since the swaying camera glimpses the end of a line."""


class LineSteerer(Actor):
    """The law runs once in two steps, on the first sighting after the inner legs have landed.

    It follows the sightings under manual steering too, so that it can take over at any step.
    """

    weights: tuple[float, float, float] | None = None
    """a, b and c. Without them, it searches at the start."""
    turn_radius_m: Annotated[float, Limits(at_least=1, at_most=1000)] = 9.0
    trials: Annotated[int, Limits(at_least=1, at_most=10_000)] = 1000
    coast_s: NotNegative = 3 * STEP_S
    """How long it walks on without a line, at its last steering angle."""
    stick_lasts_s: Positive = 2.0
    """Under manual steering it stands once the operator has been silent for this long."""

    stride = Output(StrideCommand)
    status = Output(LineStatus, retain=True)
    tuning = Output(SteeringWeights, retain=True)

    def start(self) -> None:
        self.law = self.weights or search_weights(self.turn_radius_m, self.random, self.trials)
        self.on_parameters()
        self.x, self.angle, self.alarm = 0.0, 0.0, ""
        self.due: float | None = None
        self.remote = RemoteSteering(manual=False)
        self.seen_at = self.lost_at = self.ordered_at = -math.inf
        self.heard_at = self.now

    def on_parameters(self) -> None:
        self.law = self.weights or self.law
        self.tuning.send(SteeringWeights(*self.law))

    @on("step")
    def note_step(self, step: StepBegun) -> None:
        self.due = step.time if step.inner else None

    @on("sighting", keep="all")
    def follow(self, sighting: TapeSighting) -> None:
        self.heard_at = self.now
        if sighting.x is None:
            too_dark = sighting.dark > MAX_TAPE_SHARE
            self._lose("the floor is too dark" if too_dark else "no tape in view")
        else:
            self.seen_at = self.now
            if self.due is not None and sighting.time >= self.due:
                if not self.remote.manual:
                    self.angle = float(steering_angle(self.law, self.x, sighting.x, self.angle))
                self.x, self.due = sighting.x, None
        self._command()

    @on("remote", operator=True)
    def obey(self, remote: RemoteSteering) -> None:
        if not remote.manual or math.isfinite(remote.stick):
            self.remote, self.ordered_at = remote, self.now
            self._command()

    @every(0.1)
    def tick(self) -> None:
        if self.now - self.heard_at > STEP_S:
            self._lose("the camera is silent")
        self._command()

    def _lose(self, cause: str) -> None:
        self.alarm, self.lost_at = cause, self.now

    def _command(self) -> None:
        if self.now - self.lost_at > _CALM_S:
            self.alarm = ""
        if self.remote.manual:
            self.angle = MAX_STEER * clamped(self.remote.stick, 1)
            walk = self.now - self.ordered_at <= self.stick_lasts_s
        else:
            walk = self.seen_at > self.lost_at or self.now - self.seen_at <= self.coast_s
        self.stride.send(StrideCommand(walk, self.angle))
        self.status.send(LineStatus(self.now, self.alarm, self.remote.manual))
