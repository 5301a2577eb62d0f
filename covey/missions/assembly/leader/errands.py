"""How the leader has robots do things: orders that are tried again, trips, grips and carries."""

import functools
import math
from collections.abc import Callable

from covey import RequestError, Scenario, ScenarioFailed
from covey.messages.geometry import Pose
from covey.missions.assembly import task_trees as trees
from covey.missions.assembly.base import LIMITS, RADIUS_M
from covey.missions.assembly.floor import Leg
from covey.missions.assembly.ladder import Part
from covey.missions.assembly.leader.crew import Crew, Duty, Member
from covey.missions.assembly.leader.detours import detour
from covey.missions.assembly.leader.dispatcher import Dispatcher
from covey.missions.assembly.leader.traffic import Traffic
from covey.missions.assembly.messages import BaseMove, Pace, TaskOutcome, TaskTree, ToolAction
from covey.missions.assembly.motions import RigidMotion, apart, common_pace, position
from covey.missions.assembly.task_trees import Tree
from covey.robots.plane import Point

CLEARANCE_M = 2 * RADIUS_M + 0.06
"""Between the centres of robots, as ways are planned."""
SETTLE_S = 0.5
RETRY_S = 0.3
BRIEF_S = 8.0
"""The time limit of a tree that goes nowhere."""
SLOWEST_M_S = 0.3
PRECISE_M = 0.001
"""How near the ends of a part must seem to their goal after a precise move.
After a few tries, three times as much will do."""
MOST_TRIES = 3
GROUP_GENTLENESS = 0.35
"""The share of its acceleration that a group uses. A member that has just restarted knows nothing
of its wheels, and must learn them before it is fast."""
REPORT = trees.move(BaseMove())
OPEN = trees.tool(ToolAction.OPEN)


class Setback(ScenarioFailed):
    """An order did not succeed, and the robot has stopped. It can be tried again."""


class Relieved(ScenarioFailed):
    """The robot has been taken off its duty: towed away, or called to a rescue."""


def gripping(part: Part, pose: Pose, pivot: Point = (0.0, 0.0)) -> Tree:
    """It may be run again after any interruption."""
    approach = trees.parallel(trees.move(BaseMove(pose, pivot, SETTLE_S)), OPEN)
    return trees.sequence(approach, trees.tool(ToolAction.GRIP, part.name))


def _zones(legs: list[Leg]) -> list[str]:
    return [zone for leg in legs for zone in leg.zones]


class Errand(Scenario[Dispatcher]):
    """The base of the leader's scenarios."""

    @property
    def crew(self) -> Crew:
        return self.actor.crew

    @property
    def traffic(self) -> Traffic:
        return self.actor.traffic

    def free_spaces(self) -> list[Point]:
        """The parking spaces that nobody has or is on the way to."""
        taken = {m.zone.name for m in self.crew.members.values()} | self.traffic.holders.keys()
        return [space.centre for space in self.crew.floor.spaces if space.name not in taken]

    async def send(self, robot: str, name: str, tree: Tree, metres: float = 0.0) -> TaskOutcome:
        """Spawn a tree on a robot, with a time limit that fits the way that it is to go."""
        limit = BRIEF_S + metres / SLOWEST_M_S
        order = TaskTree(name, trees.time_limit(limit, tree))
        try:
            return await self.actor.tasks.of(robot).call(order, timeout=limit + 2.0)
        except RequestError as error:
            return TaskOutcome(failure=str(error))

    async def order(self, member: Member, name: str, tree: Tree, metres: float = 0.0) -> Pose:
        """One try. Returns what its last tool measured, or raises Setback."""
        outcome = await self.send(member.name, name, tree, metres)
        if outcome.failure is not None:
            self.actor.doubt(member.name)
            raise Setback(f"{member.name}: {outcome.failure}")
        if outcome.pose:
            self.crew.put(member, outcome.pose)
        return outcome.offset or Pose()

    async def ready(self, duty: Duty, also: Callable[[], object] = lambda: True) -> Member:
        """Wait until its robot may move. A hold waits for a new robot; others raise Relieved."""

        def relieved() -> bool:
            return duty.member is None and duty.part is None

        await self.until(lambda: relieved() or (duty.manned and not self.traffic.halted and also()))
        if duty.member is None:
            raise Relieved(f"nobody is left to {duty.name}")
        return duty.member

    async def insist(self, duty: Duty, name: str, tree: Tree) -> Pose:
        """Order a tree that stays on the spot, until it succeeds."""
        while True:
            member = await self.ready(duty)
            try:
                with self.traffic.moving():
                    return await self.order(member, name, tree)
            except Setback:
                await self.sleep(RETRY_S)

    async def travel(
        self, duty: Duty, goal: Pose, part: Part | None = None, grip: Tree = ()
    ) -> None:
        """Reserve a route and take it. Once begun it is finished, so that no lane stays blocked.

        Given a part, it then runs `grip`, and the duty becomes a hold on that part.
        """
        member = await self.ready(duty, lambda: self.is_clear(goal, duty))
        legs = self.crew.floor.route(position(member.pose), position(goal))
        await self.follow(duty, legs, goal, part, grip)

    def is_clear(self, place: Pose, duty: Duty) -> bool:
        """Whether no other robot stands there. One that is left over will soon go and park."""
        others = (m for m in self.crew.members.values() if m is not duty.member)
        return all(apart(member.pose, place) >= CLEARANCE_M for member in others)

    async def follow(
        self, duty: Duty, legs: list[Leg], goal: Pose, part: Part | None = None, grip: Tree = ()
    ) -> None:
        assert duty.member
        with self.traffic.reserve(_zones(legs), duty.member.name) as mine, self.uninterrupted():
            for done, leg in enumerate(legs):
                mine.keep_only(_zones(legs[done:]))
                await self.ready(duty, functools.partial(mine.may_enter, leg.zones))
                await self._take(duty, leg, goal.theta)
            if part:
                mine.keep_only(legs[-1].zones[-1:])
                duty.hold = await self.insist(duty, duty.name, grip or gripping(part, goal))
                duty.part = part
                self.crew.holds.append(duty)

    async def _take(self, duty: Duty, leg: Leg, theta: float) -> None:
        """The way is planned anew at each corner, since a rescue may have moved others."""
        while True:
            member = await self.ready(duty)
            here = position(member.pose)
            if math.dist(here, leg.goal) < 0.02:
                return
            way = detour(here, leg.goal, self.crew.others(member), CLEARANCE_M, leg.allows)
            try:
                if way is None:
                    raise Setback("the way is blocked")
                step = trees.move(BaseMove(Pose(*way[0], theta)))
                with self.traffic.moving():
                    await self.order(member, duty.name, step, math.dist(here, way[0]))
            except Setback:
                await self.sleep(RETRY_S)

    async def let_go(self, duty: Duty, tree: Tree = OPEN) -> None:
        """The robot holds nothing afterwards, but keeps the duty until it is dismissed."""
        await self.until(lambda: not self.traffic.halted)
        self.crew.holds.remove(duty)
        duty.part, duty.name = None, "let go"
        try:
            await self.insist(duty, "let go", tree)
        except Relieved:
            return  # Towing it away has opened its clamp.


class Park(Errand):
    """Go to the nearest free parking space."""

    duty: Duty

    async def run(self) -> None:
        try:
            member = await self.ready(self.duty, self.free_spaces)
            here, floor = position(member.pose), self.crew.floor
            space = min(self.free_spaces(), key=lambda centre: floor.length(here, centre))
            await self.follow(self.duty, floor.route(here, space), Pose(*space, member.pose.theta))
        finally:
            self.crew.dismiss(self.duty)


class Carry(Errand):
    """Move a part by one primitive: its carriers meet, and then drive as one rigid body.

    The caller has reserved the zones. It outlasts any change of carriers.
    `pivot` gives the point of the part that it turns about, from where it is and where it goes.
    """

    name: str
    part: Part
    goal: Pose
    pivot: Callable[[Pose, Pose], Point] | None = None
    precise: bool = False

    async def run(self) -> None:
        tries = 0
        while True:
            await self.until(self._all_ready)
            try:
                with self.traffic.moving():
                    await self._move()
            except Setback:
                # Those that were cancelled have stopped too, and must say where.
                for duty in self.crew.carriers(self.part):
                    if duty.member:
                        self.actor.doubt(duty.member.name)
                await self.sleep(RETRY_S)
                continue
            ends = self.part.ends(self.crew.locate(self.part))
            tries += 1
            allowed = PRECISE_M if tries < MOST_TRIES else 3 * PRECISE_M
            if not self.precise or max(map(math.dist, ends, self.part.ends(self.goal))) < allowed:
                return

    def motion_from(self, start: Pose) -> RigidMotion:
        pivot = self.pivot(start, self.goal) if self.pivot else (0.0, 0.0)
        return RigidMotion(start, self.goal, pivot)

    def _all_ready(self) -> bool:
        return not self.traffic.halted and all(d.manned for d in self.crew.carriers(self.part))

    async def _move(self) -> None:
        whole = self.motion_from(self.crew.locate(self.part))
        duties = self.crew.carriers(self.part)
        group = [(duty.member, whole.of_member(duty.hold)) for duty in duties if duty.member]
        pace = common_pace([(motion, LIMITS[member.kind]) for member, motion in group])
        pace = Pace(pace.rate, GROUP_GENTLENESS * pace.acceleration)
        meeting = trees.rendezvous(self.actor.new_meeting(), len(group))
        orders = []
        for member, motion in group:
            settle_s = SETTLE_S if self.precise else 0.0
            if len(group) == 1:
                tree = trees.move(BaseMove(motion.goal, motion.pivot, settle_s))
            else:
                step = BaseMove(motion.goal, motion.pivot, settle_s, motion.start, pace)
                tree = trees.sequence(meeting, trees.move(step))
            orders.append(self.order(member, self.name, tree, motion.length + whole.length))
        await self.together(*orders)
