"""Decides which ladder to begin next, and when. It knows travel costs, and no geometry."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Annotated

from covey import (
    Actor,
    InputError,
    Limits,
    Output,
    Positive,
    Rendezvous,
    RequestFailed,
    Task,
    TeamClient,
    every,
    on,
    serve,
)
from covey.errors import suggest
from covey.messages.geometry import Pose
from covey.missions.assembly.base import Kind, kind_named
from covey.missions.assembly.floor import MAX_LADDERS, Floor
from covey.missions.assembly.ladder import POSTS_M, Ladder
from covey.missions.assembly.leader.building import BuildLadder
from covey.missions.assembly.leader.crew import Crew, Member
from covey.missions.assembly.leader.errands import REPORT, RETRY_S, Errand, Park
from covey.missions.assembly.leader.rescue import Rescue
from covey.missions.assembly.leader.traffic import Traffic
from covey.missions.assembly.messages import (
    JobStatus,
    Meeting,
    MemberStatus,
    Moment,
    TaskOutcome,
    TaskTree,
    Tracking,
)
from covey.missions.assembly.motions import position

CARRIERS_PER_LADDER = 4


def ladders_at_once(spar_carriers: int, rib_carriers: int, rib_catchers: int) -> int:
    """How many ladders these robots can have in hand without ever waiting for each other in vain.

    A ladder keeps four spar carriers to its end, and one more is kept back for shuffles and for
    failures. Rib carriers and catchers work in pairs. While each pair is busy, the spars of one
    more ladder are brought just in time; any further would only stand about.
    """
    pairs = min(rib_carriers, rib_catchers)
    if spar_carriers < CARRIERS_PER_LADDER or not pairs:
        return 0
    return max(min((spar_carriers - 1) // CARRIERS_PER_LADDER, pairs + 1), 1)


def next_ladder(travel: Mapping[int, Sequence[float]]) -> int:
    """The ladder whose nearest four carriers have the least way to go; of equals, the first.

    `travel` has, for each ladder that waits, the way of each idle spar carrier to its depot.
    """
    return min(travel, key=lambda ladder: sum(sorted(travel[ladder])[:CARRIERS_PER_LADDER]))


MEETING_MARGIN_S = 0.25
IDLE_S = 0.5
"""How long a free robot stands where it is, in case it is wanted there again."""


class Leader(Actor):
    """Has ladders built by every robot that serves `tasks` and is named for its kind."""

    ladders: Annotated[int, Limits(at_least=1, at_most=MAX_LADDERS)] = 1
    named: tuple[tuple[str, ...], ...] = ()
    """For each ladder, the rib carriers and catchers that it must use while they last."""
    patience_s: Positive = 6.0
    """How long a robot may be silent before the job goes on without it."""
    give_up_s: Positive = 60.0
    """How long to hope for a lost robot that the job cannot do without."""
    external_robot: str = "real"
    """If there is a robot of this name, it does the insertions."""
    lab_seat: Pose = Pose(1.5, -0.7, 2.2)
    """Where a seated rib is in the external robot's own coordinates."""

    tasks = TeamClient(TaskTree, TaskOutcome, topic="/*/tasks")
    status = Output(JobStatus, retain=True)

    def check_parameters(self) -> None:
        if len(self.named) > self.ladders:
            raise ValueError(f"robots are named for {len(self.named)} of {self.ladders} ladders")

    def start(self) -> None:
        tools = [
            name for name in self.tasks.robots if kind_named(name) not in (None, Kind.SPAR_CARRIER)
        ]
        for name in (name for names in self.named for name in names if name not in tools):
            raise InputError(f'there is no rib carrier or catcher "{name}".{suggest(name, tools)}')
        self.crew, self.traffic = Crew(Floor(self.ladders)), Traffic()
        self.tracking = Tracking(0.0, ())
        self.external = self.external_robot if self.external_robot in self.tasks.robots else None
        self.meetings: dict[int, Rendezvous] = {}
        self.delays: deque[float] = deque([0.0], maxlen=10)
        self.meetings_called = self.ribs = self.shuffles = self.tows = 0
        self.building: list[Task[None]] = []
        self.built = False
        self.told: JobStatus | None = None
        self.job = None if self.restarted else self.spawn(Job())

    @on("/world/tracking", keep="latest")
    def track(self, tracking: Tracking) -> None:
        self.tracking = tracking
        self.delays.append(self.now - tracking.time)

    def on_peer_lost(self, robot: str) -> None:
        self.doubt(robot)

    def doubt(self, robot: str) -> None:
        """It gets no more orders until it has said where it is."""
        if (member := self.crew.members.get(robot)) and member.doubted_at is None:
            member.doubted_at = self.now

    def has_spare(self) -> bool:
        """Whether any spar carrier is left over by the ladders in hand."""
        in_hand = sum(not task.done for task in self.building)
        return self.crew.count(Kind.SPAR_CARRIER) > CARRIERS_PER_LADDER * in_hand

    def new_meeting(self) -> int:
        self.meetings_called += 1
        return self.meetings_called

    @serve("rendezvous")
    async def meet(self, meeting: Meeting) -> Moment:
        """All get the same moment: late enough for the answer, and then a command, to arrive."""
        if meeting.parties < 1:
            raise RequestFailed("a rendezvous needs at least one party")
        self.delays.append(self.now - meeting.asked_at)
        place = self.meetings.setdefault(meeting.number, Rendezvous(meeting.parties))
        try:
            await place.meet()
        finally:
            if not place.waiting:
                self.meetings.pop(meeting.number, None)
        return Moment(self.now + 2 * max(self.delays) + MEETING_MARGIN_S)

    @every(0.5)
    def report(self) -> None:
        failure = self.job.failure if self.job else "the leader failed, and its plan is gone"
        status = JobStatus(
            self.ladders,
            self.ribs,
            tuple(MemberStatus(m.name, m.zone.name, m.state) for m in self.crew.members.values()),
            tuple(self.traffic.holders.items()),
            self.shuffles,
            self.tows,
            done=self.built,
            failure=failure,
        )
        if status != self.told:
            self.told = status
            self.status.send(status)


class Job(Errand):
    """Begin each ladder when there are robots for it, and keep the crew in order meanwhile."""

    async def run(self) -> None:
        await self.until(lambda: self.actor.tracking.poses)
        for name, pose in self.actor.tracking.poses:
            if (kind := kind_named(name)) and name in self.actor.tasks.robots:
                self.crew.enrol(name, kind, pose)
                self.actor.doubt(name)
        members = list(self.crew.members.values())
        for member in members:
            self.spawn(self._call_on(member))
        self.spawn(self._send_idle_to_park())
        self.spawn(Rescue())
        await self.until(lambda: all(member.well or member.lost for member in members))
        await self._build()
        self.actor.built = True

    def _capacity(self) -> int:
        return ladders_at_once(*(self.crew.count(kind) for kind in Kind))

    async def _build(self) -> None:
        leader = self.actor
        waiting = {n: Ladder(n) for n in range(1, leader.ladders + 1)}
        while True:
            leader.building = [task for task in leader.building if not task.done]
            if not waiting and not leader.building:
                return
            if waiting and len(leader.building) < self._capacity():
                number = next_ladder({n: self._ways_to(ladder) for n, ladder in waiting.items()})
                named = leader.named[number - 1] if number <= len(leader.named) else ()
                leader.building.append(self.spawn(BuildLadder(waiting.pop(number), named)))
            elif self._capacity() or leader.ribs == len(POSTS_M) * leader.ladders:
                await self.sleep(IDLE_S)
            elif not await self.until(self._capacity, leader.give_up_s):
                lost = ", ".join(m.name for m in self.crew.members.values() if m.lost)
                self.fail(f"too few robots are left without {lost}")

    def _ways_to(self, ladder: Ladder) -> list[float]:
        idle, depot = self.crew.idle(Kind.SPAR_CARRIER), position(ladder.far.rack)
        return [self.crew.floor.length(position(member.pose), depot) for member in idle]

    async def _call_on(self, member: Member) -> None:
        """Ask a robot that is in doubt where it is, until it answers."""
        while True:
            await self.until(lambda: member.doubted_at is not None)
            outcome = await self.send(member.name, "report", REPORT)
            if outcome.pose:
                if not member.stranded:
                    self.crew.put(member, outcome.pose)
                member.doubted_at, member.lost = None, False
            else:
                member.lost = self.now - (member.doubted_at or 0.0) >= self.actor.patience_s
                await self.sleep(4 * RETRY_S if member.lost else RETRY_S)

    async def _send_idle_to_park(self) -> None:
        def loitering() -> list[Member]:
            free = (m for m in self.crew.members.values() if m.duty is None and m.well)
            return [] if self.traffic.halted else [m for m in free if not m.parked]

        while True:
            before = loitering()
            await self.sleep(IDLE_S)
            for member in loitering():
                if member in before:
                    self.spawn(Park(self.crew.pick("park", [member], member.pose)))
