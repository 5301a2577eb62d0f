"""Hold an airboat on a line with PID loops."""

from typing import Protocol

from covey.actors.controllers.pid import Pid
from covey.missions.airboats.airboat import CRUISE_THROTTLE, MAX_ANGLE
from covey.missions.airboats.messages import BoatState, Fan
from covey.robots.plane import Line, along_and_left, bearing, clamped, wrapped

LOOKAHEAD_M = 4.0
TURN_DAMPING_S = 0.75
MAX_CRAB = 0.9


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
        _, left = along_and_left(line, (state.pose.x, state.pose.y))
        wanted = direction + self.track.update(-clamped(left, 3 * LOOKAHEAD_M), seconds)
        error = heading_error(wanted, state.pose.theta, state.turn_rate)
        return Fan(CRUISE_THROTTLE, self.heading.update(error, seconds))
