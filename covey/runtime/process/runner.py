"""Takes one actor's events from its mailbox, has them handled, and passes on what it sends."""

import functools
from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from covey.runtime.delivery.envelopes import Bundle, Envelope
from covey.runtime.delivery.inbox import Inbox
from covey.runtime.delivery.ledger import HANDLED, TOLD
from covey.runtime.delivery.mailbox import Mailbox
from covey.runtime.delivery.router import Route, Router
from covey.runtime.dispatch.instance import Instance
from covey.runtime.events import MESSAGE, TIMER, Event
from covey.runtime.process.backend import Backend, Fail
from covey.runtime.process.handler_times import HandlerTimes
from covey.runtime.reports import Finished
from covey.runtime.timers import to_ns

if TYPE_CHECKING:
    from covey.runtime.logs.recorder import Journal

BUNDLE_NS = 200_000
"""For this long the messages of a bundle are handled one after the other."""


class Runner:
    """Outlives the actor's instances, so that messages wait for it while it restarts."""

    on_failure: Fail
    """Its supervisor's."""

    def __init__(
        self,
        index: int,
        router: Router,
        backend: Backend,
        ready: "deque[Runner]",
        journal: "Journal | None",
        halt: Callable[[], None],
    ) -> None:
        """It joins `ready` to ask for a `step`, and calls `halt` when the actor ends the run."""
        self.index, self.spec = index, router.plan.actors[index]
        self.router, self.backend, self.journal = router, backend, journal
        self._ready, self._halt, self._is_driver = ready, halt, self.spec.driver
        self._direct = not (journal or backend.simulated)
        """Nothing stands between the end of a handler and the leaving of what it sent."""
        self.instance: Instance | None = None
        self.mailbox = Mailbox(self.wake)
        self._letters = self.mailbox.letters
        self._queued = self.stopped = False
        self.routes: dict[str, Route] = {}
        """By the key of each output."""
        self.blocking: str | None = None
        """Why no motion command gets through just now, as such a one is counted."""
        self.times: HandlerTimes | None = None
        self._latencies = dict(self.spec.latencies) if backend.simulated else {}
        self._busy = False
        """A handler is taking simulated time."""
        self._held_back: list[tuple[Sequence[Envelope], tuple[bool, str] | None]] = []
        self._once_free: list[Callable[[], object]] = []

    @property
    def idle(self) -> bool:
        return not (self._letters or self._busy)

    def post(self, kind: Event | None, detail: Any) -> None:
        """Queue an event that is no message."""
        if self.instance is not None:
            self._letters.append((kind, detail))
            self.wake()

    def wake(self) -> None:
        """Ask for a turn, if there is something to handle."""
        if self._letters and not (self._queued or self._busy) and self.instance is not None:
            self._queued = True
            self._ready.append(self)
            if not self.backend.awake:
                self.backend.wake()

    def step(self, now_ns: int) -> None:
        """Handle the oldest event."""
        self._queued = False
        if self.instance is None or self._busy or not self._letters:
            return
        inbox = self._letters.popleft()
        if type(inbox) is not Inbox:
            kind, detail = inbox  # type: ignore[misc]
            if kind is None:
                self._occupy(now_ns + detail)
            elif kind is not TIMER or (
                not self.router.halted and self.instance.timers.is_due(detail, now_ns)
            ):
                self._handle(now_ns, kind, detail, detail)
        elif inbox.missed:
            self._letters.appendleft(inbox)
            count, inbox.missed = inbox.missed, 0
            self._tell_missed(inbox, count)
        elif inbox.void:
            inbox.void -= 1
        elif inbox.queue:
            envelope = inbox.queue.popleft()
            if not isinstance(envelope, Envelope):
                self._tell_missed(inbox, envelope)
            else:
                inbox.size -= envelope.size
                if inbox.max_age_ns is not None and now_ns - envelope.sent_ns > inbox.max_age_ns:
                    self._turn_away(inbox, "expired", envelope.count)
                elif inbox.motion and self.blocking:
                    self._turn_away(inbox, self.blocking, envelope.count)
                elif type(envelope) is Bundle:
                    self._take_bundle(self.instance, inbox, envelope, now_ns)
                else:
                    inbox.counts[HANDLED] += 1
                    detail = (inbox.input, envelope.value, envelope.output, envelope.sent_ns)
                    self._handle(now_ns, MESSAGE, detail, envelope)
        if self._letters:
            self.wake()

    def handle(self, kind: Event, detail: Any) -> None:
        """Have the actor handle an event now, if it is alive."""
        if self.instance is not None:
            self._handle(self.backend.clock_ns(), kind, detail, detail)

    def _handle(self, now_ns: int, kind: Event, detail: Any, journalled: Any) -> bool:
        """Returns whether it had an effect beyond the actor. A message's envelope is journalled."""
        instance, router = self.instance, self.router
        assert instance is not None
        if router.record and kind is MESSAGE and not journalled.recorded:
            router.record(journalled, now_ns)
        if self.times is None:
            error = instance.handle(now_ns, kind, detail)
        else:
            error = self.times.measure(instance, now_ns, kind, detail)
        sent, verdict = instance.sent, instance.verdict
        if self._direct and len(sent) == 1 and error is None and not verdict:
            router.publish(router.seal(self.routes, sent.pop(), now_ns))
            return True
        envelopes = router.seal_all(self.routes, sent, now_ns) if sent else ()
        if self.journal:
            if kind is MESSAGE:
                journalled = (detail[0], detail[2], journalled.life, journalled.sequence)
            self.journal.write(now_ns, kind, journalled, envelopes, verdict, error)
        elif self._is_driver:
            self.backend.driver_stirred()
        if self._latencies and (latency := self._latency(kind, detail)):
            self._occupy(now_ns + to_ns(latency))
        if verdict or self._busy:
            instance.verdict = None
            self._release(envelopes, verdict)
        elif envelopes:
            for envelope in envelopes:
                router.publish(envelope)
        elif error is None:
            return False
        if error is not None:
            self.on_failure(instance, error)
        return True

    def _take_bundle(self, instance: Instance, inbox: Inbox, bundle: Bundle, now_ns: int) -> None:
        """Goes on only for as long as nobody else could have had a turn."""
        until_ns = now_ns + BUNDLE_NS
        if self._ready or self._latencies or inbox.max_age_ns is not None:
            until_ns = now_ns
        count, error = 0, None
        if self.router.record or self.times or self._latencies:
            for count, value in enumerate(bundle.value, 1):
                detail = (inbox.input, value, bundle.output, bundle.sent_ns)
                now_ns = self.backend.clock_ns()
                if self._handle(now_ns, MESSAGE, detail, bundle.single(count - 1)):
                    break
                if now_ns >= until_ns:
                    break
        else:
            count, error = instance.handle_each(
                inbox.input, bundle.value, bundle.output, bundle.sent_ns, until_ns
            )
            if self._is_driver:
                self.backend.driver_stirred()
            self.pass_on()
        inbox.counts[HANDLED] += count
        if count < bundle.count:
            inbox.put_back(bundle.without(count))
            self._letters.appendleft(inbox)
        if error is not None:
            self.on_failure(instance, error)

    def _turn_away(self, inbox: Inbox, cause: str, count: int) -> None:
        inbox.count_drop(cause, count)
        if inbox.capacity:
            self._tell_missed(inbox, count)

    def _tell_missed(self, inbox: Inbox, count: int) -> None:
        inbox.counts[TOLD] += count
        self.handle(Event.MISSED, (inbox.topic, count))

    def pass_on(self) -> None:
        """What was sent outside a single event, as by a driver's own Trio code."""
        if instance := self.instance:
            verdict, instance.verdict = instance.verdict, None
            now_ns = self.backend.clock_ns()
            self._release(self.router.seal_all(self.routes, instance.sent, now_ns), verdict)

    def _release(self, envelopes: Sequence[Envelope], verdict: tuple[bool, str] | None) -> None:
        if self._busy:
            self._held_back.append((envelopes, verdict))
        else:
            for envelope in envelopes:
                self.router.publish(envelope)
            if verdict:
                self.backend.report(Finished(self.spec.name, *verdict))
                self._halt()

    def stop(self) -> None:
        """Take no more mail."""
        self.stopped, self._latencies = True, {}
        self.mailbox.close()
        self._free()

    # The rest matters only in a simulation, where a handler may be said to take time.

    def ahead_of_mail(self, deed: Callable[..., object], *arguments: Any) -> None:
        """Do it now; or as soon as the handler that is taking its time ends."""
        if self._busy:
            self._once_free.append(functools.partial(deed, *arguments))
        else:
            deed(*arguments)

    def handle_in_no_time(self, kind: Event, detail: Any) -> None:
        latencies, self._latencies = self._latencies, {}
        self.handle(kind, detail)
        self._latencies = latencies

    def _latency(self, kind: Event, detail: Any) -> float:
        if kind is not MESSAGE and kind is not TIMER:
            return 0.0
        handler = self.spec.inputs[detail[0]].key if kind is MESSAGE else str(detail)
        return self._latencies.get(handler.partition("#")[0], self._latencies.get("*", 0.0))

    def _occupy(self, until_ns: int) -> None:
        self._busy = True
        self.backend.call_at(until_ns, self._free)

    def _free(self) -> None:
        """The handler has ended, and what it sent leaves."""
        self._busy = False
        while self._held_back:
            self._release(*self._held_back.pop(0))
        while self._once_free and not self._busy:
            self._once_free.pop(0)()
        self.wake()
