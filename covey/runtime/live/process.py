"""Drives a node from the real clock and real sockets."""

import gc
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import trio

from covey.errors import InputError
from covey.messages.kinds import MAX_MESSAGE_BYTES
from covey.runtime.blueprint import load_actor_class
from covey.runtime.cell import Work
from covey.runtime.delivery.frames import Frame, pack_frame
from covey.runtime.live.control import Begin, Channel, Draining, Go, Halt, Ready, Stop
from covey.runtime.live.sockets import Sockets
from covey.runtime.machine import Machine
from covey.runtime.node import Node
from covey.runtime.reports import Health, Progress, Report, Roster, Sample
from covey.runtime.scheduler import NEVER, Entry, Scheduler
from covey.runtime.station import Station

if TYPE_CHECKING:
    from covey.runtime.logs.recorder import Recorder

# After this long at work the sockets are read again, so that "latest" means what it says.
SLICE_NS = 1_000_000
DRAINING_REPORT_NS = 100_000_000
WATCHED_BYTES = 2**21
GREET_NS = 50_000_000
PROGRESS_NS = 100_000_000


class LiveProcess(Machine):
    simulated = False

    def __init__(self, begin: Begin, channel: Channel) -> None:
        super().__init__()
        self._begin, self._channel = begin, channel
        self._epoch_ns, self._now_ns = begin.epoch_ns, 0
        self._scheduler = Scheduler()
        self._sleep: trio.CancelScope | None = None
        self._going = trio.Event()
        self._stopping = self._draining = self._drained = self._asked_again = False
        self._progress_ns = -PROGRESS_NS
        self._sockets = Sockets(Path(begin.sockets), begin.process, begin.network)
        self._recorder = _open_recorder(begin)
        self._node = Node(
            begin.plan, begin.process, begin.life, self, load_actor_class, self._recorder
        )

    async def run(self) -> None:
        """Until `Stop`. Then the actors are stopped, and the last reports are sent."""
        try:
            async with trio.open_nursery() as self._nursery:
                self._nursery.start_soon(self._sockets.guard)
                self._node.start(self._begin.roster)
                # What start-up made lives for good, and need not be searched in mid-run.
                gc.freeze()
                await self._get_ready()
                await self._serve()
                self._node.stop()
                self._nursery.cancel_scope.cancel()
        finally:
            self._sockets.close()
            self.report(self._node.tally())
            if self._recorder:
                self.report(self._recorder.close(patience_s=1.0))

    async def _get_ready(self) -> None:
        """A process that rejoins a run does not wait, since its peers may be gone for good."""
        told, greeted_ns = False, time.monotonic_ns()
        while not self._stopping and not (told and self._epoch_ns is not None):
            self._sockets.drain(self._node.receive)
            if time.monotonic_ns() - greeted_ns >= GREET_NS:
                greeted_ns = time.monotonic_ns()
                self._node.greet()
            self._node.flush()
            if not told and (self._node.connected or self._epoch_ns is not None):
                told = True
                self._channel.send(Ready())
            else:
                await self._rest(self.clock_ns() + GREET_NS)
        self._going.set()

    async def _serve(self) -> None:
        node, scheduler = self._node, self._scheduler
        while not self._stopping:
            self._sockets.drain(node.receive)
            now_ns = self.clock_ns()
            while scheduler.next_due() <= now_ns:
                scheduler.run_next()
            more = node.work(NEVER, now_ns + SLICE_NS)
            if self._draining and node.drained != self._drained:
                self._report_draining()
            await (trio.lowlevel.checkpoint() if more else self._rest(scheduler.next_due()))

    async def _rest(self, until_ns: int) -> None:
        seconds = math.inf if until_ns == NEVER else max(until_ns - self.clock_ns(), 0) / 1e9
        with trio.move_on_after(seconds) as self._sleep:
            await self._sockets.wait()
        self._sleep = None

    def obey(self, order: object) -> None:
        match order:
            case Go(epoch_ns):
                self._epoch_ns = epoch_ns
            case Roster():
                self._node.set_roster(order)
            case Halt(again=True):
                self._asked_again = True
                self._report_draining()
            case Halt():
                self._draining = True
                self._node.halt()
                self._keep_reporting()
            case Stop():
                self._stopping = True
        self.wake()

    def _keep_reporting(self) -> None:
        self._report_draining()
        self.call_at(self.clock_ns() + DRAINING_REPORT_NS, self._keep_reporting)

    def _report_draining(self) -> None:
        self._drained = self._node.drained
        self._channel.send(Draining(self._drained, self._asked_again))

    def clock_ns(self) -> int:
        # The launcher moves the epoch to keep with other machines, but time never runs back.
        if (
            self._epoch_ns is not None
            and (now_ns := time.monotonic_ns() - self._epoch_ns) > self._now_ns
        ):
            self._now_ns = now_ns
        return self._now_ns

    def call_at(self, due_ns: int, callback: Callable[..., object], *arguments: Any) -> Entry:
        if self._sleep:
            self._sleep.cancel()
        return self._scheduler.at(due_ns, callback, *arguments)

    def cancel_call(self, entry: Entry) -> None:
        self._scheduler.cancel(entry)

    def transmit(self, process: int, frame: Frame) -> bool:
        return self._sockets.send(process, pack_frame(frame))

    def is_far(self, process: int) -> bool:
        return self._sockets.is_far(process)

    def report(self, report: Report) -> None:
        if isinstance(report, Sample | Health):
            too_big = isinstance(report, Sample) and len(report.data) > MAX_MESSAGE_BYTES - 1000
            if too_big or self._channel.backlog_bytes > WATCHED_BYTES:
                return
        elif isinstance(report, Progress):
            if self._channel.backlog or self.clock_ns() - self._progress_ns < PROGRESS_NS:
                return
            self._progress_ns = self.clock_ns()
        self._channel.send(report)

    def wake(self) -> None:
        if self._sleep:
            self._sleep.cancel()

    def run_work(self, work: Work, takes_ns: int, done: Callable[[], None]) -> None:
        async def in_thread() -> None:
            await trio.to_thread.run_sync(work.run, abandon_on_cancel=True)
            done()

        self._nursery.start_soon(in_thread)

    def spawn(self, function: Callable[..., Any], *arguments: Any) -> None:
        async def once_going() -> None:
            await self._going.wait()
            await function(*arguments)

        self._nursery.start_soon(once_going)

    def driver_acted(self, station: Station) -> None:
        station.release_loose_ends()
        self._node.flush()


def _open_recorder(begin: Begin) -> "Recorder | None":
    if begin.part is None:
        return None
    from covey.runtime.logs.recorder import Recorder

    try:
        file = Path(begin.part).open("xb", buffering=0)  # noqa: SIM115
    except OSError as error:
        if begin.epoch_ns is None:
            raise InputError(f"{begin.part}: cannot be written: {error.strerror}") from None
        file = _Unwritable(error)  # type: ignore[assignment]
    return Recorder(file, begin.plan, dict(begin.header), begin.process)


class _Unwritable:
    """Lets a process rejoin a run whose disk is full. All that it records is counted as lost."""

    def __init__(self, error: OSError) -> None:
        self._error = error

    def write(self, data: bytes) -> int:
        raise OSError(self._error.errno, self._error.strerror)

    def close(self) -> None:
        pass
