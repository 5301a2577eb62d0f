"""The lives of one simulated process, which is killed, frozen and replaced as a live one is."""

import dataclasses
from collections.abc import Callable

from covey.runtime.delivery.ledger import Ledger
from covey.runtime.reports import Roster
from covey.runtime.sim.process import SimulatedProcess, Surroundings
from covey.runtime.sim.skew import SkewedClock
from covey.runtime.stops import Stops
from covey.runtime.timers import to_ns

POLL_NS = 50_000_000


class Lives:
    def __init__(self, around: Surroundings, index: int, skewed: SkewedClock | None) -> None:
        self._around, self.index, self._skewed = around, index, skewed
        self._loop, self._coordinator, self._audit = around.loop, around.coordinator, around.audit
        self._plan = around.coordinator.plan
        self.ledger = Ledger(self._plan, index)
        self.stops = Stops()
        """The emergency stops that its machine knows of."""
        self._count = 0
        self.process = self._new_process()
        self.stopper: SimulatedProcess | None = None
        """The latest life that was just for stopping the motors."""
        self.restart_ns: int | None = None
        self.off = False

    def _new_process(self) -> SimulatedProcess:
        self._count += 1
        return SimulatedProcess(
            self._around, self.index, self._count - 1, self.ledger, self._skewed
        )

    @property
    def stopping(self) -> bool:
        return self.stopper is not None and bool(self.stopper.node.instances)

    def boot(self) -> None:
        process = self.process
        self._around.network.readers[self.index] = process.take_frame
        if self._skewed and not self._skewed.is_set:
            process.held, process.freezes = [], 1  # It waits for its clock, and has not hung.
            self._skewed.when_set = lambda: self.thaw(self.process)
            self._audit.away(self.index, "off")
        process.call(lambda: self._give(process.node.start, self._roster()), ())

    def stay_away(self) -> None:
        """In the place of `boot`: its machine is off until `join`."""
        self.off = self.process.dead = True
        self._around.network.readers[self.index] = self.process.take_frame
        self._audit.away(self.index, "off")

    def join(self, stops: Stops) -> None:
        self.off = self.process.dead = False
        self.stops = stops
        self._audit.back(self.index)
        self._coordinator.process_back(self.index)
        self.boot()

    def tell(self) -> None:
        """Have the process catch up on the roster and the emergency stops."""
        process = self.process
        process.call_at(process.clock_ns(), self._give, process.node.set_roster, self._roster())

    def _roster(self) -> Roster:
        roster = self._coordinator.roster
        if not self.stops.active:
            return roster
        stops = roster.controls.stops.merged(self.stops)
        return dataclasses.replace(
            roster, controls=dataclasses.replace(roster.controls, stops=stops)
        )

    def _give(self, take: Callable[[Roster], None], roster: Roster) -> None:
        self._audit.told_of(self.index, roster.controls.stops.active)
        take(roster)

    def freeze(self, watchdog_too: bool = False) -> SimulatedProcess:
        process = self.process
        process.freezes += 1
        if process.held is None and not process.dead:
            process.held = []
            self._audit.away(self.index, "off" if watchdog_too else "frozen")
            if self._plan.watched(self.index) and not watchdog_too:
                self._loop.after(
                    self._plan.supervision.hang_s, self._replace_if_hung, process, process.held
                )
        return process

    def thaw(self, process: SimulatedProcess) -> None:
        process.freezes = max(process.freezes - 1, 0)
        if not process.freezes and process.held is not None:
            self._audit.back(self.index)
            process.thaw()

    def _replace_if_hung(self, process: SimulatedProcess, held: object) -> None:
        if process.held is held:
            self.kill(f"it hung for {self._plan.supervision.hang_s:g} s, and was killed", hung=True)

    def kill(self, cause: str = "it was killed", hung: bool = False) -> None:
        """As a signal would. It is then restarted, within its limit."""
        if self.process.dead:
            return
        self._die("dead")
        delay = self._coordinator.process_died(self.index, self.process.life, cause, hung)
        if delay is not None:
            self._restart_in(delay)
        self.stop_motors(delay)

    def _die(self, how: str) -> None:
        self._audit.away(self.index, how)
        if not self.process.dead:
            self.process.kill()
            self._coordinator.take(self.process.node.tally())
            self.ledger.write_off()

    def reboot(self, seconds: float) -> None:
        """The whole machine goes, with its supervisor, and uses up none of its restarts."""
        if self.off or self.stopping or (self.process.dead and self.restart_ns is None):
            return
        self.off = True
        self._die("off")
        self._coordinator.machine_rebooted(self.index, self.process.life)
        self._restart_in(seconds)

    def _restart_in(self, seconds: float) -> None:
        self.restart_ns = due_ns = self._loop.clock.now_ns + to_ns(seconds)
        self._loop.scheduler.at(due_ns, self._restart, due_ns)

    def _restart(self, due_ns: int) -> None:
        if due_ns != self.restart_ns:
            return
        if self.stopping:
            self._restart_in(POLL_NS / 1e9)
            return
        self.restart_ns = None
        if not self._coordinator.over:
            self.off, self.process = False, self._new_process()
            self._audit.back(self.index)
            self._coordinator.life_begins(self.index)
            self._coordinator.process_back(self.index)
            self.boot()

    def end_if_away(self) -> None:
        """The run is over, and a process that cannot answer is not waited for."""
        if self.process.held is not None:
            started = self.process.node.started
            self._die("dead")
            cause = "it hung, and was killed" if started else "it never started"
            self._coordinator.process_unresponsive(self.index, cause)
        self.stop_motors()

    def stop_motors(self, restart_in: float | None = None) -> None:
        """Of a dead process, if they are owed that."""
        idle = self.process.dead and not (self.off or self.stopping)
        if idle and self._coordinator.owes_stop(self.index, restart_in):
            self.stopper = self._new_process()
            self.stopper.node.start_just_to_stop(self._coordinator.roster)
