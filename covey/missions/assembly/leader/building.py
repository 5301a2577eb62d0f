"""The steps of one wing ladder, as in section IV of Corah et al. (2013)."""

import contextlib
import math
from collections.abc import Collection, Iterator

from covey import Rendezvous
from covey.messages.geometry import Pose
from covey.missions.assembly import task_trees as trees
from covey.missions.assembly.base import Kind
from covey.missions.assembly.ladder import (
    CATCHER_ARM,
    RIB_TIP,
    Ladder,
    Part,
    blocks,
    catcher_hold,
    first_holds,
    hold_instead,
    seats,
)
from covey.missions.assembly.leader.crew import Duty
from covey.missions.assembly.leader.errands import (
    MOST_TRIES,
    OPEN,
    PRECISE_M,
    Carry,
    Errand,
    Relieved,
    gripping,
)
from covey.missions.assembly.leader.hybrid import Twin
from covey.missions.assembly.leader.traffic import Reservation
from covey.missions.assembly.messages import BaseMove, ToolAction
from covey.missions.assembly.motions import pinned, pole
from covey.robots.plane import Point, bearing, pose_from_local, rotated

SLANT_RAD = math.radians(25)
"""Of a rib on its way between the spars. It leaves 0.11 m at either end."""
CATCHER_SLANT_RAD = math.radians(20)
BACK_OFF_M = 0.4
SHORT_OF_POST_M = 0.12
SHORT_OF_TARGET: Point = (0.015, 0.005)


class _LadderStep(Errand):
    ladder: Ladder

    async def add_carrier(self, spar: Part, hold: float, duty: Duty | None = None) -> None:
        """The given robot, or else the nearest that is free; and another if that one is lost."""
        while True:
            if duty is None:
                await self.until(lambda: self.crew.idle(Kind.SPAR_CARRIER))
            goal = pose_from_local(self.crew.pose_of(spar), Pose(hold))
            duty = duty or self.crew.pick("fetch spar", self.crew.idle(Kind.SPAR_CARRIER), goal)
            with contextlib.suppress(Relieved):
                return await self.travel(duty, goal, spar)
            duty = None

    async def clear_way(self, load: Part) -> Reservation:
        """Reserve the way from the depot into the station, once no robot stands about on it."""
        ends = (self.ladder.depot, self.ladder.station)
        await self.until(lambda: self.traffic.is_free(ends) and not self.crew.anyone_loose(ends))
        with contextlib.ExitStack() as if_cancelled:
            mine = if_cancelled.enter_context(self.traffic.reserve(self.ladder.zones, load.name))
            await self.until(lambda: mine.may_enter(self.ladder.zones))
            if_cancelled.pop_all()
        return mine

    async def set_down(self, duty: Duty) -> None:
        await self.let_go(duty)
        self.crew.dismiss(duty)


class BuildLadder(_LadderStep):
    """Both spars, and then each rib, by the `named` carriers and catchers or else the nearest."""

    named: Collection[str] = ()

    async def run(self) -> None:
        far, near = self.ladder.far, self.ladder.near
        await self.together(self.fetch(far), self.grip(near))
        await self.place(near)
        for rib in self.ladder.ribs:
            await self.do(AddRib(self.ladder, rib, self.named))
        await self.together(*map(self.set_down, self.crew.carriers(far) + self.crew.carriers(near)))

    async def fetch(self, spar: Part) -> None:
        await self.grip(spar)
        await self.place(spar)

    async def grip(self, spar: Part) -> None:
        await self.together(*(self.add_carrier(spar, hold) for hold in first_holds(spar)))

    async def place(self, spar: Part) -> None:
        with await self.clear_way(spar) as mine:
            await self.do(Carry("carry spar", spar, self.ladder.turning_place(spar)))
            mine.keep_only([self.ladder.station])
            await self.do(Carry("place spar", spar, spar.place, pole, precise=True))


class Shuffle(_LadderStep):
    """Free a post of the spar carrier that is in the catcher's way, if there is one.

    A spare takes another hold before it lets go. In a crew that has none, it moves over itself,
    while the other carrier bears the standing spar alone.
    """

    post: float

    async def run(self) -> None:
        spar = self.ladder.far
        while old := [d for d in self.crew.carriers(spar) if blocks(d.hold.x, self.post)]:
            await self.until(lambda: self.crew.idle(Kind.SPAR_CARRIER) or self._must_do_alone())
            with self.uninterrupted():
                await self._replace(spar, old[0])

    def _must_do_alone(self) -> bool:
        manned = all(duty.manned for duty in self.crew.carriers(self.ladder.far))
        return manned and not self.actor.has_spare() and not self.traffic.halted

    async def _replace(self, spar: Part, old: Duty) -> None:
        taken = [duty.hold for duty in self.crew.carriers(spar)]
        hold = hold_instead(old.hold.x, taken, self.post)
        goal = pose_from_local(self.crew.pose_of(spar), Pose(hold))
        if spares := self.crew.idle(Kind.SPAR_CARRIER):
            try:
                await self.travel(self.crew.pick("shuffle", spares, goal), goal, spar)
            except Relieved:
                return
            await self.set_down(old)
        else:
            await self.let_go(old)
            old.name = "shuffle"
            await self.add_carrier(spar, hold, old)
        self.actor.shuffles += 1


class AddRib(_LadderStep):
    """Fetch a rib, set the catcher on its post, insert it and fasten it."""

    rib: Part
    named: Collection[str] = ()

    async def run(self) -> None:
        carrier, catcher = await self._prepare()
        with self._twin(carrier) as twin, await self.clear_way(self.rib) as mine:
            first, *rest = self.ladder.way_in(self.rib, SLANT_RAD)
            await self.do(Carry("carry rib", self.rib, first))
            mine.keep_only([self.ladder.station])
            await self._insert(rest, catcher, twin)
            await self.insist(catcher, "fasten", trees.tool(ToolAction.FASTEN, self.rib.name))
            self.actor.ribs += 1
            away = trees.move(BaseMove(self._behind_post(gap=BACK_OFF_M)))
            await self.together(
                self.let_go(carrier), self.let_go(catcher, trees.sequence(OPEN, away))
            )
        self.crew.dismiss(carrier)
        self.crew.dismiss(catcher)

    async def _prepare(self) -> tuple[Duty, Duty]:
        """Get the catcher onto the post and the rib onto a carrier, with whichever robots last.

        The two are picked together, so that no two ladders each have one and wait for the other.
        """
        jobs = {Kind.RIB_CARRIER: "fetch rib", Kind.RIB_CATCHER: "attach"}
        goals = {Kind.RIB_CARRIER: self.rib.rack, Kind.RIB_CATCHER: self.rib.place}
        duties: dict[Kind, Duty] = {}
        while True:
            duties = {kind: duty for kind, duty in duties.items() if duty.member or duty.part}
            wanted = [kind for kind in jobs if kind not in duties]
            if not all(self.crew.idle(kind, self.named) for kind in wanted):
                await self.until(lambda: all(self.crew.idle(k, self.named) for k in wanted))  # noqa: B023
            for kind in wanted:
                idle = self.crew.idle(kind, self.named)
                duties[kind] = self.crew.pick(jobs[kind], idle, goals[kind])
            carrier, catcher = duties[Kind.RIB_CARRIER], duties[Kind.RIB_CATCHER]
            both = Rendezvous(2)
            with contextlib.suppress(Relieved):
                await self.together(self._fetch(carrier, both), self._attach(catcher, both))
                return carrier, catcher

    async def _fetch(self, carrier: Duty, both: Rendezvous) -> None:
        """It grips only once nothing can hold the rib up, and is free for a rescue until then."""
        await self.travel(carrier, self.rib.rack)
        await both.meet()
        await self.travel(carrier, self.rib.rack, self.rib)

    async def _attach(self, catcher: Duty, both: Rendezvous) -> None:
        """The catcher touches the spar at a slant, and swings square about the end of its arm."""
        if catcher.part is None:
            assert self.rib.post is not None
            await self.do(Shuffle(self.ladder, self.rib.post))
            place = self._behind_post()
            await self.ready(catcher, lambda: self.is_clear(place, catcher))
            touch = trees.move(BaseMove(self._behind_post(CATCHER_SLANT_RAD)))
            square = gripping(self.ladder.far, self._behind_post(), CATCHER_ARM)
            near = self._behind_post(CATCHER_SLANT_RAD, BACK_OFF_M)
            await self.travel(catcher, near, self.ladder.far, trees.sequence(OPEN, touch, square))
        await both.meet()

    def _behind_post(self, slant: float = 0.0, gap: float = 0.0) -> Pose:
        assert self.rib.post is not None
        hold = catcher_hold(self.rib.post, slant, gap)
        return pose_from_local(self.crew.pose_of(self.ladder.far), hold)

    @contextlib.contextmanager
    def _twin(self, carrier: Duty) -> Iterator[Twin | None]:
        """The external robot, if there is one and no other ladder has it."""
        robot, self.actor.external = self.actor.external, None
        try:
            yield Twin(robot, carrier) if robot else None
        finally:
            self.actor.external = self.actor.external or robot

    async def _insert(self, way: list[Pose], catcher: Duty, twin: Twin | None) -> None:
        """Slide in at a slant, bring the tip to the catcher's target, and rotate about the tip."""
        far, near = self.crew.pose_of(self.ladder.far), self.crew.pose_of(self.ladder.near)
        seat, other_seat = seats(self.rib, far, near)
        slanted = pinned(RIB_TIP, seat, way[-1].theta)
        inside = Pose(slanted.x + SHORT_OF_POST_M, way[-1].y, slanted.theta)

        async def slide_in() -> None:
            for pose in (*way, inside):
                await self.do(Carry("carry rib", self.rib, pose))

        async def carry(name: str, tip: Point, theta: float) -> None:
            goal = pinned(RIB_TIP, tip, theta)
            step = Carry(name, self.rib, goal, pivot=lambda *_: RIB_TIP, precise=True)
            await (twin.carry(step) if twin else self.do(step))

        if twin:
            twin.seated, twin.handover = pinned(RIB_TIP, seat, bearing(seat, other_seat)), inside
            await self.together(slide_in(), twin)
            await twin.take_over()
        else:
            await slide_in()
        tip = (seat[0] + SHORT_OF_TARGET[0], seat[1] + SHORT_OF_TARGET[1])
        for _ in range(MOST_TRIES):
            await carry("tap target", tip, slanted.theta)
            felt = await self.insist(catcher, "feel", trees.tool(ToolAction.FEEL, self.rib.name))
            x, y = rotated((felt.x, felt.y), far.theta)
            believed, _ = self.rib.ends(self.crew.pose_of(self.rib))
            tip = (believed[0] - x, believed[1] - y)
            if math.hypot(x, y) < 2 * PRECISE_M:
                break
        await carry("rotate in", tip, bearing(seat, other_seat))
        if twin:
            await twin.hand_back()
