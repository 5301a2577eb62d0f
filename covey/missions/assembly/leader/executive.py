"""The leader's actor, and its top scenario, which decides when each ladder is begun."""

from collections.abc import Mapping, Sequence

from covey import Output, every
from covey.missions.assembly.base import Kind, kind_named
from covey.missions.assembly.ladder import POSTS_M, Ladder
from covey.missions.assembly.leader.building import BuildLadder
from covey.missions.assembly.leader.crew import Member
from covey.missions.assembly.leader.dispatcher import CARRIERS_PER_LADDER, Dispatcher
from covey.missions.assembly.leader.errands import REPORT, RETRY_S, Errand, Park
from covey.missions.assembly.leader.rescue import Rescue
from covey.missions.assembly.messages import JobStatus, MemberStatus
from covey.missions.assembly.motions import position

IDLE_S = 0.5
"""How long a free robot stands where it is, in case it is wanted there again."""


class Leader(Dispatcher):
    """Has ladders built by every robot that serves `tasks` and is named for its kind."""

    status = Output(JobStatus, retain=True)

    def start(self) -> None:
        super().start()
        self.told: JobStatus | None = None
        self.job = None if self.restarted else self.spawn(Job())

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
        return ladders_at_once(*(len(self.crew.remaining(kind)) for kind in Kind))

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
