"""The event loop of a simulation: what is due, whose turn it is, and when drivers may run."""

import contextlib
import os
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from itertools import islice
from typing import Any, Protocol

import trio

from covey.runtime.forks import HERE
from covey.runtime.scheduler import NEVER, Scheduler
from covey.runtime.sim.clock import VirtualClock
from covey.runtime.timers import to_ns

MAX_STEPS_AT_ONE_INSTANT = 2_000_000
_BATCH = 100
_TAKING_TURNS = 12


async def _until_all_wait(for_s: float = 0.0) -> None:
    from trio.testing import wait_all_tasks_blocked  # It loads pytest if it can, which is slow.

    await wait_all_tasks_blocked(for_s)


class _Process(Protocol):
    def take_turn(self) -> bool: ...


class VirtualLoop:
    def __init__(
        self, time_passed: Callable[[float], object], spinning: Callable[[], object]
    ) -> None:
        """`spinning` is called if events go on and on while no time passes."""
        self._time_passed, self._spinning = time_passed, spinning
        self.clock, self.scheduler = VirtualClock(), Scheduler()
        self.home, self.pid = HERE.token, os.getpid()
        """The thread and the process in which it runs."""
        self.awake: dict[_Process, None] = {}
        self.between_events: deque[Callable[[], object]] = deque()
        """What a signal handler wants done at the next safe point."""
        self.stirred = False
        """Drivers' Trio code may be able to run."""
        self.deadline_ns = NEVER
        """When the first sleeping driver wants to wake."""
        self._from_drivers: deque[tuple[int, Callable[..., object], tuple[Any, ...]]] = deque()
        self._nursery: trio.Nursery | None = None
        self._steps_at_instant = 0

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Gives drivers a place to run."""
        self.home, self.pid = HERE.token, os.getpid()
        async with trio.open_nursery() as self._nursery:
            yield
            self._nursery.cancel_scope.cancel()

    def after(self, seconds: float, callback: Callable[..., object], *arguments: Any) -> None:
        self.scheduler.at(self.clock.now_ns + to_ns(seconds), callback, *arguments)

    async def advance(self, until_ns: int, stop: Callable[[], object]) -> None:
        """Handle all that is due up to and at that time, unless `stop()` comes true first."""
        clock, scheduler, steps = self.clock, self.scheduler, 0
        self._time_passed(clock.now_ns / 1e9)
        while True:
            steps += 1
            if not steps % _BATCH:
                self._count_steps()
            if self.between_events:
                self.between_events.popleft()()
            if self.awake:
                self._work()
                if self.awake:
                    continue
            if self.stirred or self._from_drivers:
                await self._settle_drivers()
                continue
            if stop():
                return
            due_ns = scheduler.next_due()
            if due_ns > clock.now_ns:
                next_ns = min(due_ns, self.deadline_ns, until_ns)
                if next_ns > clock.now_ns:
                    clock.now_ns, self._steps_at_instant = next_ns, 0
            if due_ns <= clock.now_ns:
                scheduler.run_next()
            elif self.deadline_ns <= clock.now_ns:
                clock.reach_deadline()
                self.stirred = True
            else:
                return

    def _work(self) -> None:
        """Processes take turns, an event each and a few at a time. Like robots then run the same
        code one after the other, while it and their data are still in the processor's caches.
        """
        awake = self.awake
        for _ in range(_BATCH):
            for process in tuple(islice(awake, _TAKING_TURNS)):
                if not process.take_turn():
                    del awake[process]
            if not awake:
                return
        self._count_steps()

    def _count_steps(self) -> None:
        self._time_passed(self.clock.now_ns / 1e9)
        self._steps_at_instant += _BATCH
        if self._steps_at_instant > MAX_STEPS_AT_ONE_INSTANT:
            self._spinning()

    async def _settle_drivers(self) -> None:
        """Let drivers run until all wait, then take their deeds in the order of the plan.

        Trio runs ready tasks in a shuffled order, which must not reach the actors.
        """
        self.stirred = False
        await _until_all_wait()
        self.deadline_ns = self.clock.next_deadline_ns()
        # Drivers' threads may be adding more.
        deeds = [self._from_drivers.popleft() for _ in range(len(self._from_drivers))]
        for _, callback, arguments in sorted(deeds, key=lambda deed: deed[0]):
            callback(*arguments)

    async def wait_for_threads(self, real_s: float) -> bool:
        """Returns whether a driver has acted, as its threads or devices may make it."""
        began = time.monotonic()
        while not self._from_drivers and time.monotonic() - began < real_s:
            await _until_all_wait(0.002)
        self.stirred = True
        return bool(self._from_drivers)

    def note_driver(self, actor: int, callback: Callable[..., object], *rest: Any) -> None:
        self._from_drivers.append((actor, callback, rest))

    def spawn(self, function: Callable[..., Any], *arguments: Any) -> None:
        assert self._nursery is not None
        self._nursery.start_soon(function, *arguments)
        self.stirred = True
