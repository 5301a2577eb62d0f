"""Messages on their way, each with what names it for good."""

from collections.abc import Sequence
from typing import Any

from covey.messages.codec import SMALL, SMALL_BYTES, encode

OVERHEAD_BYTES = 160
"""Charged to each buffered message, so that tiny ones cannot take unbounded memory."""


class Envelope:
    """A message, with its output, the life of that output's process, and its number."""

    __slots__ = (
        "_data",
        "count",
        "life",
        "output",
        "recorded",
        "sent_ns",
        "sequence",
        "size",
        "slot",
        "value",
    )
    slot: Any
    """Its place in shared memory, if it has one. That is free again when this is gone."""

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
        self.output = output
        self.life = life
        self.sequence = sequence
        self.sent_ns = sent_ns
        self.value = value
        self.count = 1
        self.size = size + OVERHEAD_BYTES
        self._data = data
        self.recorded = False

    def encoded(self) -> bytes:
        """Encoded at most once, and only if it leaves the process or is recorded."""
        if self._data is None:
            value = self.value
            small = self.size <= SMALL_BYTES
            self._data = SMALL.pack(value.__covey__.pack(value)) if small else encode(value)
        return self._data

    def singly(self) -> "Sequence[Envelope]":
        return (self,)

    def last(self) -> "Envelope":
        return self


class Bundle(Envelope):
    """Small messages that one event sent on one output, one after the other.

    They share the cost of delivery, and are still handled and recorded one by one. `value` is the
    sequence of them, `sequence` numbers the first, and `each` is the size charged for one.
    """

    __slots__ = ("each",)

    FEWEST, MOST, LARGEST_BYTES = 8, 256, 1024

    def __init__(
        self, output: int, life: int, sequence: int, sent_ns: int, values: Sequence[Any], each: int
    ) -> None:
        size = len(values) * (each + OVERHEAD_BYTES) - OVERHEAD_BYTES
        super().__init__(output, life, sequence, sent_ns, values, size)
        self.count, self.each = len(values), each

    def encoded(self) -> bytes:
        if self._data is None:
            self._data = SMALL.pack(self.value[0].__covey__.pack_columns(self.value))
        return self._data

    def single(self, index: int) -> Envelope:
        number, value = self.sequence + index, self.value[index]
        envelope = Envelope(self.output, self.life, number, self.sent_ns, value, self.each)
        envelope.recorded = self.recorded
        return envelope

    def singly(self) -> Sequence[Envelope]:
        return [self.single(index) for index in range(self.count)]

    def last(self) -> Envelope:
        return self.single(self.count - 1)

    def without(self, first: int) -> "Bundle":
        number, values = self.sequence + first, self.value[first:]
        rest = Bundle(self.output, self.life, number, self.sent_ns, values, self.each)
        rest.recorded = self.recorded
        return rest

    def suits(self, capacity: int) -> bool:
        """A full buffer drops a bundle whole, so that must be a small part of it."""
        return 16 * self.size <= capacity
