"""The actors between soccer's Motion layer and a humanoid's servo bus."""

import cmath
import math
from collections import deque
from typing import Annotated

import numpy as np

from covey import Actor, Limits, Output, on
from covey.actors.controllers.humanoid import neck
from covey.actors.controllers.humanoid.mover import Mover
from covey.actors.controllers.humanoid.settings import STABILISERS, Stabiliser
from covey.messages.geometry import Pose
from covey.messages.humanoid import BusReading, ServoGoals
from covey.messages.images import CameraView
from covey.messages.sensors import Odometry
from covey.messages.soccer import BodyState, HeadCommand, LegCommand, OwnBall, Posture
from covey.robots.humanoid import anatomy
from covey.robots.plane import clamped, from_local

__all__ = ["PlayingBody", "WalkingBody"]

REPORT_S = 0.1


class WalkingBody(Actor):
    """Carries out `LegCommand`s with the 60 cm humanoid, and stands when they expire.

    It answers each reading of the bus with goals, so run it in the process that drives the bus.
    """

    stabilisers: tuple[Stabiliser, ...] = STABILISERS
    """With none, the gait ignores its sensors."""
    servos = Output(ServoGoals)
    body = Output(BodyState)
    odometry = Output(Odometry)

    def start(self) -> None:
        self.mover, self.command = Mover(self.stabilisers), LegCommand()
        self.reported = BodyState(-math.inf, Posture.UPRIGHT, 0.0)

    @on("legs")
    def obey(self, command: LegCommand) -> None:
        self.command = command

    @on("bus", keep="latest")
    def cycle(self, reading: BusReading) -> None:
        limbs = self.mover.update(reading, self.command)
        self.servos.send(ServoGoals(np.concatenate([limbs, self.look(reading)])))
        posture, due = self.mover.posture, self.reported.time + REPORT_S - anatomy.CYCLE_S / 2
        if posture is not self.reported.posture or reading.time > due:
            self.reported = BodyState(reading.time, posture, float(reading.angles[anatomy.NECK][0]))
            self.body.send(self.reported)
            self.odometry.send(Odometry(reading.time, self.mover.balance.odometry))

    def look(self, reading: BusReading) -> tuple[float, float]:
        """The neck's pan and tilt."""
        return 0.0, 0.0


class PlayingBody(WalkingBody):
    """Also turns the head, tells where the camera is, and follows the ball so as to kick it."""

    image_width: Annotated[int, Limits(at_least=160, at_most=1920)] = 640
    """Of the camera's images, in pixels."""
    view = Output(CameraView)

    def start(self) -> None:
        super().start()
        self.pan, self.lens = 0.0, neck.lens(self.image_width)
        self.trail: deque[tuple[float, Pose]] = deque(maxlen=200)

    @on("head")
    def turn_head(self, command: HeadCommand) -> None:
        if command.pan is not None and math.isfinite(command.pan):
            self.pan = clamped(command.pan, anatomy.JOINTS[anatomy.NECK][0].limits[1])

    @on("ball", keep="latest")
    def follow_ball(self, own: OwnBall) -> None:
        self.mover.ball = None
        if own.ball.known and self.trail:
            _, then = min(self.trail, key=lambda past: abs(past[0] - own.time))
            self.mover.ball = complex(*from_local(then, own.ball.position))

    def look(self, reading: BusReading) -> tuple[float, float]:
        balance, ball = self.mover.balance, self.mover.ball
        upright = self.mover.posture in (Posture.UPRIGHT, Posture.KICKING)
        odometry, pan = balance.odometry, float(reading.angles[anatomy.NECK][0])
        self.trail.append((reading.time, odometry))
        place, attitude = neck.camera_pose(reading, balance.height)
        self.view.send(CameraView(reading.time, self.lens, place, attitude, odometry, pan, upright))
        if not upright:
            return 0.0, 0.0
        if ball is not None:
            ball = (ball - balance.position) * cmath.rect(1.0, -balance.heading)
        return self.pan, neck.tilt_for(ball, self.pan, reading.time)
