"""Carries out a plan's faults, beneath the delivery code."""

import math
from typing import TYPE_CHECKING

from covey.runtime.clock_sync import PING_NS, OffsetEstimate
from covey.runtime.plan import Fault
from covey.runtime.timers import to_ns

if TYPE_CHECKING:
    from covey.runtime.sim.simulator import Simulator


class SkewedClock:
    """A machine whose clock is off and drifts. It keeps the run's time as a live one does, from
    round trips to a reference over the faulty network, and its process waits for the first.
    """

    def __init__(self, simulator: "Simulator", process: int, reference: int, fault: Fault) -> None:
        self._simulator, self._process, self._reference = simulator, process, reference
        self._offset_ns, self._rate = round(fault.offset_s * 1e9), 1 + fault.drift
        self._estimate = OffsetEstimate()
        self._epoch_ns: int | None = None
        self._latest_ns = 0
        simulator.scheduler.at(0, self._ask)

    @property
    def is_set(self) -> bool:
        return self._epoch_ns is not None

    def _raw_ns(self) -> int:
        return int(self._simulator.clock.now_ns * self._rate) + self._offset_ns

    def now_ns(self) -> int:
        if self._epoch_ns is not None:
            self._latest_ns = max(self._latest_ns, self._raw_ns() - self._epoch_ns)
        return self._latest_ns

    def true_ns(self, due_ns: int) -> int:
        """When this clock will show that, if it is not corrected meanwhile."""
        shown = self.now_ns() if self._epoch_ns is None else self._raw_ns() - self._epoch_ns
        return self._simulator.clock.now_ns + max(math.ceil((due_ns - shown) / self._rate), 0)

    def _ask(self) -> None:
        simulator = self._simulator
        now_ns = simulator.clock.now_ns
        simulator.scheduler.at(now_ns + PING_NS, self._ask)
        there_ns = simulator.network.arrival_ns(self._process, self._reference, now_ns)
        if there_ns is not None:
            simulator.scheduler.at(there_ns, self._answer, self._raw_ns())

    def _answer(self, asked_ns: int) -> None:
        simulator = self._simulator
        now_ns = simulator.clock.now_ns
        back_ns = simulator.network.arrival_ns(self._reference, self._process, now_ns)
        if back_ns is not None:
            simulator.scheduler.at(back_ns, self._hear, asked_ns, now_ns)

    def _hear(self, asked_ns: int, answered_ns: int) -> None:
        was_set = self.is_set
        self._estimate.add(asked_ns, 0, answered_ns, self._raw_ns())
        self._epoch_ns = self._estimate.steer(self._epoch_ns, 0, follow=True)
        if not was_set:
            self._simulator.freeze(self._process, False)


def skewed_clocks(simulator: "Simulator") -> dict[int, SkewedClock]:
    plan = simulator.plan
    skews = {n: fault for fault in plan.faults if fault.kind == "skew" for n in fault.processes}
    # Somebody's clock is the run's. If all are skewed, the first one's skew is of no account.
    reference = next((n for n in range(len(plan.processes)) if n not in skews), 0)
    skews.pop(reference, None)
    return {n: SkewedClock(simulator, n, reference, fault) for n, fault in skews.items()}


def schedule_faults(simulator: "Simulator") -> None:
    """Call it before the processes start, so that a fault at time 0 meets their first frames."""

    def switch(fault: Fault, active: bool) -> None:
        if simulator.coordinator.over and active:
            return
        if fault.kind == "crash":
            for process in fault.processes:
                simulator.kill(process)
        elif fault.kind == "freeze":
            for process in fault.processes:
                simulator.freeze(process, active)
        else:
            simulator.network.set_fault(fault, active)
        if active and fault.for_s is not None and fault.kind != "crash":
            ends_ns = simulator.clock.now_ns + to_ns(fault.for_s)
            simulator.scheduler.at(ends_ns, switch, fault, False)

    for fault in simulator.plan.faults:
        if fault.kind in ("crash", "freeze") or (fault.at_s and fault.kind != "skew"):
            simulator.scheduler.at(to_ns(fault.at_s), switch, fault, True)
        elif fault.kind != "skew":
            switch(fault, True)
