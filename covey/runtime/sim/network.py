"""The seeded network beneath a simulation's links."""

import random

from covey.runtime.plan import LinkQuality, Plan
from covey.runtime.timers import to_ns


class Network:
    """Delays and loses frames. Like TCP and local sockets, it never lets one overtake another."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.cut: set[tuple[int, int]] = set()
        self._paths: dict[tuple[int, int], _Path] = {}

    def arrival_ns(self, sender: int, reader: int, now_ns: int) -> int | None:
        """When a frame that leaves now arrives, or None if it never does."""
        pair = (sender, reader)
        if pair in self.cut:
            return None
        if not self._plan.network:
            return now_ns
        if pair not in self._paths:
            rules = [rule for rule in self._plan.network if set(pair) <= set(rule.processes)]
            # Each path has its own stream, so traffic on one does not change the luck of another.
            names = [self._plan.processes[process] for process in pair]
            seed = f"{self._plan.seed} {names}"
            self._paths[pair] = _Path(rules[-1] if rules else LinkQuality(pair), seed)
        return self._paths[pair].arrival_ns(now_ns)


class _Path:
    def __init__(self, quality: LinkQuality, seed: str) -> None:
        self._quality, self._random = quality, random.Random(seed)
        self._delay_ns, self._jitter_ns = to_ns(quality.delay_s), to_ns(quality.jitter_s)
        self._last_ns = 0

    def arrival_ns(self, now_ns: int) -> int | None:
        if self._quality.loss and self._random.random() < self._quality.loss:
            return None
        jitter_ns = int(self._random.random() * self._jitter_ns) if self._jitter_ns else 0
        self._last_ns = max(self._last_ns, now_ns + self._delay_ns + jitter_ns)
        return self._last_ns
