"""A soccer player's perception: where am I, where is the ball, and what does the team know.

Here are the three actors. The algorithms that they connect to topics lie beside this file.
"""

import math
from typing import Annotated

from covey import Actor, Limits, Output, Positive, on
from covey.actors.estimators.soccer.ball_tracking import BallTracker
from covey.actors.estimators.soccer.field_localization import FieldLocalization
from covey.actors.estimators.soccer.side_vote import SideVote
from covey.actors.estimators.soccer.team_beliefs import RobotMemory, aged, merge_balls
from covey.messages.game import GameState, Phase, SetPlay, Side
from covey.messages.soccer import (
    Ball,
    FieldPose,
    OwnBall,
    PlayerStatus,
    Sightings,
    Teammate,
    World,
)
from covey.robots.plane import from_local
from covey.robots.soccer.field import FIELDS, FieldName, ball_on_field

__all__ = ["BallFilter", "FieldLocalizer", "WorldModeller"]

ALONE_S = 12.0
"""With no teammate to ask for this long, a restarted player takes its half to be its own."""
OWN_EYES_M = 2.0


class FieldLocalizer(Actor):
    """Tracks the player's pose with a particle filter, on the posts and line crossings it sees.

    The field looks the same from both ends. Before a half and in a penalty, the rules say where
    the player stands. After a restart it tells its end by whether the ball and the robots that it
    sees agree with its teammates' reports.
    """

    field: FieldName = "9x6"
    particles: Annotated[int, Limits(at_least=10, at_most=100_000)] = 120
    pose = Output(FieldPose)

    def start(self) -> None:
        self.filter = FieldLocalization(FIELDS[self.field], self.particles, self.random)
        self.side, self.game = SideVote(), GameState(phase=Phase.PLAYING)
        self.reports: dict[int, tuple[float, PlayerStatus]] = {}
        self.heard_at = self.now

    @on("game", keep="latest")
    def follow_game(self, game: GameState) -> None:
        self.game = game

    @on("teammates", keep="all", optional=True)
    def hear(self, status: PlayerStatus) -> None:
        if status.sure_of_side:
            self.reports[status.number], self.heard_at = (self.now, status), self.now

    @on("sightings", keep="latest")
    def locate(self, sightings: Sightings) -> None:
        self.filter.update(sightings.odometry, sightings.landmarks, sightings.upright)
        if self.game.phase is Phase.INITIAL or self.game.is_penalized:
            self.filter.place(FIELDS[self.field].entry(self.game.number))
            self.side.settle()
        elif self.filter.confident:
            self.check_side(sightings)
        self.pose.send(
            FieldPose(sightings.time, self.filter.pose, self.filter.spread, self.side.sure)
        )

    def check_side(self, sightings: Sightings) -> None:
        reports = [status for at, status in self.reports.values() if self.now - at < 1.0]
        ours = [(x, y) for x, y, teammate in sightings.robots.tolist() if teammate]
        if self.side.count(self.filter.pose, sightings.balls.tolist(), ours, reports):
            self.filter.flip()
        elif not self.side.sure and self.now - self.heard_at > ALONE_S:
            self.side.settle()


class BallFilter(Actor):
    """Follows the ball in the robot's own frame, with a Kalman filter that knows of friction.

    A sighting that the filter cannot explain must be confirmed before it is believed.
    """

    ball = Output(OwnBall)

    def start(self) -> None:
        self.tracker, self.carried = BallTracker(), False

    @on("game", keep="latest")
    def follow_game(self, game: GameState) -> None:
        # The referee may have moved the ball or the robot, and odometry knows nothing of that.
        carried = game.is_penalized or game.phase is Phase.SET
        if carried and not self.carried:
            self.tracker.forget()
        self.carried = carried

    @on("sightings", keep="latest")
    def track(self, sightings: Sightings) -> None:
        pan = sightings.pan if sightings.upright else None
        seen = sightings.balls.tolist()
        ball = self.tracker.update(sightings.time, sightings.odometry, pan, seen)
        self.ball.send(OwnBall(sightings.time, ball))


class WorldModeller(Actor):
    """Publishes a `World` for each camera frame, once pose and ball have caught up with it.

    It merges the teammates' balls with its own by age and certainty, and remembers robots.
    """

    field: FieldName = "9x6"
    silence_s: Positive = 2.1
    """A teammate that has not been heard for this long is taken to be out of the game."""
    world = Output(World)

    def start(self) -> None:
        self.game, self.robots = GameState(), RobotMemory()
        self.teammates: dict[int, Teammate] = {}
        self.sightings: Sightings | None = None
        self.pose: FieldPose | None = None
        self.own: OwnBall | None = None
        self.published = self.placed_at = -math.inf
        self.placed = Ball()

    @on("game", keep="latest")
    def follow_game(self, game: GameState) -> None:
        self.game = game

    @on("teammates", keep="all", optional=True)
    def hear(self, status: PlayerStatus) -> None:
        self.teammates[status.number] = Teammate(status, self.now)

    @on("sightings", keep="latest")
    def see(self, sightings: Sightings) -> None:
        self.sightings = sightings

    @on("pose", keep="latest")
    def locate(self, pose: FieldPose) -> None:
        self.pose = pose
        self.publish()

    @on("ball", keep="latest")
    def track(self, own: OwnBall) -> None:
        self.own = own
        self.publish()

    def publish(self) -> None:
        pose, own, sightings = self.pose, self.own, self.sightings
        if not (pose and own and sightings) or min(pose.time, own.time) <= self.published:
            return
        self.published = min(pose.time, own.time)
        seen = [(from_local(pose.pose, (x, y)), bool(t)) for x, y, t in sightings.robots.tolist()]
        self.robots.update(self.now, seen)
        teammates = [
            mate
            for number, mate in sorted(self.teammates.items())
            if self.now - mate.heard_at < self.silence_s and number not in self.game.penalized
        ]
        opponents = self.robots.positions(ours=False)
        ours = self.robots.positions(ours=True)
        reported = [(m.status.pose.x, m.status.pose.y) for m in teammates if m.status.sure_of_side]
        ours += [point for point in reported if all(math.dist(point, o) > 0.6 for o in ours)]
        self.world.send(
            World(
                time=self.published,
                game=self.game,
                pose=pose.pose,
                spread=pose.spread,
                sure_of_side=pose.sure_of_side,
                fallen=not sightings.upright,
                ball=self.merged_ball(pose, own.ball, teammates),
                own_ball=own.ball,
                teammates=tuple(teammates),
                robots=(*opponents, *ours),
                opponents=tuple(opponents),
            )
        )

    def merged_ball(self, pose: FieldPose, own: Ball, teammates: list[Teammate]) -> Ball:
        if self.game.phase in (Phase.READY, Phase.SET):  # The rules say where it will be.
            field, x = FIELDS[self.field], 0.0
            if self.game.set_play is SetPlay.PENALTY_KICK:
                mark = field.length / 2 - field.penalty_mark
                x = mark if self.game.kicking is Side.US else -mark
            self.placed, self.placed_at = Ball(True, (x, 0.0), spread=0.3), self.now
            return self.placed
        placed_s = self.now - self.placed_at
        balls = [aged(self.placed, placed_s)] if placed_s < 5 else []
        if own.known:
            mine = ball_on_field(own, pose.pose, pose.spread)
            # Close by, the error of our own pose cancels, and anyone else's would spoil the kick.
            if own.age < 0.7 and math.hypot(*own.position) < OWN_EYES_M:
                return mine
            balls.append(mine)
        balls += [
            aged(mate.status.ball, self.now - mate.heard_at + 0.1)
            for mate in teammates
            if mate.status.ball.known and mate.status.sure_of_side and pose.sure_of_side
        ]
        return merge_balls(balls)
