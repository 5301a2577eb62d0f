"""The carriage has the motors, so it alone decides what is safe."""

import math

from covey import Actor, Delivery, NotNegative, Output, every, on
from covey.missions.tyrobot.messages import (
    EFFORT_LIFETIME_S,
    RADIO_SILENCE_S,
    CarriageMode,
    CarriageState,
    Pair,
    PlatformState,
    Retrieval,
    RopeEffort,
    RopeEncoders,
    RopeVelocity,
    StepResponse,
)
from covey.missions.tyrobot.speed_loop import SpeedGains, SpeedLoop, step_response
from covey.missions.tyrobot.tyrobot import TICK_S, Pit
from covey.robots.plane import clamped

SLOWING_S = 2.0
"""The brakes go on after this long, if the loops have not brought the drives to rest before."""
RESTING_M_S = 0.01
RETRIEVAL_M_S = 0.15
HOME_WITHIN_M = 0.05
APPROACH_PER_S = 0.5
"""Near home or a limit, the speed is at most this times the distance that is left."""


class Carriage(Actor):
    """Follow the platform's velocities, and stop without them.

    It hoists the platform and comes home on an order, or when the link has been dead for
    `retrieve_after_s` (never, if that is 0). Nothing calls a retrieval off.
    """

    pit: Pit = Pit()
    gains: SpeedGains = SpeedGains()
    retrieve_after_s: NotNegative = 30.0

    effort = Output(RopeEffort, resend=False)
    state = Output(CarriageState, resend=False)
    step_response = Output(StepResponse, retain=True)

    def start(self) -> None:
        self.reading: RopeEncoders | None = None
        self.command: Pair | None = None
        self.heard_at, self.path_s, self.driven_at = self.now, 0.0, -math.inf
        self.retrieving = self.ordered = self.hoisted = self.home = False
        self.on_parameters()

    def on_parameters(self) -> None:
        self.loops = [SpeedLoop(self.gains), SpeedLoop(self.gains)]
        self.step_response.send(step_response(self.gains))

    @property
    def mode(self) -> CarriageMode:
        if self.retrieving:
            return CarriageMode.RETRIEVED if self.home else CarriageMode.RETRIEVING
        if self.now - self.heard_at > RADIO_SILENCE_S:
            return CarriageMode.LINK_LOST
        return CarriageMode.HOLDING if self.command is None else CarriageMode.FOLLOWING

    @on("/platform/velocity")
    def take(self, command: RopeVelocity) -> None:
        usable = command.velocity is not None and math.isfinite(sum(command.velocity))
        self.command = command.velocity if usable else None

    @on("/platform/state", keep="latest", max_age=RADIO_SILENCE_S)
    def hear(self, platform: PlatformState, delivery: Delivery) -> None:
        self.heard_at = min(delivery.sent_at, self.now)
        self.path_s = platform.path_s
        self.retrieving |= platform.retrieval
        self.ordered |= platform.ordered

    @on("retrieve", operator=True)
    def retrieve(self, order: Retrieval) -> None:
        self.retrieving = self.ordered = True

    @on("encoders", keep="latest", max_age=EFFORT_LIFETIME_S)
    def drive(self, reading: RopeEncoders) -> None:
        before, self.reading = self.reading, reading
        if (wanted := self._wanted(reading.position)) is not None:
            self.driven_at = self.now
        elif self.now - self.driven_at > SLOWING_S or math.hypot(*reading.velocity) < RESTING_M_S:
            self.driven_at = -math.inf
            self.effort.send(RopeEffort())
            return
        if reading.held:  # Also by an emergency stop, against which the loops must not wind up.
            self.loops = [SpeedLoop(self.gains), SpeedLoop(self.gains)]
        seconds = min(reading.time - before.time, EFFORT_LIFETIME_S) if before else TICK_S
        speeds = zip(self.loops, wanted or (0.0, 0.0), reading.velocity, strict=True)
        traverse, winch = (loop.effort(goal, now, seconds) for loop, goal, now in speeds)
        self.effort.send(RopeEffort((traverse, winch)))

    @every(0.1)
    def report(self) -> None:
        if 0 < self.retrieve_after_s < self.now - self.heard_at:
            self.retrieving = True
        if self.reading is not None:
            news = self.reading.position, self.heard_at, self.path_s, self.ordered
            self.state.send(CarriageState(self.now, self.mode, *news))

    def _wanted(self, position: Pair) -> Pair | None:
        mode = self.mode
        if mode is CarriageMode.RETRIEVING:
            return self._homeward(position)
        if mode is not CarriageMode.FOLLOWING or self.command is None:
            return None
        margin, sizes = self.pit.offset_m / 2, (self.pit.width_m, self.pit.depth_m)
        traverse, winch = (
            min(max(speed, APPROACH_PER_S * (margin - at)), APPROACH_PER_S * (size - margin - at))
            for speed, at, size in zip(self.command, position, sizes, strict=True)
        )
        return traverse, winch

    def _homeward(self, position: Pair) -> Pair:
        """Straight up first, since the walls below may not be as the plan has them."""
        left = [goal - at for goal, at in zip(self.pit.home, position, strict=True)]
        self.hoisted |= abs(left[1]) < HOME_WITHIN_M
        self.home = self.hoisted and abs(left[0]) < HOME_WITHIN_M
        traverse, winch = (clamped(APPROACH_PER_S * d, RETRIEVAL_M_S) for d in left)
        return traverse if self.hoisted else 0.0, winch
