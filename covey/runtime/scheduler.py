"""Calls that are due at a time, in the order of (time, sequence number) and nothing else."""

import heapq
from collections.abc import Callable
from typing import Any

NEVER = 2**63 - 1

Entry = list[Any]


class Scheduler:
    def __init__(self) -> None:
        self._heap: list[Entry] = []
        self._count = self._cancelled = 0

    def at(self, due_ns: int, callback: Callable[..., object], *arguments: Any) -> Entry:
        self._count += 1
        entry = [due_ns, self._count, callback, arguments]
        heapq.heappush(self._heap, entry)
        return entry

    def cancel(self, entry: Entry) -> None:
        if entry[2] is None:
            return
        entry[2] = entry[3] = None
        self._cancelled += 1
        # Long time-outs that are always cancelled would otherwise pile up.
        if self._cancelled > 64 and 2 * self._cancelled > len(self._heap):
            self._heap = [kept for kept in self._heap if kept[2] is not None]
            heapq.heapify(self._heap)
            self._cancelled = 0

    def next_due(self) -> int:
        heap = self._heap
        while heap and heap[0][2] is None:
            heapq.heappop(heap)
            self._cancelled -= 1
        return heap[0][0] if heap else NEVER

    def run_next(self) -> None:
        """Make the call that `next_due` has just reported."""
        entry = heapq.heappop(self._heap)
        callback, entry[2] = entry[2], None
        callback(*entry[3])
