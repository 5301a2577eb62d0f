"""Lays the routes to and from one actor, as the plan has them."""

from covey.runtime.delivery.inbox import Inbox
from covey.runtime.delivery.ledger import TOLD, dropped
from covey.runtime.delivery.mailbox import Mailbox
from covey.runtime.delivery.peers import Peers
from covey.runtime.delivery.router import Route, Router
from covey.runtime.timers import to_ns


def wire_inputs(actor: int, mailbox: Mailbox, router: Router, peers: Peers) -> None:
    for number, reader in enumerate(router.plan.actors[actor].inputs):
        inboxes: dict[str, Inbox] = {}
        capacity = reader.buffer_bytes if reader.keep_all else 0
        max_age_ns = None if reader.max_age is None else to_ns(reader.max_age)
        for output in reader.sources:
            if (inbox := inboxes.get(topic := router.plan.topics[output])) is None:
                counts = router.ledger.inboxes[actor, number, topic]
                inbox = Inbox(number, topic, capacity, max_age_ns, reader.motion, counts)
                inboxes[topic] = inbox
                mailbox.note_missed(inbox, dropped(counts) - counts[TOLD])
            mailbox.sources.append((output, inbox))
            route = router.route(output)
            route.readers.append((mailbox, inbox))
            if route.process != router.process:
                peers.link(route.process)


def wire_outputs(actor: int, router: Router, peers: Peers) -> dict[str, Route]:
    """Returns the route of each output, by its key."""
    plan, routes = router.plan, {}
    for key, output in plan.outputs_of[actor].items():
        routes[key] = route = router.route(output)
        for other, reader in plan.readers_of[output]:
            if other.process != router.process:
                link = peers.link(other.process)
                if link not in route.links:
                    route.links.append(link)
                if not plan.outputs[output].resend:
                    link.sent_once.add(output)
                if reader.keep_all:
                    link.keep_all(output, reader.buffer_bytes)
    return routes
