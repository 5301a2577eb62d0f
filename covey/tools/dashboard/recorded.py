"""A recording, played from the disk."""

import dataclasses
import math
from collections import Counter, deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import trio

from covey.errors import InputError
from covey.runtime.logs.format import JOURNAL_OUTPUT, Record
from covey.runtime.logs.reader import Log
from covey.tools.dashboard import curves
from covey.tools.dashboard.board import Board
from covey.tools.dashboard.catalogue import Catalogue
from covey.tools.dashboard.show import Show
from covey.tools.dashboard.survey import QUIET_S, InTurns, Survey

TICK_S = 0.04
STEP_S = 0.1
LONGEST_TICK_S = 0.5
"""A machine that cannot keep up plays more slowly, and does not fall ever further behind."""
NEWS_S = 0.5


class _Tape:
    def __init__(self, records: Iterator[Record]) -> None:
        self._records = records
        self._next: Record | None = None

    def until(self, end_ns: int) -> Iterator[Record]:
        while record := self._next or next(self._records, None):
            if record.time_ns > end_ns:
                self._next = record
                return
            self._next = None
            yield record


class RecordedShow(Show):
    """It plays once a browser has come. Raises InputError if the log cannot be read."""

    mode = "recording"

    def __init__(
        self,
        path: Path,
        speed: float | None = None,
        start: float | None = None,
        drawing: str | None = None,
    ) -> None:
        self._log = Log(path)
        super().__init__(Catalogue(self._log._plan, drawing))
        self._index = self._log._index()
        self._surveyed, self._complete = Log(path), False
        self._survey = Survey(self._surveyed, self.history)
        if start is not None and not 0 <= start <= (self._length() if self._index else math.inf):
            lasts = f", which lasts {self._length():.1f} s" if self._index else ""
            raise InputError(f"{path}: {start:g} s is not within the recording{lasts}")
        self._speed, self._playing, self._trouble = speed or 1.0, True, ""
        self._goal: float | None = start or 0.0
        self._tape = _Tape(iter(()))
        self._recent: deque[tuple[int, int]] = deque(maxlen=200_000)

    def _length(self) -> float:
        return self._index.last_ns / 1e9 if self._index else self._survey.reached

    def _within(self, moment: float) -> float:
        """With no index, the end is known only once the survey has come to it."""
        return min(moment, self._length()) if self._complete or self._index else moment

    def _at_end(self) -> bool:
        return (self._complete or self._index is not None) and self.time >= self._length()

    def plots_changed(self) -> None:
        self._reload()

    def _reload(self) -> None:
        if self._goal is None:
            self._goal = self.time

    async def run(self) -> None:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._look_ahead)
            before = trio.current_time()
            while True:
                passed, before = trio.current_time() - before, trio.current_time()
                try:
                    if (goal := self._goal) is not None:
                        await self._seek(goal)
                        before = trio.current_time()
                    elif self._playing and self.watched:
                        await self._advance(min(passed, LONGEST_TICK_S) * self._speed)
                except InputError as error:  # The file has gone.
                    self._trouble, self._goal, self._playing = str(error), None, False
                    self.changed()
                await trio.sleep(TICK_S)

    async def _look_ahead(self) -> None:
        async def tell() -> None:
            while True:
                await trio.sleep(NEWS_S)
                self.changed()

        async with trio.open_nursery() as nursery:
            nursery.start_soon(tell)
            try:
                await self._survey.run()
            except InputError as error:
                self._trouble = str(error)
            nursery.cancel_scope.cancel()
        self._complete = True
        self._reload()

    def _tape_from(self, start_ns: int) -> _Tape:
        """It begins somewhat earlier, with the retained values. With no index, at the front."""
        if self._index is None:
            return _Tape(self._log._records())
        return _Tape(self._log._records_near(self._index, start_ns, math.inf))

    def _put(self, record: Record, board: Board) -> None:
        if record.output != JOURNAL_OUTPUT:
            board.take(record.output, record.sent_ns / 1e9, record.data)
            self._recent.append((record.time_ns, record.output))

    async def _seek(self, goal: float) -> None:
        moment = self._within(goal)
        board, end_ns = Board(self.catalogue, self.plotted()), round(moment * 1e9)
        start_ns = end_ns - round((curves.SPAN_S if board.plotted else QUIET_S) * 1e9)
        self._recent.clear()
        tape = self._tape_from(start_ns)
        async for record in InTurns(tape.until(end_ns)):
            if self._goal != goal:
                return
            self._put(record, board)
        heard = {int(key.partition("/")[0]) for key in board.entries}
        for output in board.shown - heard if self._index else ():
            if (last_ns := self._survey.last_before(output, end_ns)) is not None:
                async for record in InTurns(self._tape_from(last_ns).until(last_ns)):
                    if record.output == output:
                        board.take(output, record.sent_ns / 1e9, record.data)
        if self._goal == goal and set(board.curves) == self.plotted():
            self.board, self.time, self._tape, self._goal = board, moment, tape, None
            self.settings = self._survey.settings(moment)
            self.changed(wholly=True)

    async def _advance(self, seconds: float) -> None:
        moment = self._within(self.time + seconds)
        end_ns = round(moment * 1e9)
        async for record in InTurns(self._tape.until(end_ns)):
            if self._goal is not None:
                return
            self._put(record, self.board)
        self.time = moment
        self._playing = self._playing and not self._at_end()
        if int(moment) != int(moment - seconds) or not self._playing:
            self.settings = self._survey.settings(moment)
        self.changed(wholly=not self._playing)

    def state(self) -> dict[str, Any]:
        result = self._surveyed.result or self._log.result
        gaps = [f"From {gap['from']:.1f} s: {gap['cause']}" for gap in self._surveyed.gaps[:3]]
        return {
            "length": self._length(),
            "playing": self._playing,
            "speed": self._speed,
            "seeking": self._goal is not None,
            "read": None if self._complete else round(self._survey.reached),
            "marks": list(self._survey.marks),
            "over": self._at_end(),
            "result": dataclasses.asdict(result) if result and self._at_end() else None,
            "troubles": ([self._trouble] if self._trouble else gaps) + self.catalogue.troubles,
        }

    def health(self) -> dict[str, Any]:
        since_ns, outputs = (self.time - QUIET_S) * 1e9, self.catalogue.plan.outputs
        while self._recent and self._recent[0][0] <= since_ns:
            self._recent.popleft()
        counts = Counter(outputs[output].topic for _, output in self._recent)
        span_s = min(self.time, QUIET_S) or 1.0
        topics = [{"name": o.topic, "rate_hz": counts[o.topic] / span_s} for o in outputs]
        return {"actors": self._survey.actors(self.time), "topics": topics}

    async def control(self, wish: Any) -> None:
        match wish:
            case {"do": "play", "on": bool(on)}:
                self._playing = on
                if on and self._at_end() and self._goal is None:
                    self._goal = 0.0
            case {"do": "speed", "value": int(speed) | float(speed)} if 0 < speed <= 1e9:
                self._speed = float(speed)
            case {"do": "seek", "time": int(moment) | float(moment)} if 0 <= moment <= 1e9:
                self._goal = float(moment)
            case {"do": "step", "back": bool(back)}:
                steps = (self.time if self._goal is None else self._goal) / STEP_S
                step = math.ceil(steps - 1e-6) - 1 if back else math.floor(steps + 1e-6) + 1
                self._goal, self._playing = max(round(step * STEP_S, 6), 0.0), False
            case _:
                raise InputError("a recording has no such control")
        self.changed(wholly=True)
