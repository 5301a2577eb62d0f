"""Messages that wait for one input of one actor."""

from collections import deque
from dataclasses import dataclass, field

from covey.runtime.delivery.envelopes import Envelope
from covey.runtime.delivery.ledger import DROPPED, Row


@dataclass(slots=True, eq=False)
class Inbox:
    """One topic of one input. A capacity of zero keeps just the newest message."""

    input: int
    topic: str
    capacity: int
    max_age_ns: int | None
    motion: bool
    counts: Row
    queue: deque[Envelope | int] = field(default_factory=deque)
    """A number stands where that many messages were lost before they got here."""
    size: int = 0
    missed: int = 0
    """Dropped from the front of a `keep="all"` input, and not yet told to the actor."""
    void: int = 0
    """So many of its first places in the mailbox are those of dropped messages."""

    @property
    def envelopes(self) -> list[Envelope]:
        return [entry for entry in self.queue if isinstance(entry, Envelope)]

    def count_drop(self, cause: str, count: int) -> None:
        self.counts[DROPPED[cause]] += count

    def make_room(self) -> None:
        """Drop the oldest messages. The newest always fits."""
        while self.size > self.capacity and len(self.queue) > 1:
            if isinstance(oldest := self.queue.popleft(), int):
                count = oldest
            else:
                self.size, count = self.size - oldest.size, oldest.count
                self.count_drop("overflow" if self.capacity else "superseded", count)
            if self.capacity:
                self.missed += count
                self.void += 1

    def put_back(self, envelope: Envelope) -> None:
        self.queue.appendleft(envelope)
        self.size += envelope.size

    def put_gap(self, count: int) -> bool:
        """Returns whether it needs a place of its own in the mailbox."""
        last = self.queue.pop() if self.queue and isinstance(self.queue[-1], int) else 0
        self.queue.append(count + last)  # type: ignore[operator]
        return not last

    def discard(self, cause: str) -> None:
        self.count_drop(cause, sum(envelope.count for envelope in self.envelopes))
        self.queue.clear()
        self.size = self.void = 0
