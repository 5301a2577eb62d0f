"""Where, and how far, two runs part."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from covey.errors import InputError, suggest
from covey.runtime.logs.reader import Log, LoggedMessage
from covey.tools.log_tools.deviations import ABSENT, SENT, Deviation, Tolerances, deviations
from covey.tools.log_tools.fields import choose_topics, leaves, plain_names, schemas
from covey.tools.log_tools.pairing import WITHIN_S, pairs

MAX_FIELD_LINES = 12
"""Of one topic. The JSON has all."""


@dataclass
class FieldDiff:
    count: int = 0
    """The pairs in which it lay beyond its tolerance."""
    first: dict[str, Any] | None = None
    """The first of those: its time, the place in the message, and both values."""
    largest: float | None = None
    largest_at: float | None = None
    squares: float = 0.0


@dataclass
class TopicDiff:
    counts: list[int] = field(default_factory=lambda: [0, 0])
    pairs: int = 0
    first_unpaired: float | None = None
    only_in: str | None = None
    type_changes: list[str] = field(default_factory=list)
    fields: dict[str, FieldDiff] = field(default_factory=dict)
    """Each that differed at all, even within its tolerance."""

    @property
    def first_time(self) -> float | None:
        times = [found.first["time"] for found in self.fields.values() if found.first]
        return min((t for t in (*times, self.first_unpaired) if t is not None), default=None)

    @property
    def same(self) -> bool:
        return self.first_time is None and not self.only_in and not self.type_changes

    def rms(self, name: str) -> float | None:
        found = self.fields[name]
        return None if found.largest is None else math.sqrt(found.squares / self.pairs)


@dataclass
class LogDiff:
    paths: tuple[str, str]
    topics: dict[str, TopicDiff]
    notes: list[str] = field(default_factory=list)
    """Gaps and outcomes. They explain a difference, and are none themselves."""

    @property
    def same(self) -> bool:
        return all(topic.same for topic in self.topics.values())

    def _parted(self) -> list[tuple[str, TopicDiff]]:
        """Earliest first, since a cause comes before its effects."""
        parted = [(name, topic) for name, topic in self.topics.items() if not topic.same]
        return sorted(parted, key=lambda item: item[1].first_time or 0.0)

    def lines(self) -> list[str]:
        parted, paired = self._parted(), sum(topic.pairs for topic in self.topics.values())
        lines = [f"A: {self.paths[0]}", f"B: {self.paths[1]}", *self.notes]
        for name, topic in parted:
            lines += _topic_lines(name, topic)
        method = f"{paired:,} pairs of messages, each the nearest in time within {WITHIN_S:g} s"
        if not parted:
            exact = not any(topic.fields for topic in self.topics.values())
            how = "the same" if exact else "the same within tolerance"
            return [*lines, f"{how}: {len(self.topics)} topics, {method}"]
        verdict = f"{len(parted)} of {len(self.topics)} topics differ"
        if timed := [(name, t.first_time) for name, t in parted if t.first_time is not None]:
            verdict += f", first {timed[0][0]} at {timed[0][1]:.3f} s"
        return [*lines, f"{verdict} ({method})"]

    def as_json(self) -> dict[str, Any]:
        topics: dict[str, dict[str, Any]] = {}
        for name, topic in self.topics.items():
            facts = {"same": topic.same, "first_time": topic.first_time}
            topics[name] = {**facts, **dataclasses.asdict(topic)}
            for key, found in topics[name]["fields"].items():
                del found["squares"]
                found["rms"] = topic.rms(key)
        times = [t.first_time for t in self.topics.values() if t.first_time is not None]
        return {
            "same": self.same,
            "a": self.paths[0],
            "b": self.paths[1],
            "first_time": min(times, default=None),
            "topics": topics,
            "notes": self.notes,
        }


def _topic_lines(name: str, topic: TopicDiff) -> Iterator[str]:
    if topic.only_in:
        yield f"{name}: only in {topic.only_in}, with {sum(topic.counts):,} messages"
        return
    head = f"{name}: {topic.pairs:,} pairs"
    if topic.first_unpaired is not None:
        head += f" of {topic.counts[0]:,} messages in A and {topic.counts[1]:,} in B"
        head += f"; the first without a partner at {topic.first_unpaired:.3f} s"
    yield head
    yield from (f"  {change}" for change in topic.type_changes)
    rows = [(key, found, found.first) for key, found in topic.fields.items() if found.first]
    rows.sort(key=lambda row: row[2]["time"])
    table = [("field", "differ", "largest", "at (s)", "RMS", "first (s)", "A -> B")]
    for key, found, first in rows[:MAX_FIELD_LINES]:
        sizes = ("-", "-", "-")
        if found.largest is not None:
            sizes = (f"{found.largest:.4g}", f"{found.largest_at:.3f}", f"{topic.rms(key):.4g}")
        values = " -> ".join(_shortened(first["a"], first["b"]))
        values += f" in {first['place']}" if first["place"] != key else ""
        table.append((key, f"{found.count:,}", *sizes, f"{first['time']:.3f}", values))
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table if rows else ():
        numbers = [text.rjust(width) for text, width in zip(row[1:-1], widths[1:-1], strict=True)]
        yield "  ".join(["", row[0].ljust(widths[0]), *numbers, row[-1]])
    if len(rows) > MAX_FIELD_LINES:
        yield f"  and {len(rows) - MAX_FIELD_LINES} more fields"


def _shortened(*texts: str) -> Sequence[str]:
    """Long floats to six digits, unless that would hide their difference."""
    try:
        short = [f"{float(text):.6g}" if "." in text else text for text in texts]
    except ValueError:
        return texts
    return short if short[0] != short[1] else texts


def _type_changes(old: Any, new: Any) -> Iterator[str]:
    if (names := (old.get("message"), new.get("message")))[0] != names[1]:
        yield f"the type is {names[0]} in A and {names[1]} in B"
    a, b = dict(leaves(old)), dict(leaves(new))
    for name in {**a, **b}:
        if name not in a or name not in b:
            yield f"the field {name} is only in {'A' if name in a else 'B'}"
        elif a[name] != b[name]:
            yield f"the field {name} is {a[name]} in A and {b[name]} in B"


def check_names(tolerances: Tolerances, fields: Sequence[tuple[str, str]]) -> None:
    """Raises InputError for a tolerance that names none of these topics' fields."""
    for name in tolerances.named.keys() - {SENT}:
        bare = name.partition("[")[0]
        if not any(tolerances.matches(bare, *known) for known in fields):
            hint = suggest(name, {known for _, known in fields})
            raise InputError(f"a tolerance is given for {name}, and there is no such field.{hint}")


def _compare_pair(
    topic: TopicDiff, a: LoggedMessage, b: LoggedMessage, tolerances: Tolerances, start: float
) -> None:
    topic.pairs += 1
    found = [] if a.data == b.data else list(deviations(a.fields(), b.fields()))
    if late := abs(max(a.time, start) - max(b.time, start)):
        found.append(Deviation(SENT, SENT, repr(a.time), repr(b.time), late, late * late))
    beyond = set()
    for deviation in found:
        if ABSENT in (deviation.old, deviation.new):  # It is listed once, as a change of type.
            continue
        tally = topic.fields.setdefault(deviation.field, FieldDiff())
        tally.squares += deviation.mean_square
        if deviation.size is not None and (tally.largest is None or deviation.size > tally.largest):
            tally.largest, tally.largest_at = deviation.size, a.time
        if deviation.field not in beyond and not tolerances.allow(a.topic, deviation):
            beyond.add(deviation.field)
            tally.count += 1
            if tally.first is None:
                values = {"a": deviation.old, "b": deviation.new}
                tally.first = {"time": a.time, "place": deviation.place, **values}


def _shared_topics(a: Log, b: Log) -> set[str]:
    """Those with several senders, the same in both logs. Each sender is paired with itself."""
    one, other = (
        {(output.topic, log._plan.actors[output.actor].name) for output in log._plan.outputs}
        for log in (a, b)
    )
    changed = {topic for topic, _ in one ^ other}
    return {topic for topic, n in Counter(topic for topic, _ in one).items() if n > 1} - changed


def _notes(a: Log, b: Log) -> Iterator[str]:
    for side, log in zip("AB", (a, b), strict=True):
        yield from (f"gap in {side} from {gap['from']:.3f} s: {gap['cause']}" for gap in log.gaps)
    match a._succeeded(), b._succeeded():
        case True, False:
            yield "A succeeded, and B failed"
        case False, True:
            yield "A failed, and B succeeded"


def compare_logs(
    a: Log,
    b: Log,
    topics: Sequence[str] = (),
    *,
    tolerance: float | Mapping[str, float] = 0.0,
    start: float | None = None,
    end: float | None = None,
) -> LogDiff:
    """Compare all topics, or those named, which may hold `*`. Neither log is held in memory.

    Raises InputError for a topic or a tolerance that names nothing in either log.
    """
    tolerances, types = Tolerances(tolerance), (schemas(a), schemas(b))
    found = {name: TopicDiff() for name in choose_topics(topics, a, b)}
    fields = [(t, name) for side in types for t in side for name in plain_names(side[t])]
    check_names(tolerances, fields)
    for name, topic in found.items():
        if name in types[0] and name in types[1]:
            topic.type_changes = list(_type_changes(types[0][name], types[1][name]))
        else:
            topic.only_in = "A" if name in types[0] else "B"
    shared, origin = _shared_topics(a, b), start or 0.0
    for old, new in pairs(
        a.messages(*topics, start=start, end=end),
        b.messages(*topics, start=start, end=end),
        lambda message: (
            (message.topic, message.sender) if message.topic in shared else message.topic
        ),
        origin,
    ):
        either = old or new
        assert either is not None
        topic = found[either.topic]
        topic.counts[0] += old is not None
        topic.counts[1] += new is not None
        if old and new:
            _compare_pair(topic, old, new, tolerances, origin)
        elif topic.first_unpaired is None or either.time < topic.first_unpaired:
            topic.first_unpaired = either.time
    return LogDiff((str(a.path), str(b.path)), found, list(_notes(a, b)))
