"""Reads a log, with or without the code that wrote it."""

import bisect
import builtins
import dataclasses
import heapq
import json
import math
import operator
import os
from collections.abc import Callable, Container, Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, TypeVar

from covey.errors import InputError, MessageError
from covey.messages.codec import decode
from covey.messages.declare import kind_of
from covey.messages.schema import plain_reader
from covey.runtime.logs import format as log_format
from covey.runtime.logs.format import JOURNAL_OUTPUT, Record
from covey.runtime.logs.index import Index, read_index
from covey.runtime.logs.scan import Scan
from covey.runtime.parameters import convert
from covey.runtime.plan import Plan
from covey.runtime.result import Result, combine

__all__ = ["LoggedMessage"]

T = TypeVar("T")
_sent_ns = operator.attrgetter("sent_ns")


@dataclasses.dataclass(frozen=True)
class LoggedMessage:
    """One message from a log. It is decoded only when asked."""

    topic: str
    time: float
    sender: str
    type: str
    data: bytes
    _place: str = dataclasses.field(repr=False, compare=False)
    _read_plain: Callable[[bytes], Any] = dataclasses.field(repr=False, compare=False)

    def fields(self) -> dict[str, Any]:
        """Its values as dicts, tuples and arrays, by the schema in the log."""
        return self._checked(lambda: self._read_plain(self.data))  # type: ignore[no-any-return]

    def read(self, cls: "builtins.type[T]") -> T:
        """It as today's type. New fields take their defaults, and removed ones are passed over."""
        kind_of(cls)
        return self._checked(lambda: decode(cls, self.data))

    def _checked(self, read: Callable[[], T]) -> T:
        try:
            return read()
        except MessageError as error:
            place = f"{self._place}: {self.topic} at {self.time:.3f} s"
            raise InputError(f"{place}: {error}") from None


class _Seen:
    """A set of sequence numbers that is nearly one run, kept as the edges of its runs."""

    def __init__(self) -> None:
        self._edges: list[int] = []

    def add(self, number: int) -> bool:
        """Returns whether it is new."""
        edges = self._edges
        if edges and edges[-1] == number:
            edges[-1] += 1
            return True
        at = bisect.bisect_right(edges, number)
        if at % 2:
            return False
        edges[at:at] = (number, number + 1)
        return True


class Log:
    """A recording. It is read from the disk each time, and never held in memory.

    If the launcher died before it could merge the processes' parts, they are read in its place.
    Raises InputError if the file is no Covey log, or is of a later format.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._parts = sorted(log_format.parts_folder(self.path).glob("*.mcap"))
        self._files = [self.path] * self.path.exists() + self._parts
        self._scans: list[Scan] = []
        self.gaps: list[dict[str, Any]] = []
        """What is known to be missing, each with its `cause`. Complete after one whole reading."""
        self.result: Result | None = None
        """How the run ended, if that was written. Known after one whole reading."""
        self._header = self._read_header()
        try:
            if int(self._header["format"]) > log_format.FORMAT:
                raise InputError(
                    f"{self.path}: written in log format {self._header['format']}, and this "
                    f"Covey reads up to {log_format.FORMAT}. Upgrade Covey."
                )
            self._plan: Plan = convert(Plan, json.loads(self._header["plan"]), Path())
            self._plan.check_indices()
            self.versions: dict[str, str] = dict(json.loads(self._header["versions"]))
            self._deployment: dict[str, Any] = dict(json.loads(self._header["deployment"]))
            self._mode = self._header["mode"]
        except (KeyError, ValueError, TypeError, RecursionError) as error:
            raise InputError(f"{self.path}: the log's header is damaged: {error}") from None
        self.name, self.seed = self._plan.name, self._plan.seed

    def _read_header(self) -> dict[str, str]:
        flaw = None
        for path in self._files or [self.path]:
            scan = Scan(path)
            for found in scan:
                if not isinstance(found, Record) and found.name == log_format.RUN_RECORD:
                    return found.metadata
            flaw = flaw or scan.flaw
        if flaw:
            raise InputError(f"{self.path}: {flaw}, before the end of the log's header")
        raise InputError(f"{self.path}: an MCAP file, but not one that Covey recorded")

    def messages(
        self, *topics: str, start: float | None = None, end: float | None = None
    ) -> Iterator[LoggedMessage]:
        """The messages in the order of time: all, or those of these topics, which may hold `*`.

        `start` and `end` are seconds since the run began, and both are included. Before those come
        the values that retained outputs had by `start`, such as a map, each with its own time.
        """
        plan, place = self._plan, str(self.path)
        try:
            chosen = {index for topic in topics or ("*",) for index in self._matching(topic)}
            readers = {index: plain_reader(plan.outputs[index].schema) for index in chosen}
        except MessageError as error:
            raise InputError(f"{self.path}: {error}") from None
        for record in self._between(chosen, start, end):
            output, read = plan.outputs[record.output], readers[record.output]
            sender, time = plan.actors[output.actor].name, record.sent_ns / 1e9
            yield LoggedMessage(output.topic, time, sender, output.type, record.data, place, read)

    @property
    def topics(self) -> dict[str, str]:
        """The name of each topic's message type, whether or not anything was sent."""
        return {output.topic: output.type for output in self._plan.outputs}

    def _matching(self, pattern: str) -> list[int]:
        outputs = enumerate(self._plan.outputs)
        return [index for index, output in outputs if fnmatchcase(output.topic, pattern)]

    def _succeeded(self) -> bool | None:
        """None if unknown. Unless a judge ran again, a changed run can show only that it ran."""
        result = self.result
        if result is None or (self._mode == "replay" and result.success and not result.finished_by):
            return None
        return result.success

    def _damage(self) -> InputError | None:
        """After a reading: whether bytes were wrong, rather than merely missing from the end."""
        for scan in self._scans:
            if scan.flaw and scan.flaw.startswith("damaged"):
                return InputError(f"{scan.path}: {scan.flaw}")
        return None

    def _lacks_end(self, all_stopped: bool) -> str | None:
        """After a whole reading: why the log may stop before its run did.

        Actors that have `all_stopped` in order show the end, even if no launcher was left to.
        """
        if any(scan.flaw for scan in self._scans if scan.path == self.path):
            return "the log is cut short"
        if self.result is None:
            return None if all_stopped else "the log lacks its end"
        if log_format.JOURNAL in self.result.unrecorded:
            return "the recorder lost events"
        return None

    def _fraction_read(self) -> float:
        size = sum(scan.path.stat().st_size for scan in self._scans)
        return sum(scan.position for scan in self._scans) / max(size, 1)

    def _index(self, check: bool = False) -> Index | None:
        """The index, if the log is one finished file. It also makes `gaps` and `result` known."""
        index = read_index(self._files[0], check) if len(self._files) == 1 else None
        if index is not None:
            try:
                self.gaps, self.result = [_checked_gap(gap) for gap in index.gaps], None
                if index.result is not None:
                    self.result = convert(Result, _without_nan(index.result), Path())
            except (KeyError, ValueError, TypeError):
                return None
        return index

    def _between(
        self, outputs: Container[int], start: float | None, end: float | None, check: bool = False
    ) -> Iterator[Record]:
        """The records of these outputs, as `messages` gives them."""
        start_ns = -1 if start is None else _nanoseconds(start, "start")
        end_ns = math.inf if end is None else _nanoseconds(end, "end")
        index = None if start is None and end is None else self._index(check)
        stream = self._records() if index is None else self._records_near(index, start_ns, end_ns)
        retained = {n for n, output in enumerate(self._plan.outputs) if output.retain}
        held: dict[int, Record] = {}
        for record in stream:
            if record.output not in outputs or record.sent_ns > end_ns:
                continue
            if record.sent_ns >= start_ns:
                if held:
                    yield from sorted(held.values(), key=_sent_ns)
                    held = {}
                yield record
            elif record.output in retained:
                held[record.output] = record
        yield from sorted(held.values(), key=_sent_ns)

    def _records_near(self, index: Index, start_ns: int, end_ns: float) -> Iterator[Record]:
        """What was retained at the last mark before the start, and then all up to the end."""
        path, (offset, retained) = self._files[0], index.mark_before(start_ns)
        for place in retained:
            self._scans = [scan := Scan(path, place, index.channels)]
            if (first := next(self._records_of(scan, notes=False), None)) is None:
                return
            yield first
        self._scans = [scan := Scan(path, offset, index.channels)]
        for record in self._records_of(scan, notes=False):
            if record.time_ns > end_ns + index.disorder_ns:
                return
            yield record

    def _records(self) -> Iterator[Record]:
        self.gaps, self.result = [], None
        self._scans = scans = [Scan(path) for path in self._files]
        if len(scans) == 1:
            yield from self._records_of(scans[0])
            return
        # A process also records the messages that it handled, in case their sender dies.
        seen: dict[tuple[int, int], _Seen] = {}
        instant_ns, entries = -1, set[Record]()
        for record in heapq.merge(*map(self._records_of, scans), key=operator.itemgetter(0)):
            if record.output == JOURNAL_OUTPUT:  # The same part may be merged in twice.
                if record.time_ns != instant_ns:
                    instant_ns, entries = record.time_ns, set()
                if record in entries:
                    continue
                entries.add(record)
            else:
                if (key := (record.output, record.life)) not in seen:
                    seen[key] = _Seen()
                if not seen[key].add(record.sequence):
                    continue
            yield record

    def _take_result(self, result: Result) -> None:
        if self.result is None:
            self.result = result
        elif not result.hosts.keys() <= self.result.hosts.keys():
            self.result = combine([self.result, result])

    def _records_of(self, scan: Scan, notes: bool = True) -> Iterator[Record]:
        """With `notes` it takes in the gaps and the result that it passes."""
        last_ns, outputs = 0, len(self._plan.outputs)
        for found in scan:
            try:
                if isinstance(found, Record):
                    if not JOURNAL_OUTPUT <= found.output < outputs:
                        raise ValueError("a channel names an unknown output")
                    last_ns = found.time_ns
                    yield found
                elif notes and found.name == log_format.GAP_RECORD:
                    self.gaps.append(_checked_gap(json.loads(found.metadata["gap"])))
                elif notes and found.name == log_format.RESULT_RECORD:
                    self._take_result(
                        convert(Result, _without_nan(found.metadata["result"]), Path())
                    )
            except (KeyError, ValueError, TypeError, RecursionError) as error:
                scan.flaw = f"damaged at byte {scan.position}: {error}"
                break
        if scan.flaw:
            part = "the log" if scan.path == self.path else f"the part {scan.path.name}"
            self.gaps.append({"from": last_ns / 1e9, "cause": f"{part} is {scan.flaw}"})


def _nanoseconds(seconds: float, name: str) -> int:
    if math.isnan(seconds):
        raise InputError(f"the {name} of a stretch of a log must be a number, not nan")
    return round(min(max(seconds, -1.0), 2.0**64) * 1e9)


def _checked_gap(gap: dict[str, Any]) -> dict[str, Any]:
    return {**gap, "from": float(gap["from"]), "cause": str(gap["cause"])}


def _without_nan(text: str) -> Any:
    return json.loads(text, parse_constant=lambda name: None)
