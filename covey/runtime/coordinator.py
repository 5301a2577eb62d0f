"""Decides when a run is over, which processes restart, and which robots stop.

No message between actors passes through here.
"""

import json
from collections.abc import Callable

from covey.runtime.plan import Plan
from covey.runtime.reports import (
    BadInput,
    Broken,
    Controls,
    Failed,
    Finished,
    Health,
    Progress,
    Report,
    Roster,
    Sample,
    Tally,
)
from covey.runtime.restarts import RestartBudget
from covey.runtime.result import Result

MAX_FAILURES_KEPT = 100


class Onlooker:
    """Is told how a run is going. This one pays no attention."""

    def time_passed(self, now: float) -> None: ...

    def progress(self, fraction: float, note: str) -> None: ...

    def notice(self, text: str, detail: str = "") -> None: ...

    def output(self, host: str, line: str) -> None: ...


def _add(counts: dict[str, int], key: str, count: int) -> None:
    counts[key] = counts.get(key, 0) + count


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
        self.show: Callable[[Sample | Health], object] = lambda report: None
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

    def conclude(self) -> Result:
        result = self.result
        if result.finished_by is None:
            result.arrived = self._clean
        sound = not self._traced if self.plan.faults else result.arrived
        if not sound and result.bad_input is None:
            result.bad_input = self._bad_message
        result.success = sound and not result.broken and result.bad_input is None
        return result

    def take(self, report: Report) -> None:
        match report:
            case Finished(actor, success, figures) if self.result.finished_by is None:
                self.verdict = report
                self.result.finished_by, self.result.arrived = actor, success
                self.result.figures = json.loads(figures)
                self.end(f"{actor} finished")
            case Failed(actor, time, cause, traceback, restart_in, bad_message):
                detail = "" if cause in self._traced or bad_message else traceback
                if len(self._traced) < MAX_FAILURES_KEPT:
                    self._traced.add(cause)
                if bad_message:
                    self._bad_message = self._bad_message or f"{actor}: {cause}"
                self._failed(actor, time, cause, restart_in, detail)
                if restart_in is None:
                    self._stop_robots([actor.partition(".")[0]])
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
        for counts, more in (
            (result.sent, tally.sent),
            (result.skipped_ticks, tally.skipped_ticks),
            (result.unrecorded, tally.unrecorded),
        ):
            for key, count in more:
                _add(counts, key, count)
        for topic, cause, count in tally.dropped:
            _add(result.dropped.setdefault(topic, {}), cause, count)
        result.recorder_error = result.recorder_error or tally.recorder_error

    def _failed(
        self, who: str, time: float, cause: str, restart_in: float | None, detail: str = ""
    ) -> None:
        self._clean = False
        if len(self.result.failures) < MAX_FAILURES_KEPT:
            self.result.failures.append({"who": who, "time": time, "cause": cause})
        sequel = ""
        if restart_in is not None and not self.over:
            _add(self.result.restarts, who, 1)
            sequel = f"; it restarts in {restart_in:g} s"
        self._onlooker.notice(f"{time:.3f} s: {who} failed: {cause}{sequel}", detail)

    def process_died(self, process: int, life: int, cause: str) -> float | None:
        """Returns the seconds after which to start it again, or None to leave it dead."""
        now, robots = self._clock(), self.plan.robots_in(process)
        wanted = not self.over and not set(robots) <= set(self.roster.stopped)
        delay = self._budgets[process].delay_after_failure(now) if wanted else None
        self._failed(f"process {self.plan.processes[process]}", now, cause, delay)
        dead = {**dict(self.own_roster.dead), process: life}
        self._set_roster(Roster(tuple(dead.items()), self.own_roster.stopped))
        if delay is None:
            self._stop_robots(robots)
        return delay

    def process_back(self, process: int) -> None:
        dead = tuple(entry for entry in self.own_roster.dead if entry[0] != process)
        self._set_roster(Roster(dead, self.own_roster.stopped))

    def steer(self, controls: Controls) -> None:
        if controls.emergency != self._controls.emergency:
            news = "is ON" if controls.emergency else "is released"
            self._onlooker.notice(f"{self.now:.1f} s: the emergency stop {news}")
        self._controls = controls
        self._set_roster(self.own_roster)

    def hear_of(self, abroad: Roster) -> None:
        """Who is missing on the other machines."""
        self._abroad = abroad
        self._set_roster(self.own_roster)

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
