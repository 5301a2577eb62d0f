"""The actor that steers an airboat along its course."""

from collections.abc import Callable
from typing import Literal

from covey import Actor, Output, on
from covey.missions.airboats.messages import BoatState, Course, Fan
from covey.missions.airboats.primitives import OpenLoopPrimitives, TrackedPrimitives
from covey.missions.airboats.steering import PidSteering, Steering

STEERINGS: dict[str, Callable[[], Steering]] = {
    "pid": PidSteering,
    "open-loop": OpenLoopPrimitives,
    "feedback": TrackedPrimitives,
}


class Helm(Actor):
    controller: Literal["pid", "open-loop", "feedback"] = "feedback"
    fan = Output(Fan)

    def start(self) -> None:
        self.course = Course()
        self.on_parameters()

    def on_parameters(self) -> None:
        self.steering = STEERINGS[self.controller]()
        self.steered_at: float | None = None

    @on("course")
    def follow(self, course: Course) -> None:
        self.course = course

    @on("state", keep="latest", max_age=1.0)
    def steer(self, state: BoatState) -> None:
        seconds = 0.0 if self.steered_at is None else min(max(state.time - self.steered_at, 0), 5)
        self.steered_at, line = state.time, self.course.line
        self.fan.send(self.steering.steer(state, line, seconds) if line else Fan())
