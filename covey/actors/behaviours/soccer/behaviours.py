"""A soccer player's skills."""

import math

from covey.actors.behaviours.soccer.families import Behaviour
from covey.actors.behaviours.soccer.gazes import LookAround, WatchBall
from covey.actors.behaviours.soccer.motions import Dive, Kick, Stand, Walk
from covey.actors.behaviours.soccer.steering import Obstacle, steer
from covey.messages.game import Phase, SetPlay, Side
from covey.robots.plane import Point, bearing, clamped, point_at, rotated, to_local, wrapped
from covey.robots.soccer import abilities
from covey.robots.soccer.field import resting_place, speed_to_roll

CLEARANCE_M = 0.42
KICKING_DISTANCE_M = 0.26
SAFETY_M = 0.35
"""Kept beyond what the rules ask, for the errors of pose and ball."""


class _Walking(Behaviour):
    def walk_to(self, target: Point, facing: float, ball_clearance: float = 0.35) -> None:
        """One frame's worth of walking, within the rules and round robots, posts and the ball."""
        world, game = self.world, self.world.game
        obstacles: list[Obstacle] = [(robot, CLEARANCE_M) for robot in world.robots]
        obstacles += [(post, 0.28) for post in self.field.posts]
        if world.ball.known and game.phase is Phase.PLAYING:
            ball, keeps_away = world.ball.position, game.kicking is Side.THEM
            if keeps_away and game.number != game.goalkeeper:
                kick_off = game.set_play is SetPlay.NONE
                ball = (0.0, 0.0) if kick_off else ball
                by_the_rules = self.field.circle_radius if kick_off else self.field.keep_away
                ball_clearance = SAFETY_M + by_the_rules
                if math.dist(world.position, ball) < ball_clearance - 0.1:
                    target = world.position
                if math.dist(target, ball) < ball_clearance + 0.05:
                    target = point_at(ball, bearing(ball, target), ball_clearance + 0.05)
            obstacles.append((ball, ball_clearance))
        self.switch(Walk(*steer(world.pose, self.field.inside(target, -0.5), facing, obstacles)))


class Rest(Behaviour):
    """Stand still, and keep an eye on the game."""

    async def run(self) -> None:
        self.switch(WatchBall() if self.world.game.phase is Phase.PLAYING else LookAround())
        while True:
            if self.world.game.may_move:
                self.switch(Stand())
            await self.next_frame()


class Turn(Behaviour):
    """Turn on the spot with a sweeping head, so as to see everything once."""

    seconds: float = 3.0

    async def run(self) -> None:
        self.switch(LookAround())
        ends = self.now + self.seconds
        while self.now < ends:
            self.switch(Walk(turn=0.9))
            await self.next_frame()


class SearchBall(_Walking):
    """Look all round, then walk from one vantage point to the next. Succeeds when it is known."""

    async def run(self) -> None:
        self.spawn(self.search())
        await self.until(lambda: self.world.ball.known)

    async def search(self) -> None:
        x, y = self.field.length / 4, self.field.width / 4
        points = [(-x, -y), (x, -y), (x, y), (-x, y)]
        index = min(range(4), key=lambda n: math.dist(points[n], self.world.position))
        while True:
            await self.do(Turn())
            while math.dist(self.world.position, points[index]) > 0.8:
                self.walk_to(points[index], 0.0)
                await self.next_frame()
            index = (index + 1) % 4


class GoToBall(_Walking):
    """Get behind the ball, ready to kick it at `facing`. Reports `owns_ball`."""

    facing: Point

    async def run(self) -> None:
        self.switch(WatchBall())
        first_distance = None
        while self.world.ball.known:
            world = self.world
            distance = math.dist(world.position, world.ball.position)
            first_distance = first_distance or distance + 0.1
            self.report(progress=1 - distance / first_distance, owns_ball=distance < 0.5)
            if self.lined_up():
                return
            self.approach(resting_place(world.ball.position, world.ball.velocity))
            await self.next_frame()
        self.fail("the ball is lost")

    def lined_up(self) -> bool:
        world, own = self.world, self.world.own_ball
        if not own.known or own.age > 0.45 or world.fallen or math.hypot(*own.velocity) > 0.25:
            return False
        aim = wrapped(bearing(world.ball.position, self.facing) - world.pose.theta)
        ahead, aside = own.position
        in_reach = 0.15 < ahead < abilities.KICK_REACH_M - 0.03
        centred = abs(aside) < abilities.KICK_WIDTH_M - 0.05
        return in_reach and centred and abs(aim) < abilities.KICK_BEARING_RAD - 0.15

    def approach(self, ball: Point) -> None:
        aim, towards = bearing(ball, self.facing), bearing(self.world.position, ball)
        # The foot can kick at an angle, which saves some of the way round.
        line = aim + clamped(wrapped(towards - aim), 0.25)
        behind = abs(wrapped(towards - line)) < 0.5
        spot = point_at(ball, line, -KICKING_DISTANCE_M if behind else -0.34)
        self.walk_to(spot, towards, ball_clearance=0.0 if behind else 0.31)


class Dribble(_Walking):
    """Walk the ball towards `facing`. Succeeds after `distance`; fails if it gets away."""

    facing: Point
    distance: float = 0.6

    async def run(self) -> None:
        self.switch(WatchBall())
        start, ends = self.world.ball.position, self.now + 2 + self.distance / 0.15
        while (gone := math.dist(self.world.ball.position, start)) < self.distance:
            world, ball = self.world, self.world.ball.position
            aim, towards = bearing(ball, self.facing), bearing(world.position, ball)
            astray = abs(wrapped(towards - aim)) > 0.8 or math.dist(world.position, ball) > 0.6
            if not world.ball.known or astray or self.now > ends:
                self.fail("the ball got away")
            self.report(progress=gone / self.distance, owns_ball=True)
            # Leaning to the far side of the line pushes the ball back on to it.
            lean = towards + clamped(2.0 * wrapped(towards - aim), 0.9)
            forward, left = rotated((abilities.FORWARD_M_S, 0.0), lean - world.pose.theta)
            self.switch(Walk(forward, left, 2.0 * wrapped(aim - world.pose.theta)))
            await self.next_frame()


class Pass(Behaviour):
    """Kick the ball that lies at the feet so that it comes to rest at `to`."""

    to: Point

    async def run(self) -> None:
        await self.kick(self.to, speed_to_roll(math.dist(self.world.ball.position, self.to)))

    async def kick(self, target: Point, speed: float) -> None:
        self.switch(WatchBall())
        world = self.world
        if not world.own_ball.known or math.hypot(*world.own_ball.position) > 0.45:
            self.fail("the ball is out of reach")
        aim = wrapped(bearing(world.ball.position, target) - world.pose.theta)
        await self.do(Kick(min(speed, abilities.KICK_SPEED_M_S), aim))
        own = self.world.own_ball
        if own.known and not own.age and math.dist(own.position, world.own_ball.position) < 0.1:
            self.fail("the kick missed")


class Shoot(Pass):
    """Kick as hard as can be, at `to` or else at the middle of the goal."""

    to: Point | None = None  # type: ignore[assignment]

    async def run(self) -> None:
        await self.kick(self.to or self.field.opponent_goal, abilities.KICK_SPEED_M_S)


class TakePosition(_Walking):
    """Go to `target`, and face `facing` or else the ball. With `hold` it stays, and never ends."""

    target: Point
    facing: Point | None = None
    hold: bool = False

    async def run(self) -> None:
        self.there = False
        while not self.keep_position(self.target, self.facing) or self.hold:
            await self.next_frame()

    def keep_position(self, target: Point, facing: Point | None, slack: float = 0.3) -> bool:
        """Once there, it does not stir for less than `slack`, so that it does not fidget."""
        world = self.world
        playing = world.game.phase is Phase.PLAYING
        self.switch(WatchBall() if playing else LookAround())
        heading = bearing(world.position, facing or world.ball.position)
        error = max(math.dist(world.position, target), abs(wrapped(heading - world.pose.theta)) / 2)
        their_kick = playing and world.game.kicking is Side.THEM
        least = self.field.keep_away + SAFETY_M - 0.1
        too_near = their_kick and math.dist(world.position, world.ball.position) < least
        self.there = error < (slack if self.there else slack / 3) and not too_near
        self.report(in_position=self.there)
        if self.there:
            self.switch(Stand())
        else:
            self.walk_to(target, heading)
        return self.there


class Block(TakePosition):
    """Stay between the ball and our goal, `from_goal` metres out. With `dives`, stop shots too."""

    target: Point = (0.0, 0.0)
    from_goal: float = 0.5
    dives: bool = False

    async def run(self) -> None:
        self.there = False
        while True:
            world, goal = self.world, self.field.own_goal
            if self.dives and (aside := self.shot_passes_at()) is not None:
                await self.do(Dive(left=aside > 0))
            ball = world.ball.position if world.ball.known else (0.0, 0.0)
            direction = clamped(bearing(goal, ball), 1.25)
            out = min(self.from_goal, max(math.dist(goal, ball) - 0.4, 0.3))
            self.keep_position(point_at(goal, direction, out), ball, slack=0.2)
            await self.next_frame()

    def shot_passes_at(self) -> float | None:
        """How far to the left a shot on goal is about to pass, if only a dive could stop it."""
        world = self.world
        (x, y), (vx, vy) = world.own_ball.position, world.own_ball.velocity
        if world.fallen or not world.game.may_move or vx > -0.3 or not 0 < -x / vx < 1.1:
            return None
        end = resting_place(world.ball.position, world.ball.velocity)
        if to_local(world.pose, end)[0] > 0:
            return None
        aside = y - vy * x / vx
        return aside if 0.12 < abs(aside) < abilities.DIVE_REACH_M + 0.15 else None
