"""The events that wait for one actor, in their order."""

from collections import deque
from collections.abc import Callable
from typing import Any

from covey.runtime.delivery.envelopes import Bundle, Envelope
from covey.runtime.delivery.inbox import Inbox
from covey.runtime.delivery.ledger import AGAIN, CAME
from covey.runtime.events import Event

Letter = Inbox | tuple[Event | None, Any]
"""An inbox stands once for each message that it holds. Any other event has its kind and detail.
With no kind it is part of a simulated flood, and just takes so many nanoseconds."""


class Mailbox:
    def __init__(self, wake: Callable[[], None]) -> None:
        self.letters: deque[Letter] = deque()
        self.sources: list[tuple[int, Inbox]] = []
        """Each output that the actor reads, with its inbox."""
        self._wake, self._closed = wake, False

    def deliver(self, inbox: Inbox, envelope: Envelope) -> None:
        if self._closed:
            self.note_lost(inbox, "reader stopped", envelope.count)
            return
        if type(envelope) is Bundle and not envelope.suits(inbox.capacity):
            if not inbox.capacity:
                self.note_lost(inbox, "superseded", envelope.count - 1)
            for single in envelope.singly() if inbox.capacity else [envelope.last()]:
                self.deliver(inbox, single)
            return
        queue = inbox.queue
        queue.append(envelope)
        inbox.size += envelope.size
        inbox.counts[CAME] += envelope.count
        if len(queue) > 1 and inbox.size > inbox.capacity:
            inbox.make_room()
            if not inbox.capacity:  # It takes the older one's place, or a flood would starve it.
                return
            if inbox.void > 64 + len(self.letters) // 2:
                self._clear_out(inbox)
        self.letters.append(inbox)
        self._wake()

    def deliver_again(self, retained: dict[int, Envelope]) -> None:
        """After a restart: the last value of each retained output, unless one is waiting."""
        for output, inbox in self.sources:
            if output in retained and not any(e.output == output for e in inbox.envelopes):
                inbox.counts[AGAIN] += 1
                self.deliver(inbox, retained[output])

    def _clear_out(self, inbox: Inbox) -> None:
        """The places of dropped messages must not pile up before a reader that is stuck."""
        for _ in range(len(self.letters)):
            if (letter := self.letters.popleft()) is inbox and inbox.void:
                inbox.void -= 1
            else:
                self.letters.append(letter)

    def note_lost(self, inbox: Inbox, cause: str, count: int) -> None:
        """Count messages that never reach the inbox."""
        inbox.counts[CAME] += count
        superseded = cause == "overflow" and not inbox.capacity
        inbox.count_drop("superseded" if superseded else cause, count)
        self.note_missed(inbox, count)

    def note_missed(self, inbox: Inbox, count: int) -> None:
        """Have the actor told in its turn, even if no further message comes."""
        if inbox.capacity and count > 0 and not self._closed and inbox.put_gap(count):
            self.letters.append(inbox)
            self._wake()

    def take_out(self, *kinds: Event | None) -> list[Any]:
        """The events of these kinds, or else all that are not messages."""
        taken: list[Any] = []
        for _ in range(len(self.letters)):
            letter = self.letters.popleft()
            chosen = isinstance(letter, tuple) and (not kinds or letter[0] in kinds)
            (taken if chosen else self.letters).append(letter)
        return taken

    def close(self) -> None:
        self._closed = True
        self.letters.clear()
        for _, inbox in self.sources:
            inbox.discard("reader stopped")
