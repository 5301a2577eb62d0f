"""The pit with the Tyrobot in it. It speaks to the carriage only by `effort` and `encoders`."""

import math
from typing import Annotated

from covey import Delivery, Limits, Output, every, on
from covey.actors.worlds.stepped import SteppedWorld
from covey.missions.tyrobot.messages import (
    EFFORT_LIFETIME_S,
    Pair,
    RopeEffort,
    RopeEncoders,
    TruePit,
    TrueTyrobot,
)
from covey.missions.tyrobot.tyrobot import TICK_S, Pit, Tyrobot
from covey.robots.earth import GRAVITY_M_S2

_TICKS_PER_TRUTH = 10


class PitWorld(SteppedWorld):
    """The encoders read at 200 Hz, and the truth is told at 20 Hz."""

    pit: Pit = Pit()
    gravity: Annotated[float, Limits(at_least=0.5, at_most=30)] = GRAVITY_M_S2
    wind_m_s: Annotated[float, Limits(at_least=0, at_most=20)] = 1.0
    noise: Annotated[float, Limits(at_least=0, at_most=0.2)] = 0.1

    encoders = Output(RopeEncoders, resend=False)
    true_pit = Output(TruePit, retain=True)
    true_tyrobot = Output(TrueTyrobot)

    def start(self) -> None:
        super().start()
        self.body = Tyrobot(self.pit.home, self.gravity, self.wind_m_s, self.noise, self.random)
        self.efforts: Pair | None = None
        self.efforts_until = self.top_speed = self.moved_at = self.travelled = 0.0
        self.clearance = math.inf
        self.true_pit.send(TruePit(self.pit.width_m, self.pit.depth_m))

    def on_parameters(self) -> None:
        body = self.body
        body.gravity, body.wind_m_s, body.noise = self.gravity, self.wind_m_s, self.noise

    @on("effort")
    def take(self, command: RopeEffort, delivery: Delivery) -> None:
        self.catch_up(TICK_S)
        self.efforts = command.efforts
        self.efforts_until = min(delivery.sent_at, self.now) + EFFORT_LIFETIME_S

    @every(TICK_S)
    def tick(self) -> None:
        self.catch_up(TICK_S)
        body = self.body
        self.encoders.send(RopeEncoders(self.steps * TICK_S, *body.read_encoders(), body.held))

    def step(self, time: float) -> None:
        body = self.body
        body.tick(self.efforts if time <= self.efforts_until else None)
        (x, line), (along, down), platform = body.position, body.velocity, body.platform
        self.top_speed = max(self.top_speed, abs(along), abs(down))
        self.clearance = min(self.clearance, self.pit.clearance(*platform))
        self.travelled += math.hypot(along, down) * TICK_S
        if along or down:
            self.moved_at = time
        if self.steps % _TICKS_PER_TRUTH == 0:
            so_far = self.top_speed, self.clearance, self.moved_at, self.travelled
            self.true_tyrobot.send(
                TrueTyrobot(time, (x, line), (along, down), platform, body.swing, *so_far)
            )
