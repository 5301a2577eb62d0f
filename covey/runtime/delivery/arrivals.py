"""Turns what came over a link back into messages, and finds by their numbers what did not come."""

from typing import Any

from covey.errors import MessageError
from covey.messages.codec import SMALL_BYTES, check_size, unpack
from covey.runtime.delivery.envelopes import Bundle, Envelope
from covey.runtime.delivery.frames import UNORDERED, Item
from covey.runtime.delivery.ledger import AGAIN, LIVES_HEARD, NEXT, REJOINED, UNREADABLE
from covey.runtime.delivery.router import Route, Router

_LARGEST = 2**48


class Arrivals:
    """From one other process."""

    def __init__(self, router: Router, sender: int) -> None:
        self._router, self._routes, self._sender = router, router.routes, sender

    def arrived(self, life: int, item: Item) -> None:
        """Put the message in the mailboxes of its readers, or else count it as lost."""
        place, output, sequence, sent_ns, content = item
        route = self._routes.get(output)
        if route is None or route.process != self._sender:
            self._router.ledger.own[UNREADABLE] += 1
            return
        if isinstance(content, Envelope):
            found: Envelope | str = content
        elif not (0 <= sequence < _LARGEST and 0 <= life < _LARGEST and 0 <= sent_ns < 2**62):
            self._router.ledger.own[UNREADABLE] += 1
            return
        elif content is None:
            self._catch_up(route, life, min(sent_ns, _LARGEST), place, at_most=sequence)
            return
        else:
            found = self._opened(route, life, item)
        count = found.count if isinstance(found, Envelope) else _count(content)
        counts = route.counts
        if sequence != counts[NEXT] or life != route.life_heard:
            self._catch_up(route, life, sequence, place)
        if sequence == counts[NEXT]:
            counts[NEXT] = sequence + count
        else:
            for _, inbox in route.readers:
                inbox.counts[AGAIN] += count
        if not isinstance(found, Envelope):
            for mailbox, inbox in route.readers:
                mailbox.note_lost(inbox, found, count)
            return
        if route.retain:
            self._router.retained[output] = found.last()
        for mailbox, inbox in route.readers:
            mailbox.deliver(inbox, found)

    def _opened(self, route: Route, life: int, item: Item) -> Envelope | str:
        """The item's envelope, or else why it is lost."""
        _, output, sequence, sent_ns, _ = item
        content: Any = item[4]
        try:
            if type(content) is bytes:
                if len(content) > SMALL_BYTES:
                    check_size(len(content))
                value = route.kind.unpack(unpack(content))
                return Envelope(output, life, sequence, sent_ns, value, len(content), content)
            if type(content[1]) is bytes:
                values = route.kind.unpack_columns(unpack(content[1]), count := _count(content))
                return Bundle(output, life, sequence, sent_ns, values, len(content[1]) // count)
            check_size(content[1])
            packed = self._router.transport.read_shared(route.process, life, content, unpack)
            if packed is None:
                return "sender restarted"
            return Envelope(output, life, sequence, sent_ns, route.kind.unpack(packed), content[1])
        except MessageError:
            return "malformed"

    def _catch_up(self, route: Route, life: int, number: int, place: int, at_most: int = 0) -> None:
        """No message before that number will come. The sender may say how many it dropped."""
        router, counts = self._router, route.counts
        if not counts[LIVES_HEARD] and router.ledger.own[REJOINED]:
            counts[NEXT] = max(number - at_most, 0)
        elif counts[LIVES_HEARD] <= life and number < counts[NEXT]:
            counts[NEXT] = 0  # The sender's machine has rebooted, and counts from the beginning.
        if place == UNORDERED:
            cause = "superseded" if router.plan.outputs[route.output].resend else "lost"
        elif route.life_heard < 0 and router.life:
            cause = "reader restarted"
        else:
            cause = "overflow" if at_most else "sender restarted"
        route.life_heard, counts[LIVES_HEARD] = life, life + 1
        if (lost := number - counts[NEXT]) > 0:
            counts[NEXT] = number
            for mailbox, inbox in route.readers:
                mailbox.note_lost(inbox, cause, lost)


def _count(content: Any) -> int:
    bundled = type(content) is tuple and type(content[1]) is bytes
    return min(max(content[0], 1), Bundle.MOST) if bundled else 1
