"""What the head can do."""

import math

from covey.actors.behaviours.soccer.families import Gaze
from covey.robots.plane import clamped, to_local
from covey.robots.soccer.abilities import PAN_RAD

SWEEP_RAD_S = 2.5


class LookAround(Gaze):
    """Sweep from side to side, for ever."""

    async def run(self) -> None:
        while True:
            self.sweep(0.0, PAN_RAD - 0.2)
            await self.next_frame()

    def sweep(self, centre: float, amplitude: float) -> None:
        # A triangle wave of the run's time, so that it carries on across switches.
        wave = abs(self.now * SWEEP_RAD_S / amplitude % 4 - 2) - 1
        self.actor.turn_head(clamped(centre + amplitude * wave, PAN_RAD))


class WatchBall(LookAround):
    """Keep the ball in view, and look about as much as that allows, for landmarks and robots."""

    async def run(self) -> None:
        while True:
            world = self.world
            x, y = to_local(world.pose, world.ball.position)
            distance, direction = math.hypot(x, y), math.atan2(y, x)
            watched = world.own_ball.known and world.own_ball.age < 1.0
            if not world.ball.known or (world.spread > 0.4 and distance > 1.0):
                self.sweep(0.0, PAN_RAD - 0.2)
            elif not watched:
                self.sweep(direction, 0.9)
            elif distance < 0.7 or any(world.ball.velocity):
                self.actor.turn_head(clamped(direction, PAN_RAD))
            else:
                self.sweep(direction, 0.6)
            await self.next_frame()
