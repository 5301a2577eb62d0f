"""The simulated match: it takes the players' commands, and tells where everything truly is."""

import math
from typing import Annotated

from covey import Actor, Delivery, Limits, Output, every, on
from covey.messages.geometry import Pose
from covey.messages.soccer import HeadCommand, LegCommand, Move
from covey.missions.soccer.body import Humanoid
from covey.missions.soccer.messages import TEAMS, TrueIncident, TrueMatch, TruePlacement, TruePlayer
from covey.missions.soccer.physics import Physics
from covey.robots.plane import mirrored
from covey.robots.soccer.field import FIELDS, Field, FieldName

LONGEST_STEP_S = 0.5
"""After a longer stall the match goes on from where it was, as the players saw nothing of it."""

PlayerCount = Annotated[int, Limits(at_least=1, at_most=7)]


def entry(field: Field, team: int, number: int) -> Pose:
    """In the home team's frame."""
    return mirrored(field.entry(number)) if team else field.entry(number)


class Pitch(Actor):
    """Moves the robots "home1", "away1" and so on by their commands, and the ball."""

    field: FieldName = "9x6"
    players: PlayerCount = 4
    frame_s: Annotated[float, Limits(at_least=0.01, at_most=0.2)] = 0.2
    """Between camera frames. The default gives one for each step of a walk."""
    match = Output(TrueMatch)

    def start(self) -> None:
        field = FIELDS[self.field]
        self.roster = [(t, n) for t in range(len(TEAMS)) for n in range(1, self.players + 1)]
        self.bodies = {f"{TEAMS[t]}{n}": Humanoid(entry(field, t, n)) for t, n in self.roster}
        self.physics = Physics(field, list(self.bodies.values()), self.random)
        self.time, self.placements = self.now, 0

    @on("/*/legs")
    def move_legs(self, command: LegCommand, delivery: Delivery) -> None:
        if body := self.bodies.get(delivery.robot):
            body.command = command

    @on("/*/head")
    def move_head(self, command: HeadCommand, delivery: Delivery) -> None:
        if body := self.bodies.get(delivery.robot):
            body.pan_goal = command.pan

    @on("placement", optional=True)
    def put_down(self, placement: TruePlacement) -> None:
        self.placements = placement.number
        if placement.player is None:
            self.physics.ball = (placement.pose.x, placement.pose.y)
            self.physics.ball_velocity = (0.0, 0.0)
        else:
            self.physics.players[placement.player].put_down(placement.pose)

    @every("frame_s")
    def advance(self) -> None:
        self.physics.advance(min(self.now - self.time, LONGEST_STEP_S))
        self.time = self.now
        incidents, self.physics.incidents = dict.fromkeys(self.physics.incidents), []
        players = [
            TruePlayer(
                name,
                team,
                number,
                Pose(body.x, body.y, body.theta),
                Pose(*body.stride),
                body.pan,
                body.posture,
                math.hypot(*body.velocity),
                commanded=any((body.command.forward, body.command.left, body.command.turn))
                or body.command.move is not Move.WALK,
            )
            for (name, body), (team, number) in zip(self.bodies.items(), self.roster, strict=True)
        ]
        happened = tuple(TrueIncident(*incident) for incident in incidents)
        self.match.send(
            TrueMatch(self.now, tuple(players), self.physics.ball, happened, self.placements)
        )
