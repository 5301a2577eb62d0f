"""Carries on without a robot that is lost: it is towed away, and another takes over its hold.

A rescue halts the floor. Everything else then stands still, so the rescuers may cross any zone,
and plan their ways round what stands there. The tug goes back to where it was, and so every
reservation still holds afterwards. Jobs notice only that a hold has another robot.
"""

import contextlib
import math

from covey import ScenarioFailed
from covey.messages.geometry import Pose
from covey.missions.assembly import task_trees as trees
from covey.missions.assembly.base import Kind
from covey.missions.assembly.ladder import HOLDS_APART_M
from covey.missions.assembly.leader.crew import Duty, Member
from covey.missions.assembly.leader.detours import detour, towing_detour
from covey.missions.assembly.leader.errands import (
    CLEARANCE_M,
    OPEN,
    RETRY_S,
    Errand,
    Setback,
    gripping,
)
from covey.missions.assembly.messages import PLAN_LIFETIME_S, BaseMove, ToolAction
from covey.missions.assembly.motions import apart, position
from covey.missions.assembly.task_trees import Tree
from covey.robots.plane import Point, point_at, pose_from_local

HITCH_M = CLEARANCE_M + 0.02
_SIDES, _SPACES = 12, 4
"""How many sides of a wreck, and how many parking spaces for it, are tried."""
_PAUSE_S = 5.0


class Rescue(Errand):
    """Runs for as long as the job does."""

    async def run(self) -> None:
        while True:
            await self.until(self._has_work)
            self.traffic.halted = True
            await self.until(lambda: not self.traffic.under_way)
            try:
                await self._work()
            except ScenarioFailed:
                # The floor stays halted only if a robot stands where no reservation covers it.
                self.traffic.halted = self._any_stranded()
                await self.sleep(_PAUSE_S)
            self.traffic.halted = self._any_stranded()

    def _any_stranded(self) -> bool:
        return any(member.stranded for member in self.crew.members.values())

    def _has_work(self) -> bool:
        return bool(self._wrecks() or self._vacancies())

    async def _work(self) -> None:
        while self._has_work():
            await self._survey()
            with contextlib.suppress(_RescuerLost):
                if wrecks := self._wrecks():
                    await self._clear(wrecks[0])
                elif vacancies := self._vacancies():
                    await self._fill(vacancies[0], [vacancies[0].hold])
            for member in self.crew.members.values():
                member.rescuing = False

    async def _survey(self) -> None:
        """A robot that cannot say where it is may have rolled on since it last did."""
        still = self.now + PLAN_LIFETIME_S
        await self.until(lambda: self.actor.tracking.time > still)
        for name, pose in self.actor.tracking.poses:
            if (member := self.crew.members.get(name)) and not member.well:
                self.crew.put(member, pose)

    def _wrecks(self) -> list[Member]:
        """Those that can be dealt with now."""
        return [
            member
            for member in self.crew.members.values()
            if (member.lost or member.stranded)
            and (member.duty or member.stranded or not member.parked)
            and (not self._bears_alone(member) or self._reliefs(member.kind))
            and (member.parked or self._tugs(member))
        ]

    def _vacancies(self) -> list[Duty]:
        return [d for d in self.crew.holds if d.member is None and self._reliefs(d.kind)]

    def _reliefs(self, kind: Kind) -> list[Member]:
        """A hold comes before any errand, since its part may be blocking the way of all."""
        return [m for m in self.crew.members.values() if m.kind is kind and m.well and not m.holds]

    def _bears_alone(self, member: Member, without: Member | None = None) -> bool:
        if not (member.duty and member.duty.part) or member.kind is Kind.RIB_CATCHER:
            return False
        return all(
            d.member in (None, member, without) for d in self.crew.carriers(member.duty.part)
        )

    def _tugs(self, wreck: Member) -> list[Member]:
        """The best first. If need be, one lets go of a part that can do without it for a while."""
        fit = [m for m in self.crew.members.values() if m.well and not self._bears_alone(m, wreck)]
        return sorted(fit, key=lambda m: (m.holds, m.duty is not None, apart(m.pose, wreck.pose)))

    async def _clear(self, wreck: Member) -> None:
        duty = wreck.duty
        if duty and duty.part and wreck.kind is not Kind.RIB_CATCHER:
            self.crew.locate(duty.part)
            if self._bears_alone(wreck):
                beside = [duty.hold.x + side * (HOLDS_APART_M + 0.02) for side in (1, -1)]
                holds = [Pose(x) for x in sorted(beside, key=abs) if abs(x) < duty.part.half_length]
                await self._fill(duty, holds)
                wreck.stranded = True  # It has no duty now, but its clamp is still shut.
        if not wreck.parked:
            await self._tow(wreck)
        if wreck.duty:
            wreck.duty.give_to(None)
        wreck.stranded = False

    async def _fill(self, duty: Duty, holds: list[Pose]) -> None:
        assert duty.part
        for hold in holds:
            goal = pose_from_local(self.crew.pose_of(duty.part), hold)
            for relief in sorted(self._reliefs(duty.kind), key=lambda m: apart(m.pose, goal)):
                others = self.crew.others(relief)
                if way := detour(position(relief.pose), position(goal), others, CLEARANCE_M):
                    await self._insist(relief, "relieve", OPEN)
                    await self._drive(relief, "relieve", way, goal.theta)
                    duty.hold = await self._insist(relief, "relieve", gripping(duty.part, goal))
                    duty.give_to(relief)
                    return
        self.fail(f"no robot can reach {duty.part.name}")

    async def _tow(self, wreck: Member) -> None:
        plans = ((tug, ways) for tug in self._tugs(wreck) if (ways := self._plan_tow(tug, wreck)))
        tug, (there, away, back, space) = next(plans, None) or self.fail(f"{wreck.name} is shut in")
        theta, wreck.stranded = tug.pose.theta, True
        await self._insist(tug, "tow", OPEN)
        if tug.duty and tug.holds:
            tug.duty.give_to(None)
        await self._drive(tug, "tow", there, theta)
        await self._insist(tug, "tow", trees.tool(ToolAction.HITCH, wreck.name))
        if wreck.duty and wreck.holds:
            wreck.duty.give_to(None)
        await self._drive(tug, "tow", away, theta)
        await self._insist(tug, "tow", OPEN)
        self.crew.put(wreck, Pose(*space, wreck.pose.theta))
        self.actor.tows += 1
        await self._drive(tug, "tow", back, theta)

    def _plan_tow(
        self, tug: Member, wreck: Member
    ) -> tuple[list[Point], list[Point], list[Point], Point] | None:
        """The tug's ways to the wreck, with it, and back; and the wreck's parking space."""
        home, spot = position(tug.pose), position(wreck.pose)
        others = self.crew.others(tug, wreck)
        sides = [point_at(spot, math.tau * n / _SIDES, HITCH_M) for n in range(_SIDES)]
        for space in sorted(self.free_spaces(), key=lambda at: math.dist(at, spot))[:_SPACES]:
            for side in sorted(sides, key=lambda point: math.dist(point, home)):
                hitch = (spot[0] - side[0], spot[1] - side[1])
                end = (space[0] - hitch[0], space[1] - hitch[1])
                if (
                    (there := detour(home, side, [*others, spot], CLEARANCE_M))
                    and (away := towing_detour(side, end, hitch, others, CLEARANCE_M))
                    and (back := detour(end, home, [*others, space], CLEARANCE_M))
                ):
                    return there, away, back, space
        return None

    async def _drive(self, member: Member, name: str, way: list[Point], theta: float) -> None:
        for corner in way:
            metres = math.dist(position(member.pose), corner)
            await self._insist(member, name, trees.move(BaseMove(Pose(*corner, theta))), metres)

    async def _insist(self, member: Member, name: str, tree: Tree, metres: float = 0.0) -> Pose:
        while True:
            await self.until(lambda: member.well or member.lost)
            if member.lost:
                member.stranded = True
                raise _RescuerLost
            member.rescuing = True
            try:
                return await self.order(member, name, tree, metres)
            except Setback:
                await self.sleep(RETRY_S)


class _RescuerLost(Exception):
    """Then there is one more to tow."""
