"""Puts the parts of one process together, gives its actors their turns, and starts and ends it."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from covey.messages.declare import kind_of
from covey.runtime.actor import Actor
from covey.runtime.blueprint import input_type
from covey.runtime.delivery.ledger import Ledger
from covey.runtime.delivery.link import TICK_NS
from covey.runtime.delivery.peers import Peers
from covey.runtime.delivery.router import Router
from covey.runtime.delivery.wiring import wire_inputs, wire_outputs
from covey.runtime.dispatch.instance import Instance
from covey.runtime.plan import Plan
from covey.runtime.process.backend import Backend
from covey.runtime.process.monitor import Monitor
from covey.runtime.process.runner import Runner
from covey.runtime.process.supervisor import ActorSupervisor
from covey.runtime.reports import Controls, Roster, Tally

if TYPE_CHECKING:
    from covey.runtime.logs.recorder import Recorder

PARTING_NS = 100_000_000
"""At the end, motion commands that are on their way have this long to arrive."""


class Node:
    """One life of one process."""

    def __init__(
        self,
        plan: Plan,
        process: int,
        life: int,
        backend: Backend,
        load: Callable[[str], type[Actor]],
        recorder: "Recorder | None",
        ledger: Ledger,
    ) -> None:
        self._backend, self.started = backend, False
        self.router = router = Router(plan, process, life, ledger, backend)
        router.record = recorder.message if recorder else None
        self.peers = Peers(router, self._update_lost)
        self.ready: deque[Runner] = deque()
        """Those that have something to handle, in the order of their turns."""
        self.actors: list[ActorSupervisor] = []
        ledger.write_off()
        for index in plan.actors_in[process]:
            replayed = not plan.actors[index].driver
            journal = recorder.journal(index, life) if recorder and replayed else None
            runner = Runner(index, router, backend, self.ready, journal, self.halt)
            wire_inputs(index, runner.mailbox, router, self.peers)
            runner.routes = wire_outputs(index, router, self.peers)
            self.actors.append(ActorSupervisor(runner, load))
        motors = (actor for actor in self.actors if actor.spec.has_motor)
        self._motors = sorted(motors, key=lambda actor: not actor.spec.driver)
        """In the order in which they are stopped."""
        self._monitor = Monitor(router, backend, self.actors)
        self._stopped_robots: tuple[str, ...] = ()
        self._lost: tuple[int, ...] = ()

    def work(self, until_ns: int) -> bool:
        """In real time: handle an event, and more until that time. Returns whether more wait."""
        ready, unflushed, clock_ns = self.ready, self.router.unflushed, self._backend.clock_ns
        now_ns = clock_ns() if ready else 0
        while ready:
            ready.popleft().step(now_ns)
            if unflushed:
                self.router.flush()
            if ready and (now_ns := clock_ns()) >= until_ns:
                break
        self.peers.heed()
        if unflushed:
            self.router.flush()
        return bool(ready)

    def put_last(self, actors: Sequence[int]) -> None:
        """A motor that hangs or crashes its process must not keep the others from being stopped."""
        for index in actors:
            self._motors.sort(key=lambda actor: actor.runner.index == index)

    def start(self, roster: Roster, after_crash: bool = False) -> None:
        """In a later life motors come first, even before the other actors' modules are loaded."""
        self.started, router = True, self.router
        urgent = self._motors if router.life or after_crash else []
        self.set_roster(roster)
        for actor in urgent:
            actor.start(after_crash)
        for actor in self.actors:
            for output, inbox in actor.runner.mailbox.sources:
                kind = input_type(actor.blueprint, actor.spec.inputs[inbox.input].key)
                assert kind is not None
                router.routes[output].kind = kind_of(kind)
        router.unflushed.update(dict.fromkeys(self.peers.links.values()))
        router.flush()
        for actor in self.actors:
            if actor not in urgent:
                actor.start()
        if self.peers.links:
            self._backend.call_at(self._backend.clock_ns() + TICK_NS, self._tick)

    def start_just_to_stop(self, roster: Roster) -> None:
        """A life of the process in which its motors are handed "stop", and nothing else runs."""
        self.router.halted = True
        for actor in self.actors:
            actor.operator.obey(Controls(changes=roster.controls.changes))
        self.stop()

    def _tick(self) -> None:
        now_ns = self._backend.clock_ns()
        self._backend.call_at(now_ns + TICK_NS, self._tick)
        self.peers.tick(now_ns)

    def set_roster(self, roster: Roster) -> None:
        self._stopped_robots = roster.stopped
        self.peers.set_dead(roster.dead)
        self._monitor.watch(roster.controls.watched, roster.controls.viewers)
        for actor in self._motors:
            actor.hold_motors(roster.controls)
        for actor in self.actors:
            actor.operator.obey(roster.controls)
        doomed = [a for a in self.actors if a.spec.robot in roster.stopped and not a.runner.stopped]
        for actor in self._motors:
            if actor in doomed:
                actor.stop_motors()
        for actor in doomed:
            actor.stop()
        self._update_lost()

    def _update_lost(self) -> None:
        gone = self.peers.gone
        lost = tuple(
            index
            for index, actor in enumerate(self.router.plan.actors)
            if actor.process in gone or actor.robot in self._stopped_robots
        )
        if lost != self._lost and not self.router.halted:
            self._lost = lost
            for actor in self.actors:
                actor.set_lost(lost)

    def halt(self) -> None:
        """Stop timers and pass on nothing new. What was sent before is still delivered."""
        if not self.router.halted:
            self._backend.call_at(self._backend.clock_ns() + PARTING_NS, self.brake)
        self.router.halted = True
        self.peers.acknowledge_soon()
        self._backend.wake()

    @property
    def drained(self) -> bool:
        """After `halt`: whether all has been delivered, and handled by those that are alive."""
        runners = (actor.runner for actor in self.actors)
        return self.peers.settled and all(r.idle or r.instance is None for r in runners)

    def brake(self) -> None:
        """End all motion for good."""
        self.router.halted = True
        for actor in self._motors:
            actor.stop_motors()

    def stop(self) -> None:
        """All motors are stopped before the first `on_stop`, which may take long."""
        self.brake()
        for actor in self.actors:
            actor.stop()

    @property
    def instances(self) -> list[Instance]:
        """Of the actors that are alive. After `stop`, those are last lives."""
        return [actor.runner.instance for actor in self.actors if actor.runner.instance]

    def tally(self) -> Tally:
        """What the ledger does not hold."""
        ticks = ((actor.spec.name, actor.effects.skipped_ticks) for actor in self.actors)
        return Tally(skipped_ticks=tuple((name, count) for name, count in ticks if count))
