"""The seeded network beneath a simulation's links."""

import math
import random
from collections.abc import Callable
from typing import Any

from covey.runtime.delivery.envelopes import OVERHEAD_BYTES, Envelope
from covey.runtime.delivery.frames import ITEMS, WEIGHT, Frame
from covey.runtime.plan import Fault, LinkQuality, Plan
from covey.runtime.sim.loop import VirtualLoop
from covey.runtime.timers import to_ns

QUEUE_NS = 1_000_000_000
"""A frame that would wait longer than this for a narrow path is lost."""
FRAME_BYTES = 100
"""What an empty frame takes on a network, with its headers and encryption."""


class Network:
    """Delays and loses frames. Like TCP and local sockets, it never lets one overtake another."""

    def __init__(self, plan: Plan, loop: VirtualLoop) -> None:
        self._plan, self._clock, self._scheduler = plan, loop.clock, loop.scheduler
        self.readers: dict[int, Callable[[Frame], None]] = {}
        """What takes the frames for each process."""
        self._arriving: list[tuple[int, Frame]] = []
        self.cut: set[tuple[int, int]] = set()
        self._paths: dict[tuple[int, int], _Path] = {}
        self._active: list[Fault] = []

    def set_fault(self, fault: Fault, active: bool) -> None:
        (self._active.append if active else self._active.remove)(fault)
        for path in self._paths.values():
            path.suffer(self._active)

    def transmit(self, sender: int, reader: int, frame: Frame) -> bool:
        """Frames that take no time arrive together."""
        now_ns = self._clock.now_ns
        if (arrival_ns := self._arrival_ns(sender, reader, now_ns, frame)) is None:
            pass
        elif arrival_ns > now_ns:
            self._scheduler.at(arrival_ns, self._arrive, [(reader, frame)])
        elif self._arriving:
            self._arriving.append((reader, frame))
        else:
            self._arriving = [(reader, frame)]
            self._scheduler.at(arrival_ns, self._arrive, self._arriving)
        return True  # A sender never knows of a loss.

    def _arrive(self, frames: list[tuple[int, Frame]]) -> None:
        if frames is self._arriving:
            self._arriving = []
        for reader, frame in frames:
            self.readers[reader](frame)

    def call_across(
        self, sender: int, reader: int, callback: Callable[..., object], *arguments: Any
    ) -> None:
        """Call when a word from one machine reaches the other, if it does."""
        if (arrival_ns := self._arrival_ns(sender, reader, self._clock.now_ns, None)) is not None:
            self._scheduler.at(arrival_ns, callback, *arguments)

    def _arrival_ns(self, sender: int, reader: int, now_ns: int, frame: Frame | None) -> int | None:
        """When a frame that leaves now arrives, or None if it never does."""
        pair = (sender, reader)
        if pair in self.cut:
            return None
        if (path := self._paths.get(pair)) is None:
            self._paths[pair] = path = _Path(self._plan, sender, reader)
            path.suffer(self._active)
        return path.arrival_ns(now_ns, frame) if path.troubled else now_ns


def _size(frame: Frame) -> int:
    count = sum(item[4].count if isinstance(item[4], Envelope) else 1 for item in frame[ITEMS])
    return FRAME_BYTES + frame[WEIGHT] - count * OVERHEAD_BYTES


class _Path:
    def __init__(self, plan: Plan, sender: int, reader: int) -> None:
        self._pair = (sender, reader)
        self._rules = [r for r in plan.network if {sender, reader} <= set(r.processes)][-1:]
        # Each path has its own stream, so traffic on one does not change the luck of another.
        self._random = random.Random(f"{plan.seed} {[plan.processes[n] for n in self._pair]}")
        self._last_ns = self._free_ns = 0
        self.troubled = False
        """It stays so, since a later frame must not overtake one that was delayed."""

    def suffer(self, faults: list[Fault]) -> None:
        """Delays add up, losses compound, and the narrowest bandwidth counts."""
        mine = [fault for fault in faults if fault.hits(*self._pair)]
        causes: list[Fault | LinkQuality] = [*self._rules, *mine]
        self._delay_ns = sum(to_ns(cause.delay_s) for cause in causes)
        self._jitter_ns = sum(to_ns(cause.jitter_s) for cause in causes)
        self._loss = 1 - math.prod(1 - cause.loss for cause in causes)
        self._rate = min((fault.bytes_per_s for fault in mine if fault.bytes_per_s), default=0.0)
        if self._delay_ns or self._jitter_ns or self._loss or self._rate:
            self.troubled = True

    def arrival_ns(self, now_ns: int, frame: Frame | None) -> int | None:
        if self._loss and self._random.random() < self._loss:
            return None
        if self._rate:
            if self._free_ns - now_ns > QUEUE_NS:
                return None
            size = _size(frame) if frame else 0
            self._free_ns = now_ns = max(self._free_ns, now_ns) + to_ns(size / self._rate)
        jitter_ns = int(self._random.random() * self._jitter_ns) if self._jitter_ns else 0
        self._last_ns = max(self._last_ns, now_ns + self._delay_ns + jitter_ns)
        return self._last_ns
