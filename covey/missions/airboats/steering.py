"""Hold an airboat on a line, in the three ways of Xi and Guan (2013).

They are PID loops, motion primitives that are played blindly, and the same primitives with
feedback. `Helm` is the actor that runs one of them.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from covey import Actor, Output, on
from covey.actors.controllers.pid import Pid
from covey.missions.airboats.airboat import CRUISE_THROTTLE, MAX_ANGLE, STILL, Airboat
from covey.missions.airboats.messages import BoatState, Course, Fan
from covey.robots.geometry import Floats, compose
from covey.robots.plane import Line, Point, along_and_left, bearing, clamped, rotated, wrapped

LOOKAHEAD_M = 4.0
TURN_DAMPING_S = 0.75
MAX_CRAB = 0.9

STEP_S = 0.2
STEPS = 20
"""A primitive has so many commands, each for `STEP_S`."""
TURNS_DEG = (2, 4, 7, 10, 14, 19, 25, 33, 45, 60, 75, 90, 110, 130, 150)
TURNING_THROTTLE = 0.45
DRIFT_MEMORY_S = 5.0
HEADING_COST_M = 3.0
"""A primitive that ends one radian off the line is as bad as being this far from it."""
_SUBSTEPS = 4


class Steering(Protocol):
    def steer(self, state: BoatState, line: Line, seconds: float) -> Fan:
        """The command for now, `seconds` after the last."""


def heading_loop() -> Pid:
    return Pid(kp=1.6, limit=MAX_ANGLE)


def heading_error(wanted: float, theta: float, excess_rate: float) -> float:
    """The derivative comes from the gyro, so that a new heading gives no kick."""
    return wrapped(wanted - theta) - TURN_DAMPING_S * excess_rate


class PidSteering:
    """The distance from the line gives a heading, and the heading gives the shroud's angle.

    The integral becomes the angle at which the boat must crab against current and wind.
    """

    def __init__(self) -> None:
        self.heading = heading_loop()
        self.direction = 0.0
        self.track = Pid(kp=1 / LOOKAHEAD_M, ki=0.035, kd=0.2, filter_s=0.4, limit=MAX_CRAB)

    def steer(self, state: BoatState, line: Line, seconds: float) -> Fan:
        direction = bearing(*line)
        if abs(wrapped(direction - self.direction)) > 0.05:
            self.track.reset()
        self.direction = direction
        _, left = along_and_left(line, state.place)
        wanted = direction + self.track.update(-clamped(left, 3 * LOOKAHEAD_M), seconds)
        error = heading_error(wanted, state.pose.theta, state.turn_rate)
        return Fan(CRUISE_THROTTLE, self.heading.update(error, seconds))


@dataclass(frozen=True)
class Library:
    """Four-second manoeuvres of the nominal boat in still water, each from a straight cruise.

    The arrays are by primitive and step.
    """

    commands: Floats
    """Throttle and angle."""
    states: Floats
    """x, y, heading and rate of turn as that step begins. There is one more, for the end."""


@functools.cache
def library() -> Library:
    """As in the paper, the throttle is high for going straight, and lower in a turn."""
    cruising = Airboat()
    for _ in range(200):
        cruising.step(CRUISE_THROTTLE, 0.0, 0.1)
    commands, states = [], []
    for turn in np.radians([0, *TURNS_DEG, *(-degrees for degrees in TURNS_DEG)]).tolist():
        boat, loop = Airboat(velocity=cruising.velocity, throttle=CRUISE_THROTTLE), heading_loop()
        states.append([(0.0, 0.0, 0.0, 0.0)])
        for _ in range(STEPS):
            throttle = TURNING_THROTTLE if abs(turn - boat.theta) > 0.5 else CRUISE_THROTTLE
            angle = loop.update(heading_error(turn, boat.theta, boat.turn_rate), STEP_S)
            _advance(boat, Fan(throttle, angle), STEP_S)
            commands.append((throttle, angle))
            states[-1].append((boat.x, boat.y, boat.theta, boat.turn_rate))
    return Library(np.reshape(commands, (-1, STEPS, 2)), np.array(states))


def _advance(boat: Airboat, fan: Fan, seconds: float) -> None:
    for _ in range(_SUBSTEPS):
        boat.step(fan.throttle, fan.angle, seconds / _SUBSTEPS)


def choose(pose: tuple[float, float, float], line: Line, drift: Point) -> int:
    """The first of the two primitives in a row that keep nearest to the line, and go along it."""
    direction, marks = bearing(*line), np.array([STEPS // 2, STEPS])
    start = np.array([*along_and_left(line, pose[:2]), pose[2] - direction])
    shapes = library().states[:, marks, :3]
    carried = np.outer(marks * STEP_S, (*rotated(drift, -direction), 0.0))
    first = compose(start, shapes) + carried
    second = compose(first[:, None, -1:], shapes) + carried
    return int((_cost(first) + _cost(second).min(axis=1)).argmin())


def _cost(poses: Floats) -> Floats:
    """Far from the line it grows only in proportion, so that the direction still counts."""
    way = poses[..., 1, :] - poses[..., 0, :]
    astray = HEADING_COST_M * np.arctan2(way[..., 1], way[..., 0])
    return np.asarray(4 * (np.hypot(poses[..., 1], 2.0) - 2).sum(axis=-1) + astray**2)


class OpenLoopPrimitives:
    """Picks a primitive for where the boat is, and plays its commands to the end, come what may.

    Only a new line cuts one short.
    """

    def __init__(self) -> None:
        self.line: Line | None = None
        self.drift = STILL
        self.anchor = (0.0, 0.0, 0.0)
        self.primitive, self.age = 0, math.inf

    def steer(self, state: BoatState, line: Line, seconds: float) -> Fan:
        self.age += seconds
        if line != self.line or self.age > (STEPS - 0.5) * STEP_S:
            # A boat that is still turning will coast through about this much more.
            self.anchor = *state.place, state.pose.theta + 0.8 * state.turn_rate
            self.line, self.primitive, self.age = line, choose(self.anchor, line, self.drift), 0.0
        return Fan(*library().commands[self.primitive, round(self.age / STEP_S)].tolist())


class TrackedPrimitives(OpenLoopPrimitives):
    """Adds PID loops that hold the boat to its primitive, and chooses with the drift in mind.

    The drift is what the boat's velocity has over that of a nominal one with the same commands.
    """

    def __init__(self) -> None:
        super().__init__()
        self.nominal, self.last = Airboat(), Fan()
        self.heading, self.track = heading_loop(), Pid(kp=0.25, limit=0.5)

    def steer(self, state: BoatState, line: Line, seconds: float) -> Fan:
        self._learn_drift(state, min(seconds, 2 * STEP_S))
        planned = super().steer(state, line, seconds)
        *shape, rate = library().states[self.primitive, round(self.age / STEP_S)].tolist()
        x, y, theta = compose(self.anchor, shape).tolist()
        x, y = x + self.drift[0] * self.age, y + self.drift[1] * self.age
        _, aside = rotated((x - state.pose.x, y - state.pose.y), -theta)
        wanted = wrapped(theta + self.track.update(aside, seconds))
        error = heading_error(wanted, state.pose.theta, state.turn_rate - rate)
        self.last = Fan(planned.throttle, self.heading.update(error, seconds, planned.angle))
        return self.last

    def _learn_drift(self, state: BoatState, seconds: float) -> None:
        _advance(self.nominal, self.last, seconds)
        self.nominal.theta, self.nominal.turn_rate = state.pose.theta, state.turn_rate
        excess = np.subtract(state.velocity, self.nominal.velocity)
        x, y = (self.drift + (excess - self.drift) * seconds / DRIFT_MEMORY_S).tolist()
        self.drift = x, y


STEERINGS: dict[str, Callable[[], Steering]] = {
    "pid": PidSteering,
    "open-loop": OpenLoopPrimitives,
    "feedback": TrackedPrimitives,
}


class Helm(Actor):
    """Answers each new state of its boat with a command for the fan."""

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
