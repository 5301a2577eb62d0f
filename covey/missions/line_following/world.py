"""The world of `line-following`, the person with the remote control, and the judge."""

import math
from typing import Annotated

import numpy as np

from covey import Actor, Delivery, Limits, NotNegative, Output, Positive, every, on
from covey.actors.sensors.tape import window_of
from covey.actors.worlds.actuator import Actuator
from covey.actors.worlds.scorecard import as_figures
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import TruePose
from covey.messages.images import Image
from covey.missions.line_following.camera import Hall
from covey.missions.line_following.course import Oval
from covey.missions.line_following.messages import (
    LineStatus,
    OperatorGlance,
    RemoteSteering,
    StepBegun,
    StrideCommand,
    TapePhotos,
    TrueLinePlace,
    TrueTape,
)
from covey.missions.line_following.walker import CAMERA_TILT, MAX_STEER, STEP_M, STEP_S, Walker
from covey.robots.geometry import as_pose, compose, relative

TICKS_A_STEP, TICKS_A_FRAME = 6, 2
TICK_S = STEP_S / TICKS_A_STEP
ALARM_WITHIN_STEPS = 2
_PHOTOS = 16
_GLANCE_M = 1.5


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
        self.walker, self.legs = Walker(start, TICKS_A_STEP, random), Actuator(StrideCommand(), 0.0)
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
        frame, self.filmed = (
            self.hall.film(self.walker.pose, self.walker.camera_tilt, time),
            self.steps,
        )
        self.in_view = bool(window_of(frame.tape).any())
        self.light = float(window_of(frame.light).mean())
        self.image.send(Image(time, frame.pixels))
        ahead, left, _ = relative(self.walker.pose, self.oval.pose_at(self.along + _GLANCE_M))
        self.glance.send(OperatorGlance(math.atan2(left, ahead) + self.random.normal(0, 0.01)))


class Operator(Actor):
    """A person who takes over at an alarm, steers by eye, and hands back when the lights go out."""

    reaction_s: NotNegative = 0.8
    remote = Output(RemoteSteering)

    def start(self) -> None:
        self.alarmed_at: float | None = None
        self.steering = self.restarted  # Then it may have left the switch on manual.

    @on("status", keep="latest")
    def watch(self, status: LineStatus) -> None:
        if not status.alarm:
            self.alarmed_at = None
            if self.steering:
                self.steering = False
                self.remote.send(RemoteSteering(manual=False))
        elif self.alarmed_at is None:
            self.alarmed_at = self.now

    @on("glance", keep="latest")
    def steer(self, glance: OperatorGlance) -> None:
        if self.alarmed_at is not None and self.now - self.alarmed_at >= self.reaction_s:
            self.steering = True
            turn = 2 * glance.bearing * 2 * STEP_M / _GLANCE_M  # Two steps of an arc to that point.
            self.remote.send(RemoteSteering(True, turn / MAX_STEER))


class LapJudge(Actor):
    """The robot must walk its laps near the line, and raise the alarm whenever it cannot see it.

    An alarm's delay counts from the last moment at which the tape is known to have been in view.
    """

    laps: Positive = 1.0
    within_m: Positive = 0.15
    patience_s: Positive = 60.0
    """For a robot that stands."""

    def start(self) -> None:
        self.lap_m, self.status = math.inf, LineStatus(0.0, "", False)
        self.place = TrueLinePlace(0.0, 0, 0.0, 0.0, True, 1.0)
        self.stepped_at = self.in_view_at = self.now
        self.worst = self.squares = 0.0
        self.samples = self.alarms = self.manual_steps = 0
        self.delay, self.unannounced = math.nan, False
        self.lights = [math.inf, 0.0]

    @on("true_tape", keep="latest")
    def measure(self, tape: TrueTape) -> None:
        self.lap_m = tape.lap_m

    @on("/ranger/status")
    def listen(self, status: LineStatus) -> None:
        self.alarms += bool(status.alarm and not self.status.alarm)
        self.status = status
        if self.unannounced and status.alarm:
            self._note_delay(status.time)

    @on("true_place")
    def watch(self, place: TrueLinePlace) -> None:
        if place.steps > self.place.steps:
            self.stepped_at = place.time
            self.manual_steps += self.status.manual
        if place.in_view:
            # The newest frame may be a tick old.
            self.in_view_at, self.unannounced = place.time - (TICKS_A_FRAME - 1) * TICK_S, False
        elif self.place.in_view and self.status.alarm:  # It came as the last of the tape went by.
            self._note_delay(self.in_view_at)
        elif self.place.in_view:
            self.unannounced = True
        self.place, self.worst = place, max(self.worst, abs(place.aside))
        self.squares, self.samples = self.squares + place.aside**2, self.samples + 1
        self.lights = [min(self.lights[0], place.light), max(self.lights[1], place.light)]
        if self.unannounced and place.time - self.in_view_at > ALARM_WITHIN_STEPS * STEP_S:
            self._note_delay(place.time)
        done = place.along / (self.laps * self.lap_m)
        self.show_progress(min(max(done, 0.0), 1.0), self.status.alarm or "walking")
        outcomes = {
            "no alarm within two steps of losing the line": self.delay > ALARM_WITHIN_STEPS,
            "strayed from the line": self.worst > self.within_m,
            f"stands: {self.status.alarm or 'no orders'}": place.time - self.stepped_at
            > self.patience_s,
            "finished": done >= 1,
        }
        if outcome := next((name for name, happened in outcomes.items() if happened), None):
            self._end(outcome)

    def on_stop(self) -> None:
        self._end("cut short")

    def _note_delay(self, time: float) -> None:
        self.delay = float(np.fmax(self.delay, (time - self.in_view_at) / STEP_S))
        self.unannounced = False

    def _end(self, outcome: str) -> None:
        figures = as_figures(
            walked_m=self.place.along,
            steps=self.place.steps,
            max_distance_m=self.worst,
            rms_distance_m=math.sqrt(self.squares / max(self.samples, 1)),
            brightest_to_darkest=self.lights[1] / self.lights[0] or math.nan,
            alarms=self.alarms,
            alarm_delay_steps=self.delay,
            manual_steps=self.manual_steps,
        )
        self.finish(outcome == "finished", outcome=outcome, **figures)
