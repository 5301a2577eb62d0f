"""Bring together the messages of several topics that belong to one moment."""

import math
from bisect import bisect_left
from typing import Any

from covey.errors import suggest

__all__ = ["Pairing"]


class _Queue:
    """The messages of one topic that wait for partners, in the order of their stamps."""

    def __init__(self) -> None:
        self.stamps: list[float] = []
        self.messages: list[Any] = []
        self.newest = self.last_paired = -math.inf

    def remove(self, count: int) -> None:
        del self.stamps[:count], self.messages[:count]

    def around(self, stamp: float) -> tuple[float, float, int]:
        """How far before and after `stamp` the nearest are, and the place of the one after."""
        place = bisect_left(self.stamps, stamp)
        before = stamp - self.stamps[place - 1] if place else math.inf
        after = self.stamps[place] - stamp if place < len(self.stamps) else math.inf
        return before, after, place


class Pairing:
    """Makes sets of one message for each of `names`, whose `time`s lie within `within_s`.

    A set is returned as soon as there is one, and is the tightest that the waiting messages allow.
    No message is used twice. Those older than a set are dropped, so sets come in order of time.
    At most `keep` messages wait for each name, and the oldest give way.

    A stamp more than `jump_s` before its topic's newest means that the clock was set back. What
    waits from before is then dropped, and pairing starts afresh.

    `dropped` counts, by name, the messages that found no partners.
    """

    def __init__(
        self, *names: str, within_s: float = 0.0, keep: int = 100, jump_s: float = 1.0
    ) -> None:
        if len(names) < 2 or len(set(names)) < len(names):
            raise ValueError(f"a pairing needs two or more different names, not {names}")
        if not 0 <= within_s < math.inf:
            raise ValueError(f"within_s must be finite and not negative, not {within_s}")
        if not (keep >= 1 and jump_s > 0):
            raise ValueError(f"keep and jump_s must be positive, not {keep} and {jump_s}")
        self._queues = {name: _Queue() for name in names}
        self._within_s, self._keep, self._jump_s = within_s, keep, jump_s
        self.dropped = dict.fromkeys(names, 0)

    def add(self, name: str, message: Any) -> tuple[Any, ...] | None:
        """The set that this message completes, in the order of the names, or else None.

        A message whose stamp is not finite is dropped. One that repeats the stamp of a waiting
        message takes its place.
        """
        if (queue := self._queues.get(name)) is None:
            raise ValueError(f'"{name}" is not being paired.{suggest(name, self._queues)}')
        stamp = message.time
        if -math.inf < stamp < queue.newest - self._jump_s:
            self._start_afresh(stamp)
        if not (math.isfinite(stamp) and stamp >= queue.last_paired):
            self.dropped[name] += 1
            return None
        queue.newest = max(queue.newest, stamp)
        place = bisect_left(queue.stamps, stamp)
        repeated = place < len(queue.stamps) and queue.stamps[place] == stamp
        queue.stamps[place : place + repeated] = (stamp,)
        queue.messages[place : place + repeated] = (message,)
        self.dropped[name] += repeated
        if places := self._tightest_set(stamp):
            return self._take(places)
        if len(queue.stamps) > self._keep:
            queue.remove(1)
            self.dropped[name] += 1
        return None

    def _start_afresh(self, stamp: float) -> None:
        """A topic that has already followed the clock back keeps its messages."""
        for name, queue in self._queues.items():
            if stamp < queue.newest - self._jump_s:
                self.dropped[name] += len(queue.stamps)
                queue.remove(len(queue.stamps))
                queue.newest = queue.last_paired = -math.inf

    def _tightest_set(self, stamp: float) -> list[int] | None:
        """The place in each queue of the tightest set that holds `stamp`, if it is tight enough."""
        nearest = []
        for queue in self._queues.values():
            before, after, _ = found = queue.around(stamp)
            if before > self._within_s and after > self._within_s:
                return None
            nearest.append(found)
        # However far back a set reaches, the topics that have nothing there must look ahead.
        span, reach = math.inf, 0.0
        for back in (0.0, *[before for before, after, _ in nearest if after and before < math.inf]):
            ahead = 0.0
            for before, after, _ in nearest:
                if before > back and after > ahead:
                    ahead = after
            if back + ahead < span:
                span, reach = back + ahead, ahead
        if span > self._within_s:
            return None
        return [place - (after > reach) for _, after, place in nearest]

    def _take(self, places: list[int]) -> tuple[Any, ...]:
        taken = []
        for (name, queue), place in zip(self._queues.items(), places, strict=True):
            taken.append(queue.messages[place])
            queue.last_paired = queue.stamps[place]
            queue.remove(place + 1)
            self.dropped[name] += place
        return tuple(taken)
