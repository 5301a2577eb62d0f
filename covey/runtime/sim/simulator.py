"""Runs every process of a plan in one thread, on virtual time."""

import gc
from collections.abc import Callable
from typing import TYPE_CHECKING

from covey.runtime.actor import Actor
from covey.runtime.blueprint import load_actor_class
from covey.runtime.coordinator import Coordinator, Onlooker
from covey.runtime.delivery.envelopes import Envelope
from covey.runtime.plan import Plan
from covey.runtime.process.brakes import LAST_LIFE_NS, OPENING_NS
from covey.runtime.process.node import PARTING_NS, Node
from covey.runtime.reports import Roster
from covey.runtime.result import Result
from covey.runtime.scheduler import NEVER
from covey.runtime.sim import audit
from covey.runtime.sim.faults import Faults
from covey.runtime.sim.latecomers import schedule_latecomers
from covey.runtime.sim.lives import Lives
from covey.runtime.sim.loop import VirtualLoop
from covey.runtime.sim.network import Network
from covey.runtime.sim.process import SimulatedProcess, Surroundings
from covey.runtime.sim.skew import skewed_clocks
from covey.runtime.timers import to_ns

if TYPE_CHECKING:
    from covey.runtime.logs.recorder import Recorder

DRAIN_S = 2.0
JOINING_S = 10.0
"""A run with nothing else to do waits this long for a latecomer to hear the team."""
GRACE_AFTER_A_ROBOT_STOPS_S = 60.0
PATIENCE_WITH_IDLE_DRIVERS_S = 2.0


class Simulator:
    """Use it under `trio.run(..., clock=simulator.clock)`, within `async with loop.running()`."""

    def __init__(
        self,
        plan: Plan,
        *,
        load: Callable[[str], type[Actor]] = load_actor_class,
        recorder: "Recorder | None" = None,
        onlooker: Onlooker | None = None,
        tap: Callable[[Envelope], None] | None = None,
        on_error: Callable[[BaseException], None] | None = None,
    ) -> None:
        """`tap` sees each message that is sent, and `on_error` each exception of an actor's."""
        self.plan, self.recorder, onlooker = plan, recorder, onlooker or Onlooker()
        self.coordinator = Coordinator(
            plan, lambda: self.clock.now_ns / 1e9, onlooker, self._announce, self._halt
        )
        self.loop = VirtualLoop(onlooker.time_passed, self._end_spinning)
        self.clock, self.scheduler = self.loop.clock, self.loop.scheduler
        self.network = Network(plan, self.loop)
        self.audit = audit.Audit(plan, self.clock, self.coordinator.take)
        self._around = Surroundings(
            self.loop, self.network, self.coordinator, self.audit, load, recorder, tap, on_error
        )
        self.lives: list[Lives] = []
        self._announced = Roster()

    @property
    def processes(self) -> list[SimulatedProcess]:
        """The latest ordinary life of each."""
        return [lives.process for lives in self.lives]

    @property
    def living(self) -> list[Node]:
        return [lives.process.node for lives in self.lives if not lives.process.dead]

    def start(self) -> None:
        skewed = skewed_clocks(self.plan, self.loop, self.network)
        self.lives = [
            Lives(self._around, n, skewed.get(n)) for n in range(len(self.plan.processes))
        ]
        Faults(self._around, self.lives).schedule()
        schedule_latecomers(self._around, self.lives)
        for lives in self.lives:
            if not lives.off:
                lives.boot()

    async def run(self) -> Result:
        """The whole run, from start to result."""
        async with self.loop.running():
            self.start()
            gc.freeze()  # What start-up made lives for good, and need not be searched again.
            if self.plan.duration is None:
                await self._advance_to_the_end()
            else:
                await self.loop.advance(to_ns(self.plan.duration), lambda: self.coordinator.over)
            return await self.finish("the duration was reached")

    async def _advance_to_the_end(self) -> None:
        """Go on until the run is over, or nothing more can happen."""
        coordinator = self.coordinator
        limit_ns, waited_s = NEVER, 0.0
        while not coordinator.over:
            await self.loop.advance(self.clock.now_ns + 10**9, lambda: coordinator.over)
            if coordinator.roster.stopped:  # It may have been the only one that could finish.
                limit_ns = min(limit_ns, self.clock.now_ns + to_ns(GRACE_AFTER_A_ROBOT_STOPS_S))
            if self.clock.now_ns >= limit_ns:
                coordinator.end("a robot was stopped, and nobody finished", clean=False)
            elif not self._idle():
                waited_s = 0.0
            elif any(p.drivers for p in self.processes) and waited_s < PATIENCE_WITH_IDLE_DRIVERS_S:
                waited_s = 0.0 if await self.loop.wait_for_threads(0.5) else waited_s + 0.5
            else:
                coordinator.end("nothing was left to do")

    def _idle(self) -> bool:
        ends = [fault.at_s + (fault.for_s or 0.0) for fault in self.plan.faults]
        ends += [at_s + JOINING_S for n, at_s in self.plan.late if self.coordinator.is_absent(n)]
        if (
            any(lives.restart_ns is not None or lives.stopping for lives in self.lives)
            or self.loop.deadline_ns != NEVER
            or self.clock.now_ns / 1e9 < max(ends, default=0)
        ):
            return False
        return all(n.peers.settled and all(actor.idle for actor in n.actors) for n in self.living)

    async def finish(self, why: str) -> Result:
        """End the run if it is not over, deliver what is on its way, and stop every actor."""
        self.coordinator.end(why)
        for lives in self.lives:
            lives.end_if_away()
        living = self.living
        limit_ns = self.clock.now_ns + to_ns(DRAIN_S)
        await self.loop.advance(limit_ns, lambda: all(node.drained for node in living))
        for node in living:
            node.stop()

        def ended() -> bool:
            stopping = any(lives.stopping for lives in self.lives)
            return not stopping and not any(node.instances for node in living)

        await self.loop.advance(self.clock.now_ns + OPENING_NS + LAST_LIFE_NS, ended)
        for node in living:
            self.coordinator.take(node.tally())
        for lives in self.lives:
            self.coordinator.take(lives.ledger.tally())
            if not lives.off:
                self.coordinator.check_at_rest(lives.index)
        undelivered = self.coordinator.count_undelivered()
        self.audit.conclude((lives.ledger for lives in self.lives), undelivered)
        return self.coordinator.conclude()

    def _announce(self, roster: Roster) -> None:
        before, self._announced = self._announced, roster
        self.audit.released(set(before.controls.stops.active) - set(roster.controls.stops.active))
        doomed = set(roster.stopped) - set(before.stopped)
        actors = (n for n, actor in enumerate(self.plan.actors) if actor.robot in doomed)
        self.audit.over_for(actors, audit.FOR_GOOD, 0.0)
        for lives in self.lives:
            lives.tell()
            if doomed.intersection(self.plan.robots_in(lives.index)):
                self.scheduler.at(self.clock.now_ns, lives.stop_motors)

    def _end_spinning(self) -> None:
        self.coordinator.end("messages go round and round while no time passes", clean=False)

    def _halt(self) -> None:
        self.audit.over_for(range(len(self.plan.actors)), audit.END, PARTING_NS / 1e9)
        for process in self.processes:
            process.call(process.node.halt, ())
