"""Shows one process to those who watch. With nobody watching it only keeps each last message."""

import os
import resource

from covey.runtime.delivery.envelopes import Envelope
from covey.runtime.delivery.ledger import NEXT
from covey.runtime.delivery.router import Router
from covey.runtime.process.backend import Backend
from covey.runtime.process.handler_times import HandlerTimes
from covey.runtime.process.supervisor import ActorSupervisor
from covey.runtime.reports import ActorHealth, Health, Sample
from covey.runtime.scheduler import Entry
from covey.runtime.timers import to_ns

HEALTH_NS = 500_000_000


class Monitor:
    def __init__(self, router: Router, backend: Backend, actors: list[ActorSupervisor]) -> None:
        self._router, self._backend, self._actors = router, backend, actors
        self._intervals: dict[int, int] = {}
        """For each watched output, the least time between two samples."""
        self._sampled_ns: dict[int, int] = {}
        self._held: set[int] = set()
        self._health: Entry | None = None
        self._reported_ns = self._viewers = 0

    def watch(self, watched: tuple[tuple[int, float], ...] | None, viewers: int) -> None:
        """`viewers` counts all that there have been, so that each gets the last values."""
        plan, process = self._router.plan, self._router.process
        wanted = {o: to_ns(s) for o, s in watched or () if plan.sender_of(o).process == process}
        fresh = [o for o in wanted if o not in self._intervals or viewers != self._viewers]
        self._intervals, self._viewers = wanted, viewers
        self._router.watchers = dict.fromkeys(wanted, self._sent)
        for output in fresh:
            self._sample(output)
        if (watched is None) != (self._health is None):
            for actor in self._actors:
                actor.runner.times = None if watched is None else HandlerTimes()
            if self._health:
                self._backend.cancel_call(self._health)
                self._health = None
            else:
                self._report_health()

    def _sent(self, envelope: Envelope) -> None:
        """Of a watched output. One that comes too soon is sampled later, unless a newer follows."""
        output = envelope.output
        due_ns = self._sampled_ns.get(output, 0) + self._intervals[output]
        if envelope.sent_ns >= due_ns or not self._intervals[output]:
            self._sample(output, envelope)
        elif output not in self._held:
            self._held.add(output)
            self._backend.call_at(due_ns, self._sample_held, output)

    def _sample_held(self, output: int) -> None:
        if output in self._held:
            self._sample(output)

    def _sample(self, output: int, envelope: Envelope | None = None) -> None:
        self._held.discard(output)
        if envelope := envelope or self._router.routes[output].last:
            envelope = envelope.last()
            self._sampled_ns[output] = self._backend.clock_ns()
            time_s = envelope.sent_ns / 1e9
            self._backend.report(
                Sample(output, envelope.life, envelope.sequence, time_s, envelope.encoded())
            )

    def _report_health(self) -> None:
        router, now_ns = self._router, self._backend.clock_ns()
        self._health = self._backend.call_at(now_ns + HEALTH_NS, self._report_health)
        actors = []
        for actor in self._actors:
            runner = actor.runner
            times, runner.times = runner.times or HandlerTimes(), HandlerTimes()
            state = "stopped" if runner.stopped else "running" if runner.instance else "restarting"
            actors.append(
                ActorHealth(
                    actor=runner.index,
                    state=state,
                    restarts=router.life + actor.restarts,
                    events=times.events,
                    busy_s=times.busy_ns / 1e9,
                    longest_s=times.longest_ns / 1e9,
                    oldest_input_s=times.oldest_ns / 1e9,
                    waiting=len(runner.mailbox.letters),
                )
            )
        sent = tuple(
            (r.output, r.counts[NEXT], r.last.sent_ns / 1e9)
            for r in router.routes.values()
            if r.last
        )
        span_s, self._reported_ns = (now_ns - self._reported_ns) / 1e9, now_ns
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        self._backend.report(
            Health(
                router.process,
                os.getpid(),
                now_ns / 1e9,
                span_s,
                peak_mb,
                tuple(actors),
                sent,
                router.ledger.tally().dropped,
            )
        )
