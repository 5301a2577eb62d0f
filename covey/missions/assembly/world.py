"""The factory and the lab as actors. They speak to the robots only as their hardware would."""

import math
from typing import Annotated, Any

from covey import Actor, Delivery, Limits, Output, RequestFailed, every, on, serve
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import Pose
from covey.missions.assembly.base import LIMITS, Kind, OmniBase, tracked
from covey.missions.assembly.factory import Factory, ToolRefused
from covey.missions.assembly.floor import MAX_LADDERS, Floor
from covey.missions.assembly.messages import (
    SLICE_S,
    BaseReading,
    BaseState,
    ToolAction,
    ToolReading,
    ToolUse,
    Tracking,
    TrueBase,
    TrueFactory,
    TruePart,
    TrueWheels,
    VelocityPlan,
)

TICK_S = 0.1
IDLE_S = 1.0
"""Between the readings of a base that stands still."""
TOOL_S = {ToolAction.OPEN: 0.4, ToolAction.GRIP: 0.4, ToolAction.HITCH: 0.8, ToolAction.FASTEN: 1.0}
EXTERNAL_SILENCE_S = 2.5
SPARE_SPACES = 2
"""Parking spaces beyond one for each robot, so that one is free while others are being left."""

LadderCount = Annotated[int, Limits(at_least=1, at_most=MAX_LADDERS)]
Noise = Annotated[float, Limits(at_least=0, at_most=5)]


class FactoryWorld(SteppedWorld):
    """Drives every base and works every tool. While all stand still, it reports once a second."""

    RESTARTED = "the simulated factory failed"

    ladders: LadderCount = 1
    spar_carriers: Annotated[int, Limits(at_least=4)] = 5
    rib_carriers: Annotated[int, Limits(at_least=1)] = 1
    rib_catchers: Annotated[int, Limits(at_least=1)] = 1
    noise: Noise = 1.0
    """Scales how wrong the wheels are, and how they slip."""

    true_factory = Output(TrueFactory)
    true_wheels = Output(TrueWheels)
    tracking = Output(Tracking)

    def check_parameters(self) -> None:
        robots = self.spar_carriers + self.rib_carriers + self.rib_catchers
        if robots > (room := len(Floor(self.ladders).spaces) - SPARE_SPACES):
            floor = f"the floor for {self.ladders} ladder(s)"
            raise ValueError(f"{floor} parks {room} robots, not {robots}")

    def start(self) -> None:
        super().start()
        counts = (self.spar_carriers, self.rib_carriers, self.rib_catchers)
        crew = dict(zip(Kind, counts, strict=True))
        self.factory = Factory(self.ladders, crew, self.random, self.noise)
        self.tracked_at, self.external_at = -math.inf, 0.0
        self.active: set[str] = set()
        self.ages: list[tuple[float, float | None]] = []
        self.woken_at: dict[str, float] = {}
        self.shown: dict[str, tuple[tuple[Any, ...], Any]] = {}
        self.tick()

    @on("/*/command")
    def drive(self, plan: VelocityPlan, delivery: Delivery) -> None:
        if base := self.factory.bases.get(delivery.robot):
            if not base.plan:
                self.woken_at[delivery.robot] = self.now
            base.command(plan, self.now)
            self.active.add(delivery.robot)
            if plan.velocities:
                awake = plan.measured_at >= self.woken_at[delivery.robot]
                pose_age = self.now - plan.measured_at if awake else None
                self.ages.append((self.now - delivery.sent_at, pose_age))

    @on("external", keep="latest", optional=True)
    def mirror(self, state: BaseState) -> None:
        self.external_at = self.now
        self.factory.mirror(state.pose)
        self.active.update(self.factory.following)

    @serve("tool")
    async def work(self, use: ToolUse) -> ToolReading:
        await self.sleep(TOOL_S.get(use.action, 0.0))
        self.catch_up(SLICE_S)
        if self.now - self.external_at > EXTERNAL_SILENCE_S:
            self.factory.external = None
        try:
            return ToolReading(self.factory.use(use))
        except ToolRefused as refusal:
            raise RequestFailed(str(refusal)) from None

    def step(self, time: float) -> None:
        self.active.update(self.factory.step(self.steps - 1))

    @every(TICK_S)
    def tick(self) -> None:
        self.catch_up(SLICE_S)
        time, factory = round(self.steps * SLICE_S, 6), self.factory
        if time - self.tracked_at > IDLE_S - SLICE_S:
            self.tracked_at = time
            self.active.update(factory.bases)
            seen = ((name, tracked(base.pose, self.random)) for name, base in factory.bases.items())
            self.tracking.send(Tracking(time, tuple(seen)))
        if not self.active:
            return
        due = ((n, b.pose, b.odometry) for n, b in factory.bases.items() if n in self.active)
        self.true_wheels.send(TrueWheels(time, tuple(due)))
        held = {robot: name for robot, (name, _) in factory.holding.items()}
        bases = [
            self._reused(TrueBase, name, base.pose, held.get(name, ""), name in factory.following)
            for name, base in factory.bases.items()
        ]
        parts = [
            self._reused(TruePart, name, pose, name in factory.fastened)
            for name, pose in factory.poses.items()
        ]
        self.true_factory.send(TrueFactory(time, tuple(bases), tuple(parts), tuple(self.ages)))
        self.active.clear()
        self.ages.clear()

    def _reused(self, kind: type, *fields: Any) -> Any:
        """Most things stand still, and their last message will do."""
        known = self.shown.get(fields[0])
        if known is None or known[0] != fields:
            known = self.shown[fields[0]] = (fields, kind(*fields))
        return known[1]


class BaseSensors(Actor):
    """One robot's share of the tracking system, and its encoders. It runs beside the world."""

    reading = Output(BaseReading, resend=False)

    @on("/world/true_wheels")
    def sense(self, truth: TrueWheels) -> None:
        for name, pose, odometry in truth.bases:
            if name == self.robot:
                self.reading.send(BaseReading(truth.time, tracked(pose, self.random), odometry))


class LabBase(SteppedWorld):
    """Plays the real robot of the hybrid mode: one base in a lab, with coordinates of its own.

    It knows nothing of the factory. A driver with the same two topics can take its place.
    """

    RESTARTED = None

    noise: Noise = 1.0
    reading = Output(BaseReading, resend=False)

    def start(self) -> None:
        super().start()
        self.base = OmniBase(Pose(), LIMITS[Kind.RIB_CARRIER], self.random, self.noise)
        self.read_at = -math.inf

    @on("command")
    def drive(self, plan: VelocityPlan) -> None:
        self.base.command(plan, self.now)

    def step(self, time: float) -> None:
        if velocity := self.base.plan.pop(self.steps - 1, None):
            self.base.drive(velocity)

    @every(TICK_S)
    def tick(self) -> None:
        base, busy = self.base, bool(self.base.plan)
        self.catch_up(SLICE_S)
        time = round(self.steps * SLICE_S, 6)
        if busy or time - self.read_at > IDLE_S - SLICE_S:
            self.read_at = time
            self.reading.send(BaseReading(time, tracked(base.pose, self.random), base.odometry))
