"""How long the handlers of one actor take. It is measured only while somebody watches."""

import time
from typing import Any

from covey.runtime.dispatch.instance import Instance
from covey.runtime.events import Event


class HandlerTimes:
    def __init__(self) -> None:
        self.events = self.busy_ns = self.longest_ns = self.oldest_ns = 0

    def measure(
        self, instance: Instance, now_ns: int, kind: Event, detail: Any
    ) -> BaseException | None:
        age_ns = now_ns - detail[3] if kind is Event.MESSAGE else 0
        began_ns = time.perf_counter_ns()
        error = instance.handle(now_ns, kind, detail)
        took_ns = time.perf_counter_ns() - began_ns
        self.events += 1
        self.busy_ns += took_ns
        self.longest_ns, self.oldest_ns = max(self.longest_ns, took_ns), max(self.oldest_ns, age_ns)
        return error
