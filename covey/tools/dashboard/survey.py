"""One pass through a recording, in the background, for all that no single moment of it tells."""

import contextlib
import json
import time
from collections.abc import Iterator
from typing import Any

import msgpack
import trio

from covey.runtime.events import Cause, Event
from covey.runtime.logs.format import JOURNAL_OUTPUT, Record
from covey.runtime.logs.reader import Log
from covey.runtime.result import Result
from covey.tools.dashboard.history import Changes, History
from covey.tools.dashboard.sources import MISFITS

QUIET_S = 2.0
TURN_S = 0.004
MAX_MARKS = 200


class InTurns:
    """Lets the server's other tasks run while a long stretch is read."""

    def __init__(self, records: Iterator[Record]) -> None:
        self._records, self._due = records, time.monotonic() + TURN_S

    def __aiter__(self) -> "InTurns":
        return self

    async def __anext__(self) -> Record:
        if time.monotonic() > self._due:
            await trio.lowlevel.checkpoint()
            self._due = time.monotonic() + TURN_S
        if (record := next(self._records, None)) is None:
            raise StopAsyncIteration
        return record


class Survey:
    def __init__(self, log: Log, history: History) -> None:
        self._log, self._history, self._plan = log, history, log._plan
        self.reached = 0.0
        self.marks: list[tuple[float, str]] = []
        """Failures, restarts and emergency stops."""
        self._last: dict[int, int] = {}
        self._silences: dict[int, Changes[int]] = {}
        self._lives = [Changes[tuple[str, int]]() for _ in self._plan.actors]
        self._parameters = [Changes[str]() for _ in self._plan.actors]
        self._drivers = [
            (actor, lives)
            for actor, lives in zip(self._plan.actors, self._lives, strict=True)
            if actor.driver
        ]
        for _, lives in self._drivers:
            lives.add(0.0, ("running", 0))

    async def run(self) -> None:
        async for record in InTurns(self._log._records()):
            self.reached = max(self.reached, record.time_ns / 1e9)
            if record.output == JOURNAL_OUTPUT:
                try:
                    self._take_event(record)
                except MISFITS:
                    continue
            else:
                self._history.take(record.output, record.sent_ns / 1e9, record.data)
                before = self._last.get(record.output, record.time_ns)
                if record.time_ns - before >= QUIET_S * 1e9:
                    self._silences.setdefault(record.output, Changes()).add(before / 1e9, before)
                self._last[record.output] = record.time_ns
        if result := self._log.result:
            with contextlib.suppress(*MISFITS):
                self._take_drivers_failures(result)

    def _take_drivers_failures(self, result: Result) -> None:
        """A driver's events are not recorded, so only the run's result tells of these."""
        for actor, lives in self._drivers:
            process = f"process {self._plan.processes[actor.process]}"
            left = {who: result.restarts.get(who, 0) for who in (actor.name, process)}
            restarts = 0
            for failure in sorted(result.failures, key=lambda failure: failure["time"]):
                if (who := failure["who"]) in left:
                    left[who] -= 1
                    restarts += (again := left[who] >= 0)
                    lives.add(failure["time"], ("running" if again else "failed", restarts))
                    self._mark(failure["time"], f"{actor.name}: {failure['cause']}"[:300])

    def _take_event(self, record: Record) -> None:
        actor, _, kind, detail, _, _, error = msgpack.unpackb(record.data, strict_map_key=False)
        lives, now = self._lives[actor], record.time_ns / 1e9
        state, restarts = lives.values[-1] if lives.values else ("unknown", -1)
        if state != "running" and kind not in (Event.BRAKE, Event.GONE):
            lives.add(now, ("running", restarts))
        if kind == Event.START:
            if restarts := restarts + 1:
                self._mark(now, f"{self._plan.actors[actor].robot} restarts")
            lives.add(now, ("running", restarts))
            self._parameters[actor].add(now, detail[2] if len(detail) > 2 else "{}")
        elif kind == Event.PARAMETERS:
            self._parameters[actor].add(now, detail)
        elif kind == Event.STOP:
            lives.add(now, ("ended", restarts))
        elif kind == Event.EMERGENCY or (
            kind == Event.BRAKE and detail[0] == Cause.EMERGENCY.value
        ):
            self._mark(now, "emergency stop")
        if error is not None:
            lives.add(now, ("failed", restarts))
            self._mark(now, f"{self._plan.actors[actor].name}: {error}"[:300])

    def _mark(self, now: float, text: str) -> None:
        repeated = self.marks and self.marks[-1][1] == text and abs(now - self.marks[-1][0]) < 0.5
        if len(self.marks) < MAX_MARKS and not repeated:
            self.marks.append((now, text))

    def last_before(self, output: int, time_ns: int) -> int | None:
        """When an output last spoke, given that it has been silent for `QUIET_S` by then."""
        if (last := self._last.get(output)) is not None and last <= time_ns:
            return last
        return self._silences[output].at(time_ns / 1e9) if output in self._silences else None

    def actors(self, now: float) -> list[dict[str, Any]]:
        rows = []
        for actor, lives in zip(self._plan.actors, self._lives, strict=True):
            state, restarts = (now <= self.reached and lives.at(now)) or ("unknown", 0)
            rows.append({"name": actor.name, "state": state, "restarts": max(restarts, 0)})
        return rows

    def settings(self, now: float) -> dict[str, Any]:
        """A log holds the parameters that were given or changed, and not the defaults."""
        found = {}
        for actor, changes in zip(self._plan.actors, self._parameters, strict=True):
            with contextlib.suppress(*MISFITS):
                values = json.loads(actor.parameters) | json.loads(changes.at(now) or "{}")
                found[actor.name] = {"parameters": values}
        return found
