"""Decides when a run is over, which processes restart, and which robots stop.

No message between actors passes through here.
"""

import dataclasses
import json
from collections.abc import Callable, Iterable

from covey.runtime.delivery.ledger import undelivered
from covey.runtime.plan import Plan
from covey.runtime.reports import (
    NO_LIFE,
    AtRest,
    BadInput,
    Broken,
    Controls,
    Failed,
    Finished,
    Health,
    OrderOutcome,
    Progress,
    Report,
    Roster,
    Sample,
    Standing,
    Tally,
)
from covey.runtime.restarts import RestartBudget
from covey.runtime.result import Result, add_counts

MAX_FAILURES_KEPT = 100
PROMPT_S = 0.5
"""If a restart takes longer to begin, the process is first given a life just to stop its motors."""


class Onlooker:
    """Is told how a run is going. This one pays no attention."""

    def time_passed(self, now: float) -> None: ...

    def progress(self, fraction: float, note: str) -> None: ...

    def notice(self, text: str, detail: str = "") -> None: ...

    def output(self, host: str, line: str) -> None: ...


class Coordinator:
    def __init__(
        self,
        plan: Plan,
        clock: Callable[[], float],
        onlooker: Onlooker,
        announce: Callable[[Roster], object],
        halt: Callable[[], object],
    ) -> None:
        self.plan, self._clock, self._onlooker = plan, clock, onlooker
        self._announce, self._halt = announce, halt
        self.result = Result(seed=plan.seed)
        self.roster = Roster()
        """As announced: what is known here, and what other machines have said."""
        self.own_roster = Roster()
        self._abroad, self._controls = Roster(), Controls()
        self.show: Callable[[Sample | Health | OrderOutcome | None], object] = lambda news: None
        """Tells viewers. None says that the standings have changed."""
        self.standings_abroad: tuple[Standing, ...] = ()
        self.tallies: list[Tally] = []
        self._resting: dict[int, AtRest] = {}
        self._raised = False
        self.verdict: Finished | None = None
        self._clean = True
        self._bad_message: str | None = None
        self._traced: set[str] = set()
        self._budgets = [RestartBudget(plan.supervision) for _ in plan.processes]

    @property
    def now(self) -> float:
        return self._clock()

    @property
    def over(self) -> bool:
        return bool(self.result.ended)

    def end(self, why: str, clean: bool = True) -> None:
        if not self.over:
            self.result.ended, self.result.time = why, self._clock()
            self._clean = self._clean and clean
            self._halt()

    def end_unbegun(self) -> None:
        """The run is over before its clock has started, which is no success."""
        self._clean = False

    def conclude(self) -> Result:
        result = self.result
        absent = (robot for process in self.roster.absent for robot in self.plan.robots_in(process))
        result.never_joined = list(dict.fromkeys(absent))
        sound = (result.arrived if result.finished_by else self._clean) and not result.unresponsive
        if self.plan.faults:
            sound = not self._raised
        if not sound and result.bad_input is None:
            result.bad_input = self._bad_message
        result.success = sound and not result.broken and result.bad_input is None
        return result

    def count_undelivered(self) -> dict[str, int]:
        """Once the tallies of all the run's processes are in."""
        self.result._add_undelivered(counts := undelivered(self.plan, self.tallies))
        return counts

    def take(self, report: Report) -> None:
        match report:
            case Finished(actor, success, figures) if self.result.finished_by is None:
                self.verdict = report
                self.result.finished_by, self.result.arrived = actor, success
                self.result.figures = json.loads(figures)
                self.end(f"{actor} finished")
            case Failed():
                self._actor_failed(report)
            case AtRest(actor):
                self._resting[actor] = report
                self.show(None)
            case OrderOutcome():
                self._settle_order(report)
            case Broken(name, actor, time):
                if not any(known["invariant"] == name for known in self.result.broken):
                    self.result.broken.append({"invariant": name, "actor": actor, "time": time})
                    self._onlooker.notice(f'{time:.3f} s: the invariant "{name}" is broken')
            case BadInput(cause):
                self.result.bad_input = self.result.bad_input or cause
                self.end("bad input", clean=False)
            case Progress(fraction, note):
                self._onlooker.progress(fraction, note)
            case Sample() | Health():
                self.show(report)
            case Tally():
                self._add_tally(report)

    def _add_tally(self, tally: Tally) -> None:
        result = self.result
        self.tallies.append(tally)
        add_counts(result.sent, ((self.plan.topics[output], count) for output, count in tally.sent))
        add_counts(result.skipped_ticks, tally.skipped_ticks)
        add_counts(result.unrecorded, tally.unrecorded)
        for topic, cause, count in tally.dropped:
            add_counts(result.dropped.setdefault(topic, {}), [(cause, count)])
        result.recorder_error = result.recorder_error or tally.recorder_error

    def _actor_failed(self, report: Failed) -> None:
        actor, cause = report.actor, report.cause
        plain = cause in self._traced or report.bad_message or report.injected
        if len(self._traced) < MAX_FAILURES_KEPT:
            self._traced.add(cause)
        self._raised = self._raised or not report.injected
        if report.bad_message:
            self._bad_message = self._bad_message or f"{actor}: {cause}"
        if report.aside:
            cause += f", {report.aside}"
        self._failed(
            actor, report.time, cause, report.restart_in, "" if plain else report.traceback
        )
        if report.restart_in is None and not report.aside:
            self._stop_robots([actor.partition(".")[0]])

    def _failed(
        self, who: str, time: float, cause: str, restart_in: float | None, detail: str = ""
    ) -> None:
        self._clean = False
        if len(self.result.failures) < MAX_FAILURES_KEPT:
            self.result.failures.append({"who": who, "time": time, "cause": cause})
        sequel = ""
        if restart_in is not None and not self.over:
            add_counts(self.result.restarts, [(who, 1)])
            sequel = f"; it restarts in {restart_in:g} s"
        self._onlooker.notice(f"{time:.3f} s: {who} failed: {cause}{sequel}", detail)

    def process_died(self, process: int, life: int, cause: str, hung: bool = False) -> float | None:
        """Returns the seconds after which to start it again, or None to leave it dead."""
        if hung:
            self.result.unresponsive.setdefault(self.plan.processes[process], cause)
        for order in self._controls.orders:
            if self.plan.actors[order.actor].process == process:
                self._settle_order(OrderOutcome(order.serial, "died, and may not have got it"))
        now, robots = self._clock(), self.plan.robots_in(process)
        wanted = not self.over and not set(robots) <= set(self.roster.stopped)
        delay = self._budgets[process].delay_after_failure(now) if wanted else None
        self._failed(f"process {self.plan.processes[process]}", now, cause, delay)
        self.note_dead(process, life)
        if delay is None:
            self._stop_robots(robots)
        return delay

    def machine_rebooted(self, process: int, life: int) -> None:
        self.process_failed(process, "its machine went down")
        self.note_dead(process, life)

    def expect(self, latecomers: Iterable[int]) -> None:
        """Before the start. They count as lost until `process_back`."""
        for process in latecomers:
            self.note_dead(process, NO_LIFE)

    def is_absent(self, process: int) -> bool:
        """Whether a process of this machine has yet to join."""
        return (process, NO_LIFE) in self.own_roster.dead

    def note_dead(self, process: int, life: int) -> None:
        dead = {**dict(self.own_roster.dead), process: life}
        self._set_roster(Roster(tuple(dead.items()), self.own_roster.stopped))

    def process_unresponsive(self, process: int, cause: str) -> None:
        """It hung or never started, and is not to be started again."""
        self.result.unresponsive.setdefault(self.plan.processes[process], cause)
        self.process_failed(process, cause)

    def process_failed(self, process: int, cause: str) -> None:
        self._failed(f"process {self.plan.processes[process]}", self.now, cause, None)

    def life_begins(self, process: int) -> None:
        """Its motors may move again, until they say otherwise."""
        for actor in self.plan.motors_in[process]:
            self._resting.pop(actor, None)

    def owes_stop(self, process: int, restart_in: float | None = None) -> bool:
        """Whether a dead process needs a life just to stop its motors."""
        rests = map(self._resting.get, self.plan.motors_in[process])
        soon = restart_in is not None and restart_in <= PROMPT_S
        return not (soon or self.is_absent(process) or all(r and r.for_good for r in rests))

    def check_at_rest(self, process: int) -> None:
        """After its last life."""
        if self.owes_stop(process):
            self.process_unresponsive(process, "ITS MOTORS COULD NOT BE STOPPED")

    def standing(self, process: int) -> Standing:
        confirmed, absent = self._controls.holds, self.is_absent(process)
        for rest in map(self._resting.get, () if absent else self.plan.motors_in[process]):
            confirmed = tuple(n for n in confirmed if rest and (rest.for_good or n in rest.holds))
        return Standing(process, self._controls.stops.active, confirmed, absent)

    def _settle_order(self, outcome: OrderOutcome) -> None:
        controls = self._controls
        for order in (order for order in controls.orders if order.serial == outcome.serial):
            choices, reader = controls.choices, self.plan.actors[order.actor].inputs[order.input]
            if outcome.problem is None and not (reader.keep_all or reader.motion):
                others = (c for c in choices if (c.actor, c.input) != (order.actor, order.input))
                choices = (*others, order)
            orders = tuple(other for other in controls.orders if other is not order)
            self.steer(dataclasses.replace(controls, orders=orders, choices=choices))
            self.show(outcome)

    def process_back(self, process: int) -> None:
        if self.is_absent(process) and not self.over:
            self._onlooker.notice(f"{self.now:.1f} s: {self.plan.processes[process]} joins")
        dead = tuple(entry for entry in self.own_roster.dead if entry[0] != process)
        self._set_roster(Roster(dead, self.own_roster.stopped))

    def recall(self, controls: Controls) -> None:
        """Before the start: what holds from earlier."""
        self._controls = dataclasses.replace(
            controls, stops=controls.stops.merged(self._controls.stops)
        )
        self._set_roster(self.own_roster)

    def steer(self, controls: Controls) -> None:
        if controls.emergency != self._controls.emergency:
            news = "is ON" if controls.emergency else "is released"
            self._onlooker.notice(f"{self.now:.1f} s: the emergency stop {news}")
        before, self._controls = self._controls, controls
        self._set_roster(self.own_roster)
        if controls.holds != before.holds:
            self.show(None)

    def hear_of(self, abroad: Roster, standings: tuple[Standing, ...]) -> None:
        """Who is missing on the other machines, and whose motors rest."""
        self._abroad = abroad
        self._set_roster(self.own_roster)
        if standings != self.standings_abroad:
            self.standings_abroad = standings
            self.show(None)

    def _stop_robots(self, robots: list[str]) -> None:
        for robot in robots:
            if robot in self.roster.stopped or self.over:
                continue
            self._onlooker.notice(f"{robot} is past its restart limit, and is stopped")
            self.result.stopped_robots.append(robot)
            self._set_roster(Roster(self.own_roster.dead, (*self.own_roster.stopped, robot)))
            everyone = {actor.robot for actor in self.plan.actors} <= set(self.roster.stopped)
            if everyone or robot in self.plan.essential:
                self.end(f"{robot} was stopped", clean=False)

    def _set_roster(self, own: Roster) -> None:
        self.own_roster, abroad = own, self._abroad
        stopped = tuple(dict.fromkeys((*own.stopped, *abroad.stopped)))
        roster = Roster((*own.dead, *abroad.dead), stopped, self._controls)
        if roster != self.roster:
            self.roster = roster
            self._announce(roster)
