"""The backend of a live process: the real clock, real sockets, and the loop that serves them."""

import contextlib
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import trio

from covey.messages.kinds import MAX_MESSAGE_BYTES
from covey.runtime.blueprint import load_actor_class
from covey.runtime.delivery.envelopes import Bundle
from covey.runtime.delivery.frames import Frame, Handle, pack_frame
from covey.runtime.dispatch.instance import Instance
from covey.runtime.dispatch.receivers import Receiver
from covey.runtime.effects import Work
from covey.runtime.forks import HERE, refuse_child
from covey.runtime.live.control import Begin, Channel, Draining
from covey.runtime.live.pulse import IN_HAND, PAUSE, TURNS
from covey.runtime.live.shared_memory import SharedMemory, map_ledger
from covey.runtime.live.sockets import Sockets
from covey.runtime.live.waiting import Waiter
from covey.runtime.process.backend import Backend, Pause
from covey.runtime.process.node import Node
from covey.runtime.reports import Health, Progress, Report, Sample
from covey.runtime.scheduler import Entry, Scheduler

# After this long at work the sockets are read again, so that "latest" means what it says.
SLICE_NS = 1_000_000
HOUSEKEEPING_NS = 100_000_000
"""Without drivers or threads, Trio has only signals to see to, and does so this often."""
_FAR_NS = 10**18
WATCHED_BYTES = 2**21
PROGRESS_NS = 100_000_000


class LiveLoop(Backend):
    simulated = False
    nursery: trio.Nursery
    """For drivers and offloaded work."""

    def __init__(self, begin: Begin, channel: Channel) -> None:
        super().__init__()
        self._plan, self._channel = begin.plan, channel
        self.epoch_ns, self._now_ns = begin.epoch_ns, 0
        self._scheduler = Scheduler()
        self._sleep: trio.CancelScope | None = None
        self.going = trio.Event()
        """Drivers wait for this."""
        self.stopping = self._has_threads = False
        self.after_work: Callable[[], None] | None = None
        self._progress_ns = -PROGRESS_NS
        self._home, self._pid = HERE.token, os.getpid()
        self._token = trio.lowlevel.current_trio_token()
        self._from_threads: deque[Callable[[], object]] = deque()
        late = begin.process in begin.plan.latecomers
        self.sockets = Sockets(Path(begin.sockets), begin.process, begin.network, late)
        self._shared = SharedMemory(dict(begin.arenas), begin.process, begin.life)
        self._far = {peer.index for peer in begin.network.peers} if begin.network else set()
        self._trio_due_ns = self._loose_sends = 0
        self._flooding: dict[int, Callable[[], None]] = {}
        self.recorder = None
        if begin.part is not None:
            from covey.runtime.live.recording import open_recorder  # It is slow to load.

            self.recorder = open_recorder(begin, begin.part)
        ledger, self.pulse = map_ledger(begin.ledger, begin.plan, begin.process)
        os.close(begin.ledger)
        self.node = Node(
            begin.plan, begin.process, begin.life, self, load_actor_class, self.recorder, ledger
        )

    async def serve(self) -> None:
        """A turn of Trio's loop takes longer than a message does. So as long as no driver or thread
        needs that loop, this task waits by itself, and gives Trio a turn only when there is cause.
        """
        node, scheduler, sockets = self.node, self._scheduler, self.sockets
        receive, pulse, due_ns, woken = node.peers.receive, self.pulse, 0, False
        others = {self._channel.fileno(), *sockets.guard_descriptors}
        waiter = Waiter(sockets.descriptor, others) if sys.platform == "linux" else None
        self.awake = True
        while not self.stopping:
            more = sockets.drain(receive, likely=woken)
            pulse[TURNS] = now_ns = self.clock_ns()
            while now_ns >= due_ns and scheduler.next_due() <= now_ns:
                scheduler.run_next()
            more |= node.work(now_ns + SLICE_NS)
            if self.after_work:
                self.after_work()
            due_ns, woken = min(scheduler.next_due(), _FAR_NS), False
            if not waiter or now_ns >= self._trio_due_ns:
                self.awake = False
                await self._give_trio_a_turn(None if more else due_ns, waiter)
                self.awake, due_ns = True, 0
            elif not more:
                woken = waiter.block(self.epoch_ns + min(due_ns, self._trio_due_ns))  # type: ignore[operator]
                if waiter.others_readable:
                    self._trio_due_ns = 0

    async def _give_trio_a_turn(self, until_ns: int | None, waiter: Waiter | None) -> None:
        assert self.epoch_ns is not None
        if until_ns is None or (waiter and not self._needs_trio()):
            await trio.lowlevel.checkpoint()
        elif waiter:
            with trio.CancelScope() as self._sleep:
                await waiter.wait(self.epoch_ns + until_ns)
            self._sleep = None
        else:
            await self.rest(until_ns)
        self._loose_sends = 0
        while self._flooding:
            self._flooding.popitem()[1]()
        busy = self._needs_trio() or trio.lowlevel.current_statistics().tasks_runnable
        self._trio_due_ns = 0 if busy else self.clock_ns() + HOUSEKEEPING_NS

    def _needs_trio(self) -> bool:
        threads = threading.active_count() - bool(self.recorder)
        return bool(self.drivers or self._channel.backlog or threads > 1 or self._has_threads)

    async def rest(self, until_ns: int) -> None:
        with trio.move_on_after(max(until_ns - self.clock_ns(), 0) / 1e9) as self._sleep:
            await self.sockets.wait()
        self._sleep = None

    def make_due_calls(self) -> None:
        """For use once `serve` has ended."""
        while self._scheduler.next_due() <= self.clock_ns():
            self._scheduler.run_next()

    def clock_ns(self) -> int:
        # The launcher moves the epoch to keep with other machines, but time never runs back.
        if (
            self.epoch_ns is not None
            and (now_ns := time.monotonic_ns() - self.epoch_ns) > self._now_ns
        ):
            self._now_ns = now_ns
        return self._now_ns

    def call_at(self, due_ns: int, callback: Callable[..., object], *arguments: Any) -> Entry:
        if self._sleep:
            self._sleep.cancel()
        return self._scheduler.at(due_ns, callback, *arguments)

    def cancel_call(self, entry: Entry) -> None:
        self._scheduler.cancel(entry)

    def transmitter(self, process: int) -> Callable[[Frame], bool]:
        send, share = self.sockets.send, None if process in self._far else self._shared.share
        return lambda frame: send(process, pack_frame(frame, share))

    def read_shared(
        self, process: int, life: int, handle: Handle, copy: Callable[[Any], Any]
    ) -> Any:
        return self._shared.read(process, life, handle, copy)

    def is_far(self, process: int) -> bool:
        return process in self._far

    def report(self, report: Report | Draining) -> None:
        if isinstance(report, Sample | Health):
            too_big = isinstance(report, Sample) and len(report.data) > MAX_MESSAGE_BYTES - 1000
            if too_big or self._channel.backlog_bytes > WATCHED_BYTES:
                return
        elif isinstance(report, Progress):
            if self._channel.backlog or self.clock_ns() - self._progress_ns < PROGRESS_NS:
                return
            self._progress_ns = self.clock_ns()
        self._channel.send(report)
        self._trio_due_ns = 0

    def wake(self) -> None:
        self.awake = True
        if self._sleep:
            self._sleep.cancel()

    def run_work(self, work: Work, takes_ns: int, done: Callable[[], None]) -> None:
        async def in_thread() -> None:
            await trio.to_thread.run_sync(work.run, abandon_on_cancel=True)
            done()

        self._trio_due_ns = 0
        self.nursery.start_soon(in_thread)

    def spawn(self, function: Callable[..., Any], *arguments: Any) -> None:
        async def once_going() -> None:
            await self.going.wait()
            await function(*arguments)

        self._trio_due_ns = 0
        self.nursery.start_soon(once_going)

    def in_own_thread(self, actor: int, deed: Callable[[], object]) -> None:
        if HERE.token is self._home:
            deed()
            return
        refuse_child(self._pid)
        self._has_threads = True  # Python does not list those of a C library.
        self._from_threads.append(deed)
        with contextlib.suppress(trio.RunFinishedError):
            self._token.run_sync_soon(self._hear_threads, idempotent=True)

    def _hear_threads(self) -> None:
        for _ in range(len(self._from_threads)):
            self._from_threads.popleft()()

    def driver_acted(self, actor: int, pass_on: Callable[[], None]) -> None:
        """What a driver sends leaves at once, unless it sends much without ever waiting."""
        self._loose_sends += 1
        if self._loose_sends <= Bundle.FEWEST or not self._loose_sends % Bundle.MOST:
            pass_on()
            self.node.router.flush()
        else:
            self._flooding[actor] = pass_on
        self.wake()

    @contextlib.contextmanager
    def pausing(self, pause: Pause, actor: int) -> Iterator[None]:
        """The launcher waits longer for it, but only if no motor here is running meanwhile."""
        pulse, before = self.pulse, self.pulse[PAUSE]
        if not (before or any(instance.moving for instance in self.node.instances)):
            pulse[PAUSE] = pause
        pulse[IN_HAND] = -actor - 1 if self._plan.actors[actor].has_motor else 0
        yield
        pulse[PAUSE], pulse[IN_HAND] = before, 0

    def witnessed(self, instance: Instance, number: int, handler: Receiver) -> Receiver:
        def witness(command: Any, output: int, sent_ns: int) -> None:
            self.pulse[IN_HAND] = instance.index + 1
            try:
                handler(command, output, sent_ns)
            finally:
                self.pulse[IN_HAND] = 0

        return witness
