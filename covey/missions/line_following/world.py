"""The simulated hall, with the walker and its camera."""

import math
from typing import Annotated

import numpy as np

from covey import Delivery, Limits, Output, every, on
from covey.actors.sensors.tape import window_of
from covey.actors.worlds.actuator import Actuator
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import TruePose
from covey.messages.images import Image
from covey.missions.line_following.camera import Hall
from covey.missions.line_following.course import Oval
from covey.missions.line_following.messages import (
    OperatorGlance,
    StepBegun,
    StrideCommand,
    TapePhotos,
    TrueLinePlace,
    TrueTape,
)
from covey.missions.line_following.walker import CAMERA_TILT, STEP_S, TICKS_A_STEP, Walker
from covey.robots.geometry import as_pose, compose, relative

TICKS_A_FRAME = 2
TICK_S = STEP_S / TICKS_A_STEP
_PHOTOS = 16
GLANCE_M = 1.5
"""How far ahead the operator looks."""


class TapedHall(SteppedWorld):
    """Before the walk, it photographs the tape all round the course."""

    radius_m: Annotated[float, Limits(at_least=2, at_most=100)] = 9.0
    straight_m: Annotated[float, Limits(at_least=0, at_most=200)] = 8.0
    clockwise: bool = False
    gap_m: Annotated[float, Limits(at_least=0, at_most=6)] = 0.0
    """Of tape that is torn away, somewhere that the seed chooses."""
    corner: Annotated[float, Limits(at_least=0.001, at_most=1)] = 0.2
    sun: Annotated[float, Limits(at_least=0, at_most=100)] = 2.5

    image = Output(Image)
    photos = Output(TapePhotos, retain=True)
    step_begun = Output(StepBegun, topic="step")
    glance = Output(OperatorGlance)
    true_tape = Output(TrueTape, retain=True)
    true_pose = Output(TruePose)
    true_place = Output(TrueLinePlace)

    def start(self) -> None:
        super().start()
        shape, random = (self.radius_m, self.straight_m, self.clockwise), self.random
        whole = Oval(*shape)
        self.oval = Oval(*shape, random.uniform(0.2, 0.5) * whole.lap_m, self.gap_m)
        self.hall = Hall(self.oval, self.corner, self.sun, random)
        taped = self.oval.gap_at_m + np.linspace(self.gap_m, whole.lap_m - 2, _PHOTOS)
        frames = [self.hall.film(p, CAMERA_TILT, 0.0, settled=True) for p in whole.pose_at(taped)]
        self.photos.send(TapePhotos(tuple(frame.pixels for frame in frames)))
        self.true_tape.send(TrueTape((self.oval.tape(),), whole.lap_m))
        start = compose(whole.pose_at(0.0), (0, *random.uniform(-0.03, 0.03, 2)))
        self.walker, self.legs = Walker(start, random), Actuator(StrideCommand(), 0.0)
        self.hall.film(start, self.walker.camera_tilt, 0.0, settled=True)
        self.along, self.in_view, self.light, self.filmed = 0.0, True, 1.0, 0

    @on("stride")
    def command(self, stride: StrideCommand, delivery: Delivery) -> None:
        self.legs.give(stride, delivery.sent_at, self.now)

    @every(TICK_S)
    def tick(self) -> None:
        self.catch_up(TICK_S)

    def step(self, time: float) -> None:
        walker, stride = self.walker, self.legs.at(time)
        if begun := walker.advance(stride.walk, stride.steer):
            self.step_begun.send(StepBegun(time, walker.on_inner_legs))
        x, y, lap = walker.pose[0], walker.pose[1], self.oval.lap_m
        self.along += (float(self.oval.along(x, y)) - self.along + lap / 2) % lap - lap / 2
        if begun or self.steps - self.filmed >= TICKS_A_FRAME:
            self._show(time)
        aside = float(self.oval.aside(x, y))
        self.true_pose.send(TruePose(time, "ranger", as_pose(walker.pose)))
        self.true_place.send(
            TrueLinePlace(time, walker.steps, self.along, aside, self.in_view, self.light)
        )

    def _show(self, time: float) -> None:
        frame = self.hall.film(self.walker.pose, self.walker.camera_tilt, time)
        self.filmed = self.steps
        self.in_view = bool(window_of(frame.tape).any())
        self.light = float(window_of(frame.light).mean())
        self.image.send(Image(time, frame.pixels))
        ahead, left, _ = relative(self.walker.pose, self.oval.pose_at(self.along + GLANCE_M))
        self.glance.send(OperatorGlance(math.atan2(left, ahead) + self.random.normal(0, 0.01)))
