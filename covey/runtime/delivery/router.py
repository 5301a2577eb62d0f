"""Numbers what the actors of one process send, and passes it to mailboxes and links."""

import itertools
from collections.abc import Callable, Iterator, Mapping, MutableSequence, Sequence
from dataclasses import dataclass, field
from typing import Any

from covey.messages.declare import MessageKind
from covey.runtime.delivery.envelopes import Bundle, Envelope
from covey.runtime.delivery.inbox import Inbox
from covey.runtime.delivery.ledger import NEXT, Ledger, Row
from covey.runtime.delivery.link import Link
from covey.runtime.delivery.mailbox import Mailbox
from covey.runtime.delivery.transport import Transport
from covey.runtime.plan import Plan

Sent = tuple[str, Any, int]
"""The key of an actor's output, a message, and its size."""


@dataclass(slots=True, eq=False)
class Route:
    """Where the messages of one output go, as one process sees it."""

    output: int
    process: int
    retain: bool
    counts: Row
    """Its row in the ledger. Messages are numbered on from one life to the next."""
    readers: list[tuple[Mailbox, Inbox]] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    life_heard: int = -1
    last: Envelope | None = None
    """Of an output of this process: the newest that was sent, for a viewer that attaches."""
    kind: MessageKind = field(init=False, repr=False)
    """Known if the process has a reader."""


class Router:
    def __init__(
        self, plan: Plan, process: int, life: int, ledger: Ledger, transport: Transport
    ) -> None:
        self.plan, self.process, self.life = plan, process, life
        self.ledger, self.transport = ledger, transport
        self.halted = False
        """The run is ending, and nothing new is passed on."""
        self.routes: dict[int, Route] = {}
        """Of each output that is sent or read here."""
        self.retained: dict[int, Envelope] = {}
        self.unflushed: dict[Link, None] = {}
        self.record: Callable[[Envelope, int], None] | None = None
        self.watchers: dict[int, Callable[[Envelope], None]] = {}
        """Each sees what one output sends."""
        self.tap: Callable[[Envelope], None] | None = None
        """Sees what all of them send."""

    def route(self, output: int) -> Route:
        if output not in self.routes:
            sender, retain = self.plan.sender_of(output).process, self.plan.outputs[output].retain
            self.routes[output] = Route(output, sender, retain, self.ledger.outputs[output])
        return self.routes[output]

    def seal(self, routes: dict[str, Route], sent: Sent, now_ns: int) -> Envelope:
        """Give a message its number, and record it."""
        key, value, size = sent
        route = routes[key]
        number = route.counts[NEXT]
        route.counts[NEXT] = number + 1
        route.last = envelope = Envelope(route.output, self.life, number, now_ns, value, size)
        if self.record or self.tap or self.watchers:
            self._show(envelope, now_ns)
        return envelope

    def seal_all(
        self, routes: dict[str, Route], sent: MutableSequence[Sent], now_ns: int
    ) -> list[Envelope]:
        """Take away all that an actor has sent, and seal it."""
        if len(sent) < Bundle.FEWEST:
            envelopes = [self.seal(routes, message, now_ns) for message in sent]
        else:
            envelopes = list(_bundled(routes, sent, self.life, now_ns))
            if self.record or self.tap or self.watchers:
                for envelope in envelopes:
                    self._show(envelope, now_ns)
        sent.clear()
        return envelopes

    def _show(self, envelope: Envelope, now_ns: int) -> None:
        for single in envelope.singly():
            if self.record:
                self.record(single, now_ns)
            if single.output in self.watchers:
                self.watchers[single.output](single)
            if self.tap:
                self.tap(single)
        envelope.recorded = True

    def publish(self, envelope: Envelope) -> None:
        """Into the mailboxes of the readers here, and onto the links to the others."""
        if self.halted:
            return
        route = self.routes[envelope.output]
        for mailbox, inbox in route.readers:
            mailbox.deliver(inbox, envelope)
        if route.retain:
            self.retained[envelope.output] = envelope.last()
        if route.links:
            for link in route.links:
                link.offer(envelope, route.retain)
                self.unflushed[link] = None
            if not self.transport.awake:
                self.transport.wake()

    def flush(self) -> None:
        """Have the links send what they have been offered."""
        now_ns = self.transport.clock_ns()
        for link in self.unflushed:
            link.flush(now_ns)
        self.unflushed.clear()


def _bundled(
    routes: Mapping[str, Route], sent: Sequence[Sent], life: int, now_ns: int
) -> Iterator[Envelope]:
    """Numbers the messages, and puts long rows of small ones into bundles."""
    keys, values, sizes = zip(*sent, strict=True)
    end = 0
    for key, row in itertools.groupby(keys):
        route, start, end = routes[key], end, end + len(list(row))
        for first in range(start, end, Bundle.MOST):
            last = min(first + Bundle.MOST, end)
            number, largest = route.counts[NEXT], max(sizes[first:last])
            route.counts[NEXT] += last - first
            if last - first >= Bundle.FEWEST and largest <= Bundle.LARGEST_BYTES:
                route.last = Bundle(route.output, life, number, now_ns, values[first:last], largest)
                yield route.last
                continue
            for n in range(first, last):
                sequence = number + n - first
                route.last = Envelope(route.output, life, sequence, now_ns, values[n], sizes[n])
                yield route.last
