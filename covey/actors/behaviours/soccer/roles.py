"""The parts that a soccer player can play."""

import math

from covey.actors.behaviours.soccer.behaviours import (
    Block,
    Dribble,
    GoToBall,
    Pass,
    Rest,
    SearchBall,
    Shoot,
    TakePosition,
    Turn,
)
from covey.actors.behaviours.soccer.families import Role
from covey.actors.behaviours.soccer.kick_choice import KickChoice, choose_kick
from covey.actors.behaviours.soccer.positions import (
    defence_position,
    seconds_to_ball,
    support_position,
)
from covey.messages.game import SetPlay, Side
from covey.messages.soccer import Duty
from covey.robots.plane import Point, bearing, point_at, wrapped
from covey.robots.soccer.field import resting_place

RETHINK_S = 0.5


class Wait(Role):
    """Before and after play, and during a penalty."""

    async def run(self) -> None:
        await self.do(Rest())


class FindSelf(Role):
    """Look about until the player knows where it is, and which end is which."""

    async def run(self) -> None:
        while True:
            await self.do(Turn())


class LineUp(Role):
    """Go to `spot` for a kick-off or a penalty kick, and stay there."""

    spot: Point

    async def run(self) -> None:
        while True:
            self.switch(TakePosition(self.spot, hold=True))
            await self.sleep(RETHINK_S)


class Attacker(Role):
    """Win the ball, and shoot, pass or dribble."""

    async def run(self) -> None:
        while True:
            if not self.world.ball.known:
                await self.do(SearchBall())
            elif not self.may_play():
                ball = self.world.ball.position
                wall = point_at(ball, bearing(ball, self.field.own_goal), 1.2)
                self.switch(TakePosition(self.field.inside(wall, 0.2), hold=True))
                await self.until(self.may_play, RETHINK_S)
            else:
                await self.play_ball()

    def may_play(self) -> bool:
        return self.world.game.may_move and self.world.game.kicking is not Side.THEM

    async def play_ball(self) -> None:
        """Go to the ball, choosing anew on the way, and play it once."""
        choice = self.choose(None)
        going = self.switch(GoToBall(facing=choice.target))
        while not await self.until(lambda: not going.running, timeout=RETHINK_S):
            if not self.may_play():
                return
            choice = self.choose(choice)
            going.update(facing=choice.target)
            self.report(owns_ball=going.facts.get("owns_ball", False))
        if going.failure is None:
            if self.is_quicker_to_dribble(choice):
                await self.attempt(Dribble(facing=choice.target, distance=0.5))
            else:
                await self.attempt(Shoot(choice.target) if choice.full else Pass(choice.target))

    def choose(self, before: KickChoice | None) -> KickChoice:
        world = self.world
        teammates = [
            (mate.status.pose.x, mate.status.pose.y)
            for mate in world.teammates
            if mate.status.sure_of_side and mate.status.number != world.game.goalkeeper
        ]
        ball = resting_place(world.ball.position, world.ball.velocity)
        return choose_kick(self.field, ball, world.position, teammates, world.opponents, before)

    def is_quicker_to_dribble(self, choice: KickChoice) -> bool:
        """In the mouth of the goal, or when an opponent beside us would get in before a kick."""
        world, field, ball = self.world, self.field, self.world.ball.position
        aim = bearing(ball, choice.target)
        if world.game.set_play is not SetPlay.NONE or abs(wrapped(aim - world.pose.theta)) > 0.2:
            return False
        in_mouth = ball[0] > field.length / 2 - 0.2 and abs(ball[1]) < field.goal_width / 3
        return in_mouth or any(
            math.dist(ball, other) < 0.35 and abs(wrapped(bearing(ball, other) - aim)) > 1.2
            for other in world.opponents
        )


class _Positioned(Role):
    def position(self, ball: Point) -> Point:
        raise NotImplementedError

    async def run(self) -> None:
        while True:
            ball = self.world.ball
            if ball.known:
                spot = self.position(resting_place(ball.position, ball.velocity))
                self.switch(TakePosition(spot, hold=True))
            else:
                self.switch(SearchBall())
            await self.sleep(RETHINK_S)


class Supporter(_Positioned):
    """Wait upfield for a pass or a rebound."""

    lane: int = 0

    async def run(self) -> None:
        self.side = 1 if self.world.pose.y > self.world.ball.position[1] else -1
        await super().run()

    def position(self, ball: Point) -> Point:
        # A pass is aimed at where we are, so do not walk away from one that is about to come.
        world = self.world
        soon = any(
            mate.status.duty is Duty.ATTACKER and (mate.status.seconds_to_ball or 99) < 3.0
            for mate in world.teammates
        )
        open_for_it = 1.3 < math.dist(world.position, ball) < 4.0 and world.pose.x > ball[0] - 0.8
        coming = math.dist(world.position, ball) < 1.0 and any(world.ball.velocity)
        if coming or (soon and open_for_it):
            return world.position
        if abs(ball[1]) > 0.17 * self.field.width or len(self.world.teammates) > 3 or self.lane:
            self.side = -1 if ball[1] > 0 else 1
        return support_position(self.field, ball, self.side, self.lane)


class Defender(_Positioned):
    """Guard the way to the goal."""

    lane: int = 0

    def position(self, ball: Point) -> Point:
        return defence_position(self.field, ball, self.lane)


class Goalkeeper(Attacker):
    """Keep the goal, and clear a ball that lies before it."""

    async def run(self) -> None:
        while True:
            self.switch(Block(from_goal=0.55, dives=True))
            await self.until(self.may_play)
            await self.play_ball()
            await self.next_frame()

    def may_play(self) -> bool:
        world, ball = self.world, self.world.ball
        if not ball.known or not super().may_play() or math.hypot(*ball.velocity) > 0.3:
            return False
        if math.dist(ball.position, self.field.own_goal) > 0.22 * self.field.length:
            return False
        mine = math.dist(world.position, ball.position)
        if mine > 0.5 and any(
            math.dist(other, ball.position) < mine + 0.3 for other in world.opponents
        ):
            return False
        bids = [mate.status.seconds_to_ball for mate in world.teammates]
        return seconds_to_ball(self.field, world) < min((b for b in bids if b), default=99) + 0.5
