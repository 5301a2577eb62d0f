"""A team's health, worked out from the reports of its processes."""

from collections import Counter, deque
from typing import Any

from covey.deploy.attach.protocol import Status
from covey.errors import MessageError
from covey.messages.codec import decode
from covey.messages.layers import LayerStatus, ScenarioState
from covey.runtime.plan import Plan
from covey.runtime.reports import ActorHealth, Health, Sample

REPORTS_KEPT = 5
SILENT_S = 2.0


class Vitals:
    """Give it every update. Subscribe to `layer_outputs` for the scenarios to show."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.layer_outputs = [n for n, o in enumerate(plan.outputs) if o.type == "LayerStatus"]
        self.time, self.emergency = 0.0, False
        self._dead: tuple[int, ...] = ()
        self._absent: set[int] = set()
        self._reports: dict[int, deque[Health]] = {}
        self._scenarios: dict[int, str] = {}

    def take(self, update: object) -> None:
        if isinstance(update, Status):
            self.time, self.emergency, self._dead = update.time, update.emergency, update.dead
            self._absent = {standing.process for standing in update.standings if standing.absent}
        elif isinstance(update, Health):
            reports = self._reports.setdefault(update.process, deque(maxlen=REPORTS_KEPT))
            if reports and reports[-1].pid != update.pid:
                reports.clear()
            reports.append(update)
            self.time = max(self.time, update.time)
        elif isinstance(update, Sample) and update.output in self.layer_outputs:
            try:
                status = decode(LayerStatus, update.data)
            except MessageError:  # A user's own type of that name.
                return
            ended = "" if status.state is ScenarioState.RUNNING else f" ({status.reason or 'done'})"
            text = f"{status.scenario}{ended}" if status.scenario else "(idle)"
            self._scenarios[self.plan.outputs[update.output].actor] = text

    def _absence(self, process: int) -> str | None:
        if process in self._dead:
            return "awaited" if process in self._absent else "dead"
        reports = self._reports.get(process)
        return "silent" if reports and self.time - reports[-1].time > SILENT_S else None

    def actors(self) -> list[dict[str, Any]]:
        """Rates and handler times are over the last two seconds. One that is not heard has none."""
        rows, told = [], dict[int, list[ActorHealth]]()
        for report in (report for reports in self._reports.values() for report in reports):
            for health in report.actors:
                told.setdefault(health.actor, []).append(health)
        for index, actor in enumerate(self.plan.actors):
            own, absence = told.get(index, []), self._absence(actor.process)
            reports = [] if absence else list(self._reports.get(actor.process, ()))
            recent, span_s = [] if absence else own[1:], sum(r.span_s for r in reports[1:])
            events, busy_s = sum(a.events for a in recent), sum(a.busy_s for a in recent)
            state = absence or (own[-1].state if own else "unknown")
            rows.append(
                {
                    "name": actor.name,
                    "process": self.plan.processes[actor.process],
                    "state": state,
                    "restarts": own[-1].restarts if own else 0,
                    "events_hz": events / span_s if span_s else None,
                    "busy_share": busy_s / span_s if span_s else None,
                    "mean_handler_s": busy_s / events if events else None,
                    "longest_handler_s": max((a.longest_s for a in recent), default=None),
                    "oldest_input_s": max((a.oldest_input_s for a in recent), default=None),
                    "waiting": own[-1].waiting if own and not absence else 0,
                    "scenario": self._scenarios.get(index),
                }
            )
        return rows

    def topics(self) -> list[dict[str, Any]]:
        """`age_s` is since the newest was sent, and `dropped` is by cause."""
        rows: dict[str, dict[str, Any]] = {
            output.topic: {"name": output.topic, "type": output.type, "count": 0, "rate_hz": 0.0}
            | {"age_s": None, "dropped": Counter()}
            for output in sorted(self.plan.outputs, key=lambda output: output.topic)
        }
        for process, reports in self._reports.items():
            first, last, absent = reports[0], reports[-1], self._absence(process)
            before = {output: count for output, count, _ in first.sent}
            for output, count, sent_at in last.sent:
                row = rows[self.plan.outputs[output].topic]
                row["count"] += count
                if (span_s := last.time - first.time) > 0 and not absent:
                    row["rate_hz"] += max(count - before.get(output, 0), 0) / span_s
                # A process that has fallen silent can no longer say how old its messages are.
                now = self.time if absent else last.time
                row["age_s"] = min(now - sent_at, row["age_s"] or float("inf"))
            for topic, cause, count in last.dropped:
                if topic in rows:
                    rows[topic]["dropped"][cause] += count
        return list(rows.values())
