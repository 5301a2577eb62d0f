"""Copy some topics of a log, or a stretch of its time, into a log that says what it lacks."""

import json
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from covey.errors import InputError, MessageError
from covey.formats.atomic_write import replacing
from covey.messages.codec import unpack
from covey.runtime.logs.format import JOURNAL_OUTPUT, Record, parts_folder
from covey.runtime.logs.reader import Log
from covey.runtime.logs.writer import LogWriter
from covey.runtime.plan import Plan
from covey.tools.log_tools.destinations import check_destination


def span_of(log: Log) -> tuple[float | None, float | None]:
    """The stretch of its run to which a log was cut."""
    try:
        start, end = (x and float(x) for x in json.loads(log._header.get("span", "[null, null]")))
    except (ValueError, TypeError):
        raise InputError(f"{log.path}: the log's header is damaged: span") from None
    return start, end


def _replayable(plan: Plan, kept: set[int]) -> set[int]:
    """The actors of which all that they read and all that they sent is kept."""
    return {
        index
        for index, actor in enumerate(plan.actors)
        if kept.issuperset(plan.outputs_of[index].values())
        and all(kept.issuperset(reader.sources) for reader in actor.inputs)
    }


def _actor_of(entry: Record) -> int | None:
    try:
        match unpack(entry.data):
            case (int(actor), *_):
                return actor
    except MessageError:
        pass
    return None


def _own_gaps(
    dropped: list[str], start: float | None, end: float | None
) -> Iterator[dict[str, Any]]:
    if dropped:
        more = f" and {len(dropped) - 5} more" if len(dropped) > 5 else ""
        cause = f"filtered out: {', '.join(dropped[:5])}{more}"
        yield {"from": 0.0, "topics": dropped, "cause": cause}
    if start:
        cause = f"filtered out: the journal, and all before {start:g} s but retained values"
        yield {"from": 0.0, "to": start, "cause": cause}
    if end is not None:
        yield {"from": end, "cause": f"filtered out: all after {end:g} s"}


def filter_log(
    log: Log,
    out: Path,
    topics: Collection[str],
    start: float | None = None,
    end: float | None = None,
    force: bool = False,
) -> dict[str, int]:
    """Keep just these topics. Returns the count of each.

    An actor keeps its journal only if it can still be replayed, which takes all its topics from the
    beginning. A replay lists the others as not checked.
    """
    check_destination(out, log, force)
    if parts_folder(out).exists():
        raise InputError(f"{parts_folder(out)} exists, and would be read as part of the new log")
    plan = log._plan
    kept = {index for index, output in enumerate(plan.outputs) if output.topic in topics}
    actors = set() if start else _replayable(plan, kept)
    old_start, old_end = span_of(log)
    ends = [time for time in (end, old_end) if time is not None]
    span = max(start or 0.0, old_start or 0.0), min(ends, default=None)
    counts: Counter[int] = Counter()
    with replacing(out) as file:
        writer = LogWriter(file, plan, {**log._header, "span": json.dumps(span)})
        # The copy gets a checksum of its own, which must not vouch for damaged bytes.
        for record in log._between({*kept, JOURNAL_OUTPUT}, start, end, check=True):
            if record.output != JOURNAL_OUTPUT:
                counts[record.output] += 1
            elif len(actors) < len(plan.actors) and not (actors and _actor_of(record) in actors):
                continue
            writer.write(record)
        dropped = sorted(log.topics.keys() - topics)
        for gap in (*log.gaps, *_own_gaps(dropped, start, end)):
            writer.write_gap(gap)
        writer.finish(log.result)
    written = dict.fromkeys(topics, 0)
    for output, count in counts.items():
        written[plan.outputs[output].topic] += count
    return written
