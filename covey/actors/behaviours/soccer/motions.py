"""What the legs can do."""

from covey.actors.behaviours.soccer.families import Motion
from covey.messages.soccer import LegCommand, Move, Posture
from covey.robots.soccer import abilities

STEP_S = 0.2
PATIENCE_S = 0.6


class _Move(Motion):
    async def perform(self, command: LegCommand, posture: Posture) -> None:
        """Begin a move, and see it through. Cutting one short would topple the robot."""
        layer = self.actor
        with self.uninterrupted():
            began = self.now
            while layer.body.posture is not posture and self.now - began < PATIENCE_S:
                layer.command(command)
                await self.until(lambda: layer.body.posture is posture, timeout=STEP_S)
            layer.command(LegCommand())
            if layer.body.posture is not posture:
                self.fail("the body did not follow")
            self.report(progress=0.5)
            await self.until(lambda: layer.body.posture is not posture, timeout=10.0)

    async def be_upright(self) -> None:
        """Falls are dealt with here, so that no behaviour or role has to."""
        layer = self.actor
        while layer.body.posture is not Posture.UPRIGHT:
            self.report(fallen=True)
            if layer.body.posture is Posture.FALLEN:
                await self.perform(LegCommand(move=Move.GET_UP), Posture.GETTING_UP)
            else:
                before = layer.body.posture
                await self.until(lambda: layer.body.posture is not before)  # noqa: B023
            self.report(fallen=False)


class GetUp(_Move):
    """Succeeds once the robot is upright."""

    async def run(self) -> None:
        await self.be_upright()


class Stand(_Move):
    """Stand, and get up after a fall, until something else is asked for."""

    async def run(self) -> None:
        while True:
            self.actor.command(LegCommand())
            await self.be_upright()
            await self.until(lambda: self.actor.body.posture is not Posture.UPRIGHT)


class Walk(_Move):
    """Walk, in m/s and rad/s, until something else is asked for. A step is always finished."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0

    def velocity(self) -> tuple[float, float, float]:
        return self.forward, self.left, self.turn

    async def run(self) -> None:
        try:
            while True:
                await self.be_upright()
                with self.uninterrupted():
                    await self.step()
        finally:
            self.actor.command(LegCommand())

    async def step(self) -> None:
        ends = self.now + STEP_S
        while (left := ends - self.now) > 1e-6:
            velocity = self.velocity()
            self.actor.command(LegCommand(*abilities.within_limits(*velocity)))
            await self.until(lambda: self.velocity() != velocity, timeout=left)  # noqa: B023


class Kick(_Move):
    """Give the ball `speed` in m/s, at `bearing` radians to the left. Fails if fallen."""

    speed: float = abilities.KICK_SPEED_M_S
    bearing: float = 0.0

    async def run(self) -> None:
        if self.actor.body.posture is not Posture.UPRIGHT:
            self.fail("fallen")
        command = LegCommand(move=Move.KICK, kick_speed=self.speed, kick_bearing=self.bearing)
        await self.perform(command, Posture.KICKING)


class Dive(_Move):
    """Dive to the left or the right, and get up again. Fails if fallen."""

    left: bool

    async def run(self) -> None:
        if self.actor.body.posture is not Posture.UPRIGHT:
            self.fail("fallen")
        move = Move.DIVE_LEFT if self.left else Move.DIVE_RIGHT
        await self.perform(LegCommand(move=move), Posture.DIVING)
        await self.be_upright()
