"""Keeps one machine's processes alive: starts them, finds those that hang, and replaces them."""

import math
import os
import signal
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import trio

from covey.deploy.children import Guardian, describe_exit, is_stopped, start_child, where_is
from covey.runtime.coordinator import Coordinator, Onlooker
from covey.runtime.delivery.ledger import REJOINED
from covey.runtime.live.control import Admitted, Begin, Channel, Draining, Ready, Stop
from covey.runtime.live.pulse import IN_HAND, LAUNCHER, PAUSE, PULSE_S, TURNS
from covey.runtime.live.shared_memory import Arenas, Ledgers
from covey.runtime.process.backend import Pause
from covey.runtime.reports import Report

SILENT_S = 0.7
"""At the end, a process that says nothing for this long is no longer waited for by its peers."""
UNSTARTED_EXIT_S = 0.4
RESTARTING_S = 10.0
"""A later life may take this long to start, or three times as long as the first did."""


class Changes:
    """Lets the launcher's tasks wait for conditions on each other's state."""

    def __init__(self) -> None:
        self._change = trio.Event()

    def notify(self) -> None:
        self._change.set()
        self._change = trio.Event()

    async def until(self, condition: Callable[[], object], seconds: float = math.inf) -> None:
        with trio.move_on_after(max(seconds, 0.0)):
            while not condition():
                with trio.move_on_after(0.1):  # Some conditions are about time.
                    await self._change.wait()


@dataclass
class Child:
    """One life of one process."""

    index: int
    process: trio.Process
    channel: Channel
    life: int
    just_to_stop: bool
    ready: bool = False
    drained: bool = False
    confirmed: bool = False
    silent_s: float = 0.0
    """Counted in pulses, so that a launcher that was itself held up blames nobody."""
    killed_for: str | None = None

    @property
    def frozen(self) -> bool:
        return self.silent_s > SILENT_S


class Supervisor:
    def __init__(
        self,
        coordinator: Coordinator,
        onlooker: Onlooker,
        share: Sequence[int],
        begin: Callable[[int, int], Begin],
        changes: Changes,
    ) -> None:
        """`begin` gives the first word for a process and its life."""
        self._coordinator, self._plan, self._onlooker = coordinator, coordinator.plan, onlooker
        self._share, self._begin, self._changes = share, begin, changes
        self.children: dict[int, Child] = {}
        self.lives: dict[int, int] = {}
        self.rejoined = False
        """Earlier lives ran before this machine rebooted."""
        self.going = self.draining = self.dismissed = self.interrupted = False
        """That the processes have been told `Go`, `Halt` and `Stop`; and that a signal came."""
        self.unfinished = set(share)
        self._suspects: dict[int, list[int]] = {}
        self._start_s: dict[int, float] = {}
        self._arenas, self.ledgers = Arenas(), Ledgers(self._plan, share)

    def close(self) -> None:
        self._arenas.close()
        self.ledgers.close()

    def tell_all(self, order: object) -> None:
        for child in self.children.values():
            if not child.just_to_stop:
                child.channel.send(order)

    def kill_all(self, cause: str) -> None:
        for child in self.children.values():
            child.killed_for = child.killed_for or cause
            child.process.kill()

    def outlive(self, process: int, life: int) -> None:
        """Peers ignore a life that is not later than the last, as ours may be after a reboot."""
        if process in self._share and self.lives.get(process, 0) <= life:
            self.lives[process], self.rejoined = life + 1, True
            if self._coordinator.is_absent(process):  # It had joined after all.
                self._coordinator.note_dead(process, life)
            if child := self.children.get(process):
                child.process.kill()

    def _wanted(self) -> bool:
        """An actor may finish in `start`, and what it sent there must still arrive."""
        coordinator = self._coordinator
        unheard = coordinator.verdict and not (self.going or self.interrupted or self.dismissed)
        return not coordinator.over or bool(unheard)

    async def supervise(self, index: int, guardian: Guardian) -> None:
        coordinator = self._coordinator
        # A latecomer's actors start at the run's true time, and take no CPU from the others' start.
        await self._changes.until(
            lambda: self.going or not (coordinator.is_absent(index) and self._wanted())
        )
        while self._wanted():
            life = self.lives.setdefault(index, 0)
            coordinator.life_begins(index)
            child = await self._run_life(index, life, guardian)
            if self.lives[index] > life:  # It was ended to make way for a later life.
                continue
            if not self._wanted():
                self._note_end(child)
                break
            cause = child.killed_for or describe_exit(child.process.returncode or 0)
            delay = coordinator.process_died(index, life, cause, hung=bool(child.killed_for))
            if delay is None:
                if not self.going:
                    coordinator.process_unresponsive(index, "it never started")
                    coordinator.end(f"{self._plan.processes[index]} could not start", clean=False)
                break
            due = trio.current_time() + delay
            await self._stop_motors(index, guardian, delay)
            await self._changes.until(lambda: not self._wanted(), due - trio.current_time())
            self.lives[index] += 1
        await self._stop_motors(index, guardian, None)
        self.unfinished.discard(index)
        self._changes.notify()

    def _note_end(self, child: Child) -> None:
        status = child.process.returncode
        if self._coordinator.is_absent(child.index):  # The run ended while it was still loading.
            return
        if child.killed_for and (child.ready or not self._coordinator.result.bad_input):
            self._coordinator.process_unresponsive(child.index, child.killed_for)
        elif status and not child.killed_for:
            self._coordinator.process_failed(child.index, describe_exit(status))

    async def _stop_motors(self, index: int, guardian: Guardian, restart_in: float | None) -> None:
        """Give a dead process one more life for that alone, if its motors may be running."""
        if self.going and index in self.lives and self._coordinator.owes_stop(index, restart_in):
            self.lives[index] += 1
            child = await self._run_life(index, self.lives[index], guardian, just_to_stop=True)
            self._note_end(child)
            self._coordinator.check_at_rest(index)

    async def _run_life(
        self, index: int, life: int, guardian: Guardian, just_to_stop: bool = False
    ) -> Child:
        arenas = self._arenas.of([index, *self._plan.senders_to(index)], self._share)
        ledger = self.ledgers.descriptors[index]
        self.ledgers.of[index].own[REJOINED] = self.rejoined
        pulse, suspects = self.ledgers.pulses[index], self._suspects.setdefault(index, [])
        if pulse[IN_HAND]:
            suspects[:] = [*suspects[-100:], abs(pulse[IN_HAND]) - 1]
        pulse[PAUSE] = pulse[IN_HAND] = 0
        name = self._plan.processes[index]
        process, channel = await start_child(name, [ledger, *arenas.values()])
        self.children[index] = child = Child(index, process, channel, life, just_to_stop)
        if self.lives[index] > life:
            process.kill()
        self._changes.notify()
        begin = replace(
            self._begin(index, life),
            sockets=str(guardian.folder),
            ledger=ledger,
            arenas=tuple(arenas.items()),
            suspects=tuple(suspects),
            just_to_stop=just_to_stop,
        )
        channel.send(begin)
        if self.dismissed:
            channel.send(Stop())
        try:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(channel.keep_sending)
                nursery.start_soon(self._listen, child)
                async with trio.open_nursery() as watching:
                    watching.start_soon(self._watch, child, guardian)
                    with guardian.watching(process.pid):
                        await process.wait()
                    watching.cancel_scope.cancel()
                channel.end_sending()
                # Its last reports are still to be read, unless a grandchild holds the socket open.
                nursery.cancel_scope.deadline = trio.current_time() + 0.5
        finally:
            del self.children[index]
            self._changes.notify()
            await channel.close()
        return child

    async def _listen(self, child: Child) -> None:
        began = trio.current_time()
        while (report := await child.channel.receive()) is not None:
            if isinstance(report, Ready):
                child.ready, child.silent_s = True, 0.0
                self._start_s.setdefault(child.index, trio.current_time() - began)
                self._coordinator.process_back(child.index)
                child.channel.send(Admitted())
                if child.life:
                    name = self._plan.processes[child.index]
                    self._onlooker.notice(f"{name} is back as process {child.process.pid}")
            elif isinstance(report, Draining):
                child.drained = report.done
                child.confirmed = report.done and report.asked_again
            elif isinstance(report, Report):
                self._coordinator.take(report)
            self._changes.notify()

    def _patience(self, child: Child) -> tuple[float, str] | None:
        """How long it may now be silent, and what it has done if it is for longer."""
        policy, watched = self._plan.supervision, self._plan.watched(child.index)
        pulse = self.ledgers.pulses[child.index]
        if pulse[PAUSE] == Pause.STOPPING and (watched or self.dismissed):
            return policy.stop_s, f"it did not end within supervision.stop_s, {policy.stop_s:g} s"
        if (child.ready and not pulse[PAUSE]) or pulse[IN_HAND] > 0:
            if not ((watched and self.going) or self.draining or self.dismissed):
                return None
            seconds = policy.hang_s if policy.watchdog else policy.stop_s
            return seconds, f"it hung for {seconds:g} s"
        if child.index not in self._start_s and not child.just_to_stop:
            return (UNSTARTED_EXIT_S, "it never started") if self.dismissed else None
        seconds = max(RESTARTING_S, 3 * self._start_s.get(child.index, 0.0))
        if watched or child.just_to_stop or self.dismissed:
            return seconds, f"it did not start again within {seconds:.0f} s"
        return None

    async def _watch(self, child: Child, guardian: Guardian) -> None:
        pulse, last = self.ledgers.pulses[child.index], (0, 0, 0)
        while True:
            await trio.sleep(PULSE_S)
            pulse[LAUNCHER] += 1
            if (felt := (pulse[TURNS], pulse[PAUSE], pulse[IN_HAND])) != last:
                last, child.silent_s = felt, 0.0
                continue
            if (patience := self._patience(child)) is None:
                continue
            child.silent_s += PULSE_S
            if child.silent_s > patience[0]:
                break
            if self.dismissed and is_stopped(child.process.pid):  # It may yet end in order.
                self._coordinator.process_unresponsive(child.index, "it was frozen at the end")
                os.kill(child.process.pid, signal.SIGCONT)
        child.killed_for = f"{patience[1]}, and was killed"
        child.killed_for += await where_is(child.process.pid, guardian.folder)
        child.process.kill()
