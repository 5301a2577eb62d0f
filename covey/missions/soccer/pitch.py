"""The simulated match, and what each player's sensors make of it."""

import math
from typing import Annotated

import numpy as np

from covey import Actor, Delivery, Limits, Output, every, on
from covey.messages.geometry import Pose
from covey.messages.soccer import BodyState, HeadCommand, LegCommand, Move, Posture, Sightings
from covey.missions.soccer.messages import TEAMS, TrueIncident, TrueMatch, TruePlacement, TruePlayer
from covey.missions.soccer.physics import Physics
from covey.robots.plane import from_local, mirrored, to_local, wrapped
from covey.robots.soccer.camera import Camera
from covey.robots.soccer.field import FIELDS, MAX_PLAYERS, Field, FieldName
from covey.robots.soccer.humanoid import Humanoid

LONGEST_STEP_S = 0.5

PlayerCount = Annotated[int, Limits(at_least=1, at_most=MAX_PLAYERS)]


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


class Senses(Actor):
    """One player's camera, odometry and sense of posture. On a robot, drivers take its place."""

    field: FieldName = "9x6"
    sightings = Output(Sightings)
    body = Output(BodyState)

    def start(self) -> None:
        self.camera = Camera(FIELDS[self.field], self.random)
        self.odometry, self.stride = Pose(), Pose()
        # Each robot's steps are a little too long or short, and it veers its own way.
        self.scale, self.turn_scale, self.veer = self.random.normal((1, 1, 0), 0.06).tolist()

    @on("/world/match", keep="latest")
    def sense(self, match: TrueMatch) -> None:
        me = next(player for player in match.players if player.name == self.robot)
        self.count_steps(me.stride)
        upright = me.posture in (Posture.UPRIGHT, Posture.KICKING)
        others = [(p.pose.x, p.pose.y, p.team == me.team) for p in match.players if p is not me]
        seen = self.camera.look(me.pose, me.pan, match.ball, others) if upright else ([], [], [])
        balls, landmarks, robots = (
            np.array(rows, dtype=np.float64).reshape(-1, width)
            for rows, width in zip(seen, (2, 3, 3), strict=True)
        )
        self.body.send(BodyState(match.time, me.posture, me.pan))
        self.sightings.send(
            Sightings(match.time, self.odometry, me.pan, upright, balls, landmarks, robots)
        )

    def count_steps(self, stride: Pose) -> None:
        x, y = to_local(self.stride, (stride.x, stride.y))
        turn, walked = wrapped(stride.theta - self.stride.theta), math.hypot(x, y)
        self.stride = stride
        if walked or turn:
            along, across, twist = self.random.standard_normal(3).tolist()
            step = (self.scale * x + 0.1 * walked * along, self.scale * y + 0.1 * walked * across)
            turn = self.turn_scale * turn + self.veer * walked + 0.05 * (abs(turn) + walked) * twist
            self.odometry = Pose(
                *from_local(self.odometry, step), wrapped(self.odometry.theta + turn)
            )
