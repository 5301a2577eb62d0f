"""The factory as an actor. It speaks to the robots only as their hardware would."""

import math
from typing import Annotated, Any

from covey import Actor, Delivery, Limits, Output, RequestFailed, every, on, serve
from covey.actors.worlds.stepped import steps_by
from covey.messages.geometry import Pose
from covey.missions.assembly.base import LIMITS, Kind, OmniBase, tracked
from covey.missions.assembly.factory import Factory, ToolRefused, check_room
from covey.missions.assembly.floor import MAX_LADDERS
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

LadderCount = Annotated[int, Limits(at_least=1, at_most=MAX_LADDERS)]
Noise = Annotated[float, Limits(at_least=0, at_most=5)]


class FactoryWorld(Actor):
    """Takes fixed steps up to the present, so that a late or skipped tick changes no physics."""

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
        check_room(self.ladders, self.spar_carriers + self.rib_carriers + self.rib_catchers)

    def start(self) -> None:
        if self.restarted:
            self.finish(False, outcome="the simulated factory failed")
        counts = (self.spar_carriers, self.rib_carriers, self.rib_catchers)
        crew = dict(zip(Kind, counts, strict=True))
        self.factory = Factory(self.ladders, crew, self.random, self.noise)
        self.slices, self.tracked_at, self.external_at = steps_by(self.now, SLICE_S), -math.inf, 0.0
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
        self._catch_up()
        if self.now - self.external_at > EXTERNAL_SILENCE_S:
            self.factory.external = None
        try:
            return ToolReading(self.factory.use(use))
        except ToolRefused as refusal:
            raise RequestFailed(str(refusal)) from None

    def _catch_up(self) -> None:
        for number in range(self.slices, steps_by(self.now, SLICE_S)):
            self.active.update(self.factory.step(number))
            self.slices = number + 1

    @every(TICK_S)
    def tick(self) -> None:
        self._catch_up()
        time, factory = round(self.slices * SLICE_S, 6), self.factory
        if time - self.tracked_at > IDLE_S - SLICE_S:
            self.tracked_at = time
            self.active.update(factory.bases)
            seen = ((name, tracked(base.pose, self.random)) for name, base in factory.bases.items())
            self.tracking.send(Tracking(time, tuple(seen)))
        if not self.active:
            return
        due = ((n, b.pose, b.odometry) for n, b in factory.bases.items() if n in self.active)
        self.true_wheels.send(TrueWheels(time, tuple(due)))
        bases = tuple(
            self._made(
                TrueBase, n, b.pose, factory.holding.get(n, ("",))[0], n in factory.following
            )
            for n, b in factory.bases.items()
        )
        parts = (
            self._made(TruePart, n, p, n in factory.fastened) for n, p in factory.poses.items()
        )
        self.true_factory.send(TrueFactory(time, bases, tuple(parts), tuple(self.ages)))
        self.active.clear()
        self.ages.clear()

    def _made(self, kind: type, *fields: Any) -> Any:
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


class LabBase(Actor):
    """It knows nothing of the factory. A driver with the same two topics can take its place."""

    noise: Noise = 1.0
    reading = Output(BaseReading, resend=False)

    def start(self) -> None:
        self.base = OmniBase(Pose(), LIMITS[Kind.RIB_CARRIER], self.random, self.noise)
        self.slices, self.read_at = steps_by(self.now, SLICE_S), -math.inf

    @on("command")
    def drive(self, plan: VelocityPlan) -> None:
        self.base.command(plan, self.now)

    @every(TICK_S)
    def tick(self) -> None:
        base, busy = self.base, bool(self.base.plan)
        for number in range(self.slices, steps_by(self.now, SLICE_S)):
            if velocity := base.plan.pop(number, None):
                base.drive(velocity)
        self.slices = steps_by(self.now, SLICE_S)
        time = round(self.slices * SLICE_S, 6)
        if busy or time - self.read_at > IDLE_S - SLICE_S:
            self.read_at = time
            self.reading.send(BaseReading(time, tracked(base.pose, self.random), base.odometry))
