"""A small humanoid as a disc that walks, kicks, dives, falls and gets up."""

import math

from covey.messages.geometry import Pose
from covey.messages.soccer import LegCommand, Move, Posture
from covey.robots.plane import Point, clamped, point_at, rotated, wrapped

RADIUS_M = 0.15
FORWARD_M_S = 0.4
SIDEWAYS_M_S = 0.22
TURN_RAD_S = 1.3
ACCELERATION_M_S2 = 0.8
TURN_ACCELERATION_RAD_S2 = 4.0
PAN_RAD = 2.0
PAN_RAD_S = 4.0

KICK_SPEED_M_S = 2.4
KICK_BEARING_RAD = 0.6
KICK_REACH_M = (0.1, 0.34)
KICK_WIDTH_M = 0.14
"""The foot meets a ball that is within the reach ahead, and at most this far to either side."""
KICK_STRIKE_S = 0.35
DIVE_REACH_M = 0.65
DIVE_SPREAD_S = 0.3

_SECONDS = {Posture.KICKING: 0.7, Posture.DIVING: 1.5, Posture.GETTING_UP: 3.0}


class Humanoid:
    """Set `command` and `pan_goal`, and call `step`. `stride` sums up its own steps."""

    def __init__(self, pose: Pose) -> None:
        self.stride = (0.0, 0.0, 0.0)
        self.pan = 0.0
        self.command = LegCommand()
        self.pan_goal: float | None = None
        self.begun = self.command
        """The command that began the present move."""
        self.put_down(pose)

    def put_down(self, pose: Pose) -> None:
        self.x, self.y, self.theta = pose.x, pose.y, pose.theta
        self.take_posture(Posture.UPRIGHT)

    def take_posture(self, posture: Posture) -> None:
        self.posture, self.posture_s = posture, 0.0
        self.forward = self.left = self.turn = 0.0
        self.velocity: Point = (0.0, 0.0)
        """In the field's frame."""

    @property
    def reach(self) -> Point:
        """The far end of its body on the ground: its centre, unless it has dived."""
        if self.posture is not Posture.DIVING:
            return self.x, self.y
        side = math.pi / 2 if self.begun.move is Move.DIVE_LEFT else -math.pi / 2
        spread = min(self.posture_s / DIVE_SPREAD_S, 1.0)
        return point_at((self.x, self.y), self.theta + side, spread * (DIVE_REACH_M - RADIUS_M))

    def step(self, seconds: float) -> bool:
        """Returns whether a kicking foot strikes in this step."""
        if self.pan_goal is not None and math.isfinite(self.pan_goal):
            self.pan += clamped(clamped(self.pan_goal, PAN_RAD) - self.pan, PAN_RAD_S * seconds)
        move, posture = self.command.move, self.posture
        if posture is Posture.UPRIGHT:
            if move is Move.WALK or move is Move.GET_UP:
                self._walk(seconds)
                return False
            self.begun = self.command
            self.take_posture(Posture.KICKING if move is Move.KICK else Posture.DIVING)
        elif posture is Posture.FALLEN and move is Move.GET_UP:
            self.take_posture(Posture.GETTING_UP)
        before, posture = self.posture_s, self.posture
        self.posture_s += seconds
        if self.posture_s >= _SECONDS.get(posture, math.inf):
            self.take_posture(Posture.FALLEN if posture is Posture.DIVING else Posture.UPRIGHT)
        return posture is Posture.KICKING and before < KICK_STRIKE_S <= before + seconds

    def _walk(self, seconds: float) -> None:
        forward, left, turn = self.command.forward, self.command.left, self.command.turn
        # Backwards is as slow as sideways, and the two directions share one limit.
        fastest = FORWARD_M_S if forward > 0 else SIDEWAYS_M_S
        load = math.hypot(forward / fastest, left / SIDEWAYS_M_S)
        if not math.isfinite(load + turn):
            forward = left = turn = load = 0.0
        forward, left, turn = forward / max(load, 1), left / max(load, 1), clamped(turn, TURN_RAD_S)
        change = math.hypot(forward - self.forward, left - self.left)
        share = min(ACCELERATION_M_S2 * seconds / change, 1.0) if change else 0.0
        self.forward += share * (forward - self.forward)
        self.left += share * (left - self.left)
        self.turn += clamped(turn - self.turn, TURN_ACCELERATION_RAD_S2 * seconds)
        self.velocity = rotated((self.forward, self.left), self.theta)
        self.x += self.velocity[0] * seconds
        self.y += self.velocity[1] * seconds
        self.theta = wrapped(self.theta + self.turn * seconds)
        x, y, theta = self.stride
        dx, dy = rotated((self.forward, self.left), theta)
        self.stride = (x + dx * seconds, y + dy * seconds, wrapped(theta + self.turn * seconds))
