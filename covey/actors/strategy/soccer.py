"""The Strategy layer of a soccer player: which duty is mine, and which role carries it out."""

import math
from typing import ClassVar

from covey import LayerScenario, Output
from covey.actors.behaviours.soccer import roles
from covey.actors.behaviours.soccer.families import Role, Seeing, SeeingLayer
from covey.actors.behaviours.soccer.positions import seconds_to_ball, starting_position
from covey.actors.strategy.election import Election
from covey.messages.game import Phase
from covey.messages.soccer import Duty, PlayerStatus
from covey.robots.soccer.field import ball_on_field
from covey.runtime.layers.catalogue import Catalogue, module_in

__all__ = ["StrategyLayer", "strategy_named"]

STICKINESS_M = 0.75
"""Two players swap defence and support only when they have passed each other by twice this."""


class Strategy(Seeing, LayerScenario["StrategyLayer"], level="strategy"):
    """Every player runs the same one, and they agree through their status messages.

    Override `formation` and `role_for`, or `run` for a team that works some other way.
    """

    formation: ClassVar[tuple[Duty, ...]] = (Duty.SUPPORTER, Duty.DEFENDER)
    """The duties beside goalkeeper and attacker, in the order of need. It repeats if short."""

    async def run(self) -> None:
        self.duty, self.lane = Duty.NONE, 0
        while True:
            world, game = self.world, self.world.game
            self.duty = self.agree()
            if game.is_penalized or game.phase not in (Phase.READY, Phase.PLAYING):
                self.switch(roles.Wait())
            elif not world.sure_of_side:
                self.switch(roles.FindSelf())
            elif game.phase is Phase.READY:
                self.switch(roles.LineUp(starting_position(self.field, game, self.duty, self.lane)))
            else:
                self.switch(self.role_for(self.duty))
            self.report(duty=self.duty)
            await self.next_frame()

    def role_for(self, duty: Duty) -> Role:
        """`self.lane` counts from 0 among the players that share a duty."""
        if duty is Duty.GOALKEEPER:
            return roles.Goalkeeper()
        if duty is Duty.DEFENDER:
            return roles.Defender(self.lane)
        return roles.Supporter(self.lane) if duty is Duty.SUPPORTER else roles.Attacker()

    def agree(self) -> Duty:
        """Work out this player's duty, and tell the team."""
        world, game = self.world, self.world.game
        able = world.sure_of_side and not game.is_penalized
        keeps_goal = game.number == game.goalkeeper and game.players > 1
        bid = seconds_to_ball(self.field, world) if able and not keeps_goal else None
        if self.actor.election.update(self.now, game.number, bid, world.teammates):
            duty = Duty.ATTACKER
        elif not able:
            duty = Duty.NONE
        else:
            duty = Duty.GOALKEEPER if keeps_goal else self._place_in_formation()
        self.actor.announce(duty, bid)
        return duty

    def _place_in_formation(self) -> Duty:
        world, attacker = self.world, self.actor.election.attacker
        lean = {Duty.DEFENDER: -STICKINESS_M, Duty.SUPPORTER: STICKINESS_M}
        depths = {
            status.number: status.pose.x + lean.get(status.duty, 0.0)
            for status in (mate.status for mate in world.teammates)
            if status.seconds_to_ball is not None and status.number != attacker
        }
        depths[world.game.number] = world.pose.x + lean.get(self.duty, 0.0)
        wanted = (self.formation * math.ceil(len(depths) / len(self.formation)))[: len(depths)]
        from_the_back = sorted(wanted, key=lambda duty: duty is not Duty.DEFENDER)
        duties = dict(zip(sorted(depths, key=depths.__getitem__), from_the_back, strict=True))
        mine = duties[world.game.number]
        self.lane = sum(duty is mine and n < world.game.number for n, duty in duties.items())
        return mine


class StrategyLayer(SeeingLayer, runs=Strategy, commands=[Role]):
    """Runs the `Strategy` that `scenario` names, and gives the radio this player's status."""

    status = Output(PlayerStatus)

    def start(self) -> None:
        self.election = Election(self.now)  # Here, so that it outlasts a change of strategy.
        super().start()

    def announce(self, duty: Duty, bid: float | None) -> None:
        world, ball = self.world, self.world.own_ball
        if ball.known:
            ball = ball_on_field(ball, world.pose, world.spread)
        self.status.send(
            PlayerStatus(
                number=world.game.number,
                duty=duty,
                pose=world.pose,
                sure_of_side=world.sure_of_side,
                fallen=world.fallen,
                ball=ball,
                seconds_to_ball=bid,
                term=self.election.term,
                attacker=self.election.attacker,
            )
        )


def strategy_named(name: str, team_module: str = "") -> Strategy:
    """The strategy that a `StrategyLayer` would run for this name, such as "defensive".

    With a `team_module` of the form "module:Name", that module's strategies count too. Raises
    ValueError, with the nearest name, if there is none.
    """
    return Catalogue(Strategy, [__name__, *module_in(team_module)]).make(name, "{}")  # type: ignore[return-value]


class Balanced(Strategy):
    """One player waits upfield for the ball, and one guards the way to the goal."""


class Offensive(Strategy):
    """All but the goalkeeper play ahead of the ball."""

    formation = (Duty.SUPPORTER,)


class Defensive(Strategy):
    """All but the attacker stay behind the ball."""

    formation = (Duty.DEFENDER,)


class Chase(Strategy):
    """The baseline: the same skills, line-up and goalkeeper, but all others go for the ball."""

    def role_for(self, duty: Duty) -> Role:
        return roles.Goalkeeper() if duty is Duty.GOALKEEPER else roles.Attacker()
