"""The families of a soccer player's scenarios, and the layers that run them."""

import math
from typing import Any

from covey import Delivery, Layer, LayerScenario, Output, ScenarioFailed, on
from covey.actors.behaviours.soccer.kick_choice import choose_kick
from covey.messages.game import REFEREE_SILENCE_S, GameState
from covey.messages.soccer import BodyState, HeadCommand, LegCommand, Posture, World
from covey.robots.soccer.field import FIELDS, Field, FieldName
from covey.runtime.layers.catalogue import module_in
from covey.runtime.timers import Timer

__all__ = ["BehaviourLayer", "GazeLayer", "MotionLayer", "RoleLayer"]

_HERE = __name__.rpartition(".")[0]
BLIND_S = 0.7
REPEAT_S = 0.15
_UNHEARD = "no word from the referee"


class PlayerLayer(Layer):
    """A layer that knows the bundled scenarios, and a team's own."""

    team_module: str = ""
    """If it is "module:Name", as a user's strategy is, scenarios come from that module too."""

    def scenario_modules(self) -> list[str]:
        bundled = [f"{_HERE}.{name}" for name in ("motions", "gazes", "behaviours", "roles")]
        return [*bundled, *super().scenario_modules(), *module_in(self.team_module)]


class SeeingLayer(PlayerLayer):
    """A layer that keeps the newest `World` for its scenarios."""

    field: FieldName = "9x6"

    def start(self) -> None:
        self.world = World()
        super().start()

    @on("world", keep="latest")
    def believe(self, world: World) -> None:
        self.world = world


class Seeing:
    """For scenarios that look at the world model."""

    actor: Any
    until: Any

    @property
    def world(self) -> World:
        """What the player believes now."""
        return self.actor.world  # type: ignore[no-any-return]

    @property
    def field(self) -> Field:
        """The field's sizes and landmarks, with +x towards the opponents' goal."""
        return FIELDS[self.actor.field]

    async def next_frame(self) -> None:
        """Wait for the next belief."""
        actor, seen = self.actor, self.actor.world
        await self.until(lambda: actor.world is not seen)


class Motion(LayerScenario["MotionLayer"], level="motion"):
    """Moves the legs."""


class Gaze(Seeing, LayerScenario["GazeLayer"], level="gaze"):
    """Moves the head. It has an engine of its own, so that it goes on while the legs switch."""


class Behaviour(Seeing, LayerScenario["BehaviourLayer"], level="behaviour"):
    """A skill, made of motions and gazes."""


class Role(Seeing, LayerScenario["RoleLayer"], level="role"):
    """One player's part in the team, made of behaviours."""

    async def attempt(self, behaviour: Behaviour) -> bool:
        """As `do`, but a failure is just False."""
        try:
            await self.do(behaviour)
        except ScenarioFailed:
            return False
        return True


class MotionLayer(PlayerLayer, runs=Motion):
    """Alone commands the legs, and hears the referee itself, so no layer above can overrule it."""

    legs = Output(LegCommand)

    def start(self) -> None:
        self.body = BodyState(-math.inf, Posture.UPRIGHT, 0.0)
        self.forbidden: str | None = _UNHEARD
        self.allowed_until = -math.inf
        self.silence: Timer | None = None
        self.commanded, self.commanded_at = LegCommand(), -math.inf
        super().start()
        self.suspend(self.forbidden)

    @on("game", keep="latest")
    def obey(self, game: GameState, delivery: Delivery) -> None:
        announced_at = delivery.sent_at if game.announced_at is None else game.announced_at
        self.allowed_until = announced_at + REFEREE_SILENCE_S
        if self.silence:
            self.silence.cancel()
        if not game.may_move:
            self.forbid("penalized" if game.is_penalized else "play is stopped")
        elif self.now >= self.allowed_until:
            self.forbid(_UNHEARD)
        else:
            self.silence = self.after(self.allowed_until - self.now, lambda: self.forbid(_UNHEARD))
            self.forbidden = None
            self.resume()

    def forbid(self, reason: str) -> None:
        self.command(LegCommand())
        self.forbidden = reason
        self.suspend(reason)

    @on("body", keep="latest")
    def feel(self, body: BodyState) -> None:
        self.body = body

    def command(self, command: LegCommand) -> None:
        """Call it often: a command that is not repeated expires."""
        if self.forbidden:
            return
        # After a freeze, other events may come before the timer that is overdue.
        if self.now - self.body.time > BLIND_S or self.now >= self.allowed_until:
            command = LegCommand()
        still = vars(command) == vars(_STILL)
        repeat = not still and self.now - self.commanded_at > REPEAT_S
        if repeat or vars(command) != vars(self.commanded):
            self.commanded, self.commanded_at = command, self.now
            self.legs.send(command)


_STILL = LegCommand()


class GazeLayer(SeeingLayer, runs=Gaze):
    """Runs one `Gaze` at a time, and alone commands the head."""

    head = Output(HeadCommand)

    def start(self) -> None:
        self.pan, self.panned_at = 0.0, -math.inf
        super().start()

    def turn_head(self, pan: float) -> None:
        changed = abs(pan - self.pan) > 0.1
        if not self.world.game.is_penalized and (changed or self.now - self.panned_at > 0.35):
            self.pan, self.panned_at = pan, self.now
            self.head.send(HeadCommand(pan))


class BehaviourLayer(SeeingLayer, runs=Behaviour, commands=[Motion, Gaze]):
    """Runs the `Behaviour` that the player's role asks for."""


class RoleLayer(SeeingLayer, runs=Role, commands=[Behaviour]):
    """Runs the `Role` that the strategy gives this player."""

    def start(self) -> None:
        choose_kick(FIELDS[self.field], (0.0, 0.0), (1.0, 0.0), [], [])  # Compile before the game.
        super().start()
