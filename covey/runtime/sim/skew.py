"""Simulated machines whose clocks are off, and drift."""

import math
from collections.abc import Callable

from covey.runtime.clock_sync import PING_NS, OffsetEstimate
from covey.runtime.plan import Fault, Plan
from covey.runtime.sim.loop import VirtualLoop
from covey.runtime.sim.network import Network


class SkewedClock:
    """Keeps the run's time as a live machine does, from round trips to a reference over the faulty
    network. Its process waits for the first of them.
    """

    def __init__(
        self, loop: VirtualLoop, network: Network, process: int, reference: int, fault: Fault
    ) -> None:
        self._true, self._scheduler, self._network = loop.clock, loop.scheduler, network
        self._process, self._reference = process, reference
        self._offset_ns, self._rate = round(fault.offset_s * 1e9), 1 + fault.drift
        self._estimate = OffsetEstimate()
        self._epoch_ns: int | None = None
        self._latest_ns = 0
        self.when_set: Callable[[], None] = lambda: None
        self._scheduler.at(0, self._ask)

    @property
    def is_set(self) -> bool:
        return self._epoch_ns is not None

    def _raw_ns(self) -> int:
        return int(self._true.now_ns * self._rate) + self._offset_ns

    def now_ns(self) -> int:
        if self._epoch_ns is not None:
            self._latest_ns = max(self._latest_ns, self._raw_ns() - self._epoch_ns)
        return self._latest_ns

    def true_ns(self, due_ns: int) -> int:
        """When this clock will show that, if it is not corrected meanwhile."""
        shown = self.now_ns() if self._epoch_ns is None else self._raw_ns() - self._epoch_ns
        return self._true.now_ns + max(math.ceil((due_ns - shown) / self._rate), 0)

    def _ask(self) -> None:
        self._scheduler.at(self._true.now_ns + PING_NS, self._ask)
        self._network.call_across(self._process, self._reference, self._answer, self._raw_ns())

    def _answer(self, asked_ns: int) -> None:
        now_ns = self._true.now_ns
        self._network.call_across(self._reference, self._process, self._hear, asked_ns, now_ns)

    def _hear(self, asked_ns: int, answered_ns: int) -> None:
        was_set = self.is_set
        self._estimate.add(asked_ns, 0, answered_ns, self._raw_ns())
        self._epoch_ns = self._estimate.steer(self._epoch_ns, 0, follow=True)
        if not was_set:
            self.when_set()


def skewed_clocks(plan: Plan, loop: VirtualLoop, network: Network) -> dict[int, SkewedClock]:
    skews = {n: fault for fault in plan.faults if fault.kind == "skew" for n in fault.processes}
    # Somebody's clock is the run's. If all are skewed, the first one's skew is of no account.
    reference = next((n for n in range(len(plan.processes)) if n not in skews), 0)
    skews.pop(reference, None)
    return {n: SkewedClock(loop, network, n, reference, fault) for n, fault in skews.items()}
