"""Messages that wait for one input of one actor."""

from collections import deque
from typing import Any

from covey.messages.codec import encode

OVERHEAD_BYTES = 160
"""Charged to each buffered message, so that tiny ones cannot take unbounded memory."""


class Envelope:
    """A message, and what names it for good: its output, that process's life, its number."""

    __slots__ = ("_data", "life", "output", "recorded", "sent_ns", "sequence", "size", "value")

    def __init__(
        self,
        output: int,
        life: int,
        sequence: int,
        sent_ns: int,
        value: Any,
        size: int,
        data: bytes | None = None,
    ) -> None:
        self.output, self.life, self.sequence = output, life, sequence
        self.sent_ns, self.value, self._data = sent_ns, value, data
        self.size = size + OVERHEAD_BYTES
        self.recorded = False

    def __len__(self) -> int:
        return self.size - OVERHEAD_BYTES

    def __bool__(self) -> bool:
        return True

    @property
    def data(self) -> bytes:
        """Encoded at most once, and only if it leaves the process or is recorded."""
        if self._data is None:
            self._data = encode(self.value)
        return self._data


class Inbox:
    """One topic of one input. A capacity of zero keeps just the newest message."""

    __slots__ = ("_capacity", "_size", "input", "max_age_ns", "missed", "queue", "topic")

    def __init__(self, input_index: int, topic: str, capacity: int, max_age_ns: int | None) -> None:
        self.input, self.topic, self.max_age_ns = input_index, topic, max_age_ns
        self.queue: deque[Envelope | int] = deque()
        """A number stands where that many messages were lost before they got here."""
        self.missed = 0
        """Dropped from the front of a `keep="all"` input, and not yet told to the actor."""
        self._capacity, self._size = capacity, 0

    @property
    def keeps_all(self) -> bool:
        return self._capacity > 0

    @property
    def envelopes(self) -> list[Envelope]:
        return [entry for entry in self.queue if isinstance(entry, Envelope)]

    def put(self, envelope: Envelope) -> int:
        """Returns how many older messages had to go. The newest always fits."""
        self.queue.append(envelope)
        self._size += envelope.size
        dropped = 0
        while self._size > self._capacity and len(self.queue) > 1:
            if isinstance(oldest := self.take(), int):
                self.missed += oldest
            else:
                dropped += 1
        if dropped and self._capacity:
            self.missed += dropped
        return dropped

    def put_gap(self, count: int) -> None:
        last = self.queue.pop() if self.queue and isinstance(self.queue[-1], int) else 0
        self.queue.append(count + last)  # type: ignore[operator]

    def take(self) -> Envelope | int:
        entry = self.queue.popleft()
        if isinstance(entry, Envelope):
            self._size -= entry.size
        return entry
