"""Runs a plan as real processes: begins the run, suspends it, and ends it in order."""

import contextlib
import dataclasses
import os
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import trio

from covey.deploy.attach.hub import Hub
from covey.deploy.attach.steering import Steering
from covey.deploy.children import Guardian
from covey.deploy.layout import LOCALHOST
from covey.deploy.saved_state import SavedState
from covey.deploy.signals import following_signals
from covey.deploy.supervisor import Changes, Supervisor
from covey.runtime.coordinator import Coordinator, Onlooker
from covey.runtime.live.addresses import Network
from covey.runtime.live.control import Begin, Go, Halt, Stop
from covey.runtime.plan import Plan
from covey.runtime.result import Result
from covey.runtime.stop_numbers import new_number

DRAIN_S = 10.0
HURRIED_DRAIN_S = 1.0
SLOW_START_S = 15.0
SUSPENDING_S = 4.0
"""Time enough to replace a process that has hung."""


@dataclass(frozen=True)
class Run:
    """What a launcher is to know of the run, beside its plan."""

    team: str
    """The id by which viewers find it."""
    tag: bytes
    """The same whenever this run is taken up again, as after a reboot."""
    host: str = LOCALHOST
    parts: Path | None = None
    header: tuple[tuple[str, str], ...] = ()


class Launcher:
    def __init__(
        self, plan: Plan, onlooker: Onlooker, run: Run, share: Sequence[int] | None = None
    ) -> None:
        self._plan, self._onlooker, self._run = plan, onlooker, run
        self._share = range(len(plan.processes)) if share is None else share
        self._changes = Changes()
        self.coordinator = Coordinator(
            plan, self._now, onlooker, self._announce, self._changes.notify
        )
        self.supervisor = Supervisor(
            self.coordinator, onlooker, self._share, self._begin, self._changes
        )
        self._saved = SavedState(plan, run.host, run.tag, onlooker.notice)
        self._epoch_ns: int | None = None
        self._earlier_epoch_ns: int | None = None
        self._signals = 0
        self._began_at = 0.0
        self._suspension: int | None = None
        self.left = False
        """It ended because its machine is going down or lost its operator, and may be back."""

    def rejoin(self, elapsed_s: float, lives: dict[int, int]) -> None:
        """Before `run`: take up a run that has gone on for so long, after these lives."""
        self._earlier_epoch_ns = time.monotonic_ns() - round(elapsed_s * 1e9)
        for process in self._share:
            self.supervisor.outlive(process, lives.get(process, 0))

    def _now(self) -> float:
        return 0.0 if self._epoch_ns is None else (time.monotonic_ns() - self._epoch_ns) / 1e9

    def _announce(self, news: object) -> None:
        self.supervisor.tell_all(news)
        self._changes.notify()

    def _set_epoch(self, epoch_ns: int) -> None:
        self._epoch_ns, self.supervisor.going = epoch_ns, True
        self._announce(Go(epoch_ns))

    def _part(self, index: int, life: int) -> Path | None:
        return self._run.parts and self._run.parts / f"{index}-{life}.mcap"

    def _begin(self, index: int, life: int) -> Begin:
        part = self._part(index, life)
        return Begin(
            plan=self._plan,
            process=index,
            life=life,
            sockets="",
            import_path=tuple(os.path.abspath(folder) for folder in sys.path),
            roster=self.coordinator.roster,
            epoch_ns=self._epoch_ns,
            part=str(part) if part else None,
            header=self._run.header,
            network=self._network(index),
            after_crash=self._saved.after_crash,
        )

    @property
    def interrupted(self) -> bool:
        return self._signals > 0

    def interrupt(self, by_hand: bool) -> None:
        """End in order but without delay. A second call by hand kills the processes."""
        if not self.coordinator.over:
            self.left = not by_hand
        self._signals += 1
        self.supervisor.interrupted = True
        self.coordinator.end("it was interrupted")
        if self._signals > 1 and by_hand:
            self.supervisor.kill_all("it was killed by a second Ctrl-C")

    def halt(self, stop: int) -> None:
        controls = self.coordinator.roster.controls
        self.coordinator.steer(dataclasses.replace(controls, stops=controls.stops.with_stop(stop)))

    async def suspend(self, on: bool) -> None:
        """Hold every motor still, and wait until they have said so. Or let them go again."""
        if on == (self._suspension is not None):
            return
        self._suspension = new_number() if on else None
        self._steer_suspension()

        def restless() -> list[str]:
            standings = (
                *map(self.coordinator.standing, self._share),
                *self.coordinator.standings_abroad,
            )
            number = self.coordinator.roster.controls.suspension  # It may be another host's.
            return [self._plan.processes[s.process] for s in standings if number not in s.confirmed]

        if on and self.supervisor.going and any(self._plan.motors_in):
            await self._changes.until(lambda: not restless(), SUSPENDING_S)
            doubt = f". NOT CONFIRMED by {', '.join(restless())}" if restless() else ""
            self._onlooker.notice(f"suspended: motors are stopped until `fg`{doubt}")

    def _steer_suspension(self) -> None:
        controls = self.coordinator.roster.controls
        self.coordinator.steer(dataclasses.replace(controls, suspension=self._suspension))

    def _network(self, process: int) -> Network | None:
        return None

    def _hosts(self) -> tuple[str, ...]:
        """Of each process."""
        return (self._run.host,) * len(self._plan.processes)

    async def _before_processes(self) -> None:
        pass

    def _may_begin(self) -> bool:
        return not self._unready()

    def _drained_here(self) -> bool:
        return all(
            child.drained or child.frozen or child.just_to_stop or self.coordinator.is_absent(index)
            for index, child in self.supervisor.children.items()
        )

    def _drained_elsewhere(self) -> bool:
        return True

    def _is_over_for_all(self) -> bool:
        return not self.left

    def _conclude(self) -> None:
        if len(self._share) == len(self._plan.processes) and not self.supervisor.rejoined:
            self.coordinator.count_undelivered()
        self.coordinator.conclude()

    def _is_kept(self) -> bool:
        return self._saved.has(self.coordinator.roster.controls)

    async def run(self) -> Result:
        self._began_at = trio.current_time()
        coordinator, token = self.coordinator, trio.lowlevel.current_trio_token()
        guardian = Guardian(self._plan.supervision.stop_s)

        def nudge() -> None:
            token.run_sync_soon(hub.apply)

        try:
            coordinator.recall(self._saved.load(Steering(self._plan, self._share)))
            if not (self.supervisor.rejoined or self._saved.after_crash):  # Motors may be running.
                coordinator.expect(n for n in self._plan.latecomers if n in self._share)
            hub = Hub(coordinator, self._share, self._hosts(), nudge, self._is_kept)
            with hub.serving(self._run.team, guardian.folder):
                async with (
                    following_signals(self.interrupt, self.suspend),
                    trio.open_nursery() as nursery,
                ):
                    nursery.start_soon(self._keep_saving)
                    await self._before_processes()
                    for index in self._share:
                        nursery.start_soon(self.supervisor.supervise, index, guardian)
                    await self._start()
                    await self._watch()
                    await self._drain()
                    await self._stop()
                    self._conclude()
                    nursery.cancel_scope.cancel()
        finally:
            moved = self.supervisor.going or self._saved.after_crash
            at_rest = not (moved and any(map(coordinator.owes_stop, self._share)))
            self._saved.close(at_rest, coordinator.over and self._is_over_for_all())
            self.supervisor.close()
            guardian.close()
        return coordinator.result

    async def _keep_saving(self) -> None:
        while True:
            await self._changes.until(lambda: not self._is_kept())
            await self._saved.save(self.coordinator.roster.controls)
            self._changes.notify()

    def _unready(self) -> list[str]:
        ready = {index for index, child in self.supervisor.children.items() if child.ready}
        ready.update(self._plan.latecomers)
        return [self._plan.processes[index] for index in self._share if index not in ready]

    def _abandoned(self) -> bool:
        """An actor may finish in `start`, and what it sent there must still arrive."""
        coordinator, roster = self.coordinator, self.coordinator.roster
        finished = coordinator.result.finished_by and len(roster.dead) == len(roster.absent)
        return coordinator.over and bool(self._signals or not finished)

    async def _start(self) -> None:
        coordinator, children = self.coordinator, self.supervisor.children
        until, abandoned = self._changes.until, self._abandoned
        await until(lambda: abandoned() or self._may_begin(), SLOW_START_S)
        if not (abandoned() or self._may_begin()):
            names = ", ".join(self._unready()) or "the other machines"
            self._onlooker.notice(f"still waiting for {names} to start")
            await until(lambda: abandoned() or self._may_begin())
        if abandoned():
            coordinator.end_unbegun()
            return
        if self._epoch_ns is None:
            self._set_epoch(self._earlier_epoch_ns or time.monotonic_ns())
        await until(lambda: len(children) == len(self._share), 1.0)
        pids = [f"{self._plan.processes[i]} {child.process.pid}" for i, child in children.items()]
        self._onlooker.notice(f"running as processes {', '.join(sorted(pids))}")

    async def _watch(self) -> None:
        duration = self._plan.duration or float("inf")
        while not self.coordinator.over and (left := duration - self._now()) > 0:
            self._onlooker.time_passed(self._now())
            await self._changes.until(lambda: self.coordinator.over, min(left, 0.2))
        self.coordinator.end("the duration was reached")

    async def _drain(self) -> None:
        supervisor, began, given_up = self.supervisor, trio.current_time(), dict[int, int]()

        def drained(confirmed: bool) -> bool:
            children = [child for child in supervisor.children.values() if not child.just_to_stop]
            for child in children:
                if child.frozen and child.index not in given_up:
                    given_up[child.index] = child.life
                    roster = self.coordinator.roster
                    supervisor.tell_all(
                        dataclasses.replace(roster, dead=(*roster.dead, *given_up.items()))
                    )
            if self._signals and trio.current_time() - began > HURRIED_DRAIN_S:
                return True
            if confirmed:
                return all(child.confirmed or child.frozen or not child.ready for child in children)
            return self._drained_here() and self._drained_elsewhere()

        supervisor.tell_all(Halt())
        if self._epoch_ns is not None:
            supervisor.draining = True
            with trio.move_on_after(DRAIN_S):
                await self._changes.until(lambda: drained(confirmed=False))
                # All has arrived by now, but some of it may be newer than its reader's report.
                supervisor.tell_all(Halt(again=True))
                await self._changes.until(lambda: drained(confirmed=True))

    async def _stop(self) -> None:
        self.supervisor.dismissed = True
        self.supervisor.tell_all(Stop())
        await self._changes.until(lambda: not self.supervisor.unfinished and self._is_kept())
        for index in filter(self.coordinator.is_absent, self._share):
            if part := self._part(index, 0):  # It was cut off as it loaded, and nobody heard it.
                with contextlib.suppress(OSError):
                    part.unlink()
        for ledger in self.supervisor.ledgers.of.values():
            ledger.write_off()
            self.coordinator.take(ledger.tally())
