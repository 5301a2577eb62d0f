"""Carries out soccer's leg commands with a real body: walking, kicking, falling and getting up."""

import math
from collections.abc import Collection

from covey.actors.controllers.humanoid.balance import Balance
from covey.actors.controllers.humanoid.gait import Gait
from covey.actors.controllers.humanoid.getting_up import getting_up
from covey.actors.controllers.humanoid.keyframes import Keyframes
from covey.actors.controllers.humanoid.kick import Kick, RunUp
from covey.actors.controllers.humanoid.settings import STABILISERS, Stabiliser
from covey.messages.humanoid import BusReading
from covey.messages.soccer import LegCommand, Move, Posture
from covey.robots.geometry import Floats
from covey.robots.humanoid.anatomy import CYCLE_S

FALLING_RAD = 0.9
LANDING_S = 0.6


class Mover:
    """A kick or getting up, once begun, is finished whatever the command. It does not dive."""

    def __init__(self, stabilisers: Collection[Stabiliser] = STABILISERS) -> None:
        self.balance, self.gait = Balance(), Gait(stabilisers)
        self.posture = Posture.UPRIGHT
        self.ball: complex | None = None
        """In the odometry's frame. Without it a kick is refused."""
        self._standing = self._goals = self.gait.at_rest()
        self._move: RunUp | Kick | Keyframes | None = None
        self._fallen_s = 0.0

    def update(self, reading: BusReading, command: LegCommand) -> Floats:
        """The goals of legs and arms for this cycle."""
        self.balance.update(reading)
        roll, pitch, _ = reading.attitude
        toppled = math.cos(roll) * math.cos(pitch) < math.cos(FALLING_RAD)
        if toppled and self.posture in (Posture.UPRIGHT, Posture.KICKING):
            self._fall()
        if self.posture is Posture.FALLEN:
            self._fallen_s += CYCLE_S
            if command.move is Move.GET_UP and self._fallen_s > LANDING_S:
                self.posture, self._move = Posture.GETTING_UP, getting_up(reading, self._standing)
        elif self.posture is Posture.UPRIGHT and command.move is Move.KICK:
            self._begin_kick(command)

        match move := self._move:
            case RunUp():
                self._run_up(move, reading)
            case Kick() | Keyframes():
                self._goals = move.update(reading) if isinstance(move, Kick) else move.advance()
                if move.done and toppled:
                    self._fall()
                elif move.done:
                    self.posture, self._move = Posture.UPRIGHT, None
                    self.gait = Gait(self.gait.stabilisers)
            case None if self.posture is Posture.UPRIGHT:
                walk = command if command.move is Move.WALK else LegCommand()
                velocity = (walk.forward, walk.left, walk.turn)
                self._goals = self.gait.update(reading, self.balance, *velocity)
        return self._goals

    def _fall(self) -> None:
        self.posture, self._move, self._fallen_s = Posture.FALLEN, None, 0.0
        self._goals = self._standing

    def _begin_kick(self, command: LegCommand) -> None:
        if self.ball is not None and math.isfinite(command.kick_speed + command.kick_bearing):
            self.posture = Posture.KICKING
            self._move = RunUp(self.balance, self.ball, command.kick_speed, command.kick_bearing)

    def _run_up(self, run_up: RunUp, reading: BusReading) -> None:
        velocity = (0.0, 0.0, 0.0)
        if self.ball is not None:
            velocity = run_up.velocity(self.balance, self.ball, self.gait.standing)
        self._goals = self.gait.update(reading, self.balance, *velocity)
        if self.ball is None or run_up.hopeless:
            self.posture, self._move = Posture.UPRIGHT, None
        elif run_up.ready and self.gait.settled:
            self._move = Kick(run_up.ball, run_up.speed, run_up.bearing, self.gait.settings)
