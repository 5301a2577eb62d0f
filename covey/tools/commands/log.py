"""`covey log`."""

import itertools
import math
from collections import Counter
from pathlib import Path
from typing import Any

import click

from covey.errors import InputError
from covey.runtime.logs.format import JOURNAL_OUTPUT, parts_folder
from covey.runtime.logs.index import always_checked
from covey.runtime.logs.merge import merge_parts
from covey.runtime.logs.reader import Log
from covey.tools.cli import LazyGroup
from covey.tools.commands import options
from covey.tools.console import Display, print_json, say, short, watched
from covey.tools.log_tools.excerpts import span_of
from covey.tools.log_tools.fields import choose_topics
from covey.tools.summary import figure_lines

log_argument = click.argument("path", metavar="LOG", type=options.FILE)
span_options = options.together(
    click.option(
        "--from", "start", type=float, metavar="S", help="Begin here, with the retained values."
    ),
    click.option("--to", "end", type=float, metavar="S", help="End at this time."),
)


def check_span(start: float | None, end: float | None) -> None:
    for option, seconds in (("--from", start), ("--to", end)):
        if seconds is not None and not 0 <= seconds < math.inf:
            raise InputError(f"{option} {seconds:g}: expected seconds since the run began")
    if start is not None and end is not None and start > end:
        raise InputError(f"--from {start:g} lies after --to {end:g}")


def report_flaws(recording: Log) -> None:
    """After a reading: raise InputError if the log is damaged, or else mention its gaps."""
    if damage := recording._damage():
        raise damage
    for gap in recording.gaps:
        say(f"covey: {recording.path}: {gap['cause']}", error=True)


# Those in `log_tools`, which take longer to import.
ELSEWHERE = {
    "diff": ("log_tools", "Show where, and how far, two runs part."),
    "plot": ("log_tools", "Draw fields against time, or the whole run."),
    "filter": ("log_tools", "Copy some topics, or a stretch of time."),
    "export": ("log_tools", "Write CSV, TUM poses or a ROS 2 bag."),
    "import": ("log_tools", "Convert a ROS bag or a CARMEN log."),
}


@click.group(cls=LazyGroup, elsewhere=ELSEWHERE)
def log() -> None:
    """Look into a recording. None of these needs the code that wrote it."""


def _totals(recording: Log, check: bool) -> tuple[Counter[int], Counter[int], int, bool]:
    """Each output's messages and bytes, the last time, and whether every byte was looked at."""
    counts: Counter[int] = Counter()
    sizes: Counter[int] = Counter()
    if not check and (index := recording._index()):
        for output, count, size in index.totals:
            counts[output], sizes[output] = count, size
        return counts, sizes, index.last_ns, always_checked(recording._files[0])
    last_ns = 0
    with watched(recording):
        for record in recording._records():
            counts[record.output] += 1
            sizes[record.output] += len(record.data)
            last_ns = max(last_ns, record.time_ns)
    return counts, sizes, last_ns, True


def _survey(recording: Log, check: bool) -> dict[str, Any]:
    counts, sizes, last_ns, checked = _totals(recording, check)
    plan, result = recording._plan, recording.result
    start, end = span_of(recording)
    ended = result.time if result else last_ns / 1e9
    duration = max((ended if end is None else min(ended, end)) - (start or 0.0), 0.0)
    topics: dict[str, dict[str, Any]] = {}
    for index, output in sorted(enumerate(plan.outputs), key=lambda item: item[1].topic):
        topic = topics.setdefault(output.topic, {"count": 0, "bytes": 0, "type": output.type})
        topic["count"] += counts[index]
        topic["bytes"] += sizes[index]
        topic["rate_hz"] = topic["count"] / duration if duration else 0.0
    return {
        "success": recording._succeeded(),
        "figures": result.figures if result else {},
        "name": plan.name,
        "mode": recording._mode,
        "format": int(recording._header["format"]),
        "seed": recording.seed,
        "duration": duration,
        "versions": recording.versions,
        "topics": topics,
        "events": counts[JOURNAL_OUTPUT],
        "gaps": recording.gaps,
        "unrecorded": result.unrecorded if result else {},
        "complete": result is not None and not recording.gaps and not result.unrecorded,
        "checked": checked,
    }


@log.command()
@log_argument
@click.option("--check", is_flag=True, help="Read the whole file, and verify its checksum.")
@options.as_json
def info(path: Path, check: bool, as_json: bool) -> int:
    """Show a recording's topics, outcome and gaps."""
    recording = Log(path)
    facts = _survey(recording, check)
    if as_json:
        print_json(facts)
    else:
        say("\n".join(_info_lines(path, facts)))
    if damage := recording._damage():
        raise damage
    return 0


def _info_lines(path: Path, facts: dict[str, Any]) -> list[str]:
    outcome = {True: "success", False: "failed", None: "no outcome recorded"}[facts["success"]]
    topics = facts["topics"]
    width = max(map(len, ("topic", *topics)))
    lines = [
        f"{path}: covey {facts['mode']} {facts['name']}, seed {facts['seed']}, "
        f"{facts['duration']:.1f} s, {outcome}",
        *figure_lines(facts["figures"]),
        f"format {facts['format']}; {', '.join(f'{k} {v}' for k, v in facts['versions'].items())}",
        f"{'topic':{width}}  {'count':>9}  {'Hz':>7}  {'kB':>9}  type",
    ]
    lines += [
        f"{name:{width}}  {t['count']:9,}  {t['rate_hz']:7.1f}  {t['bytes'] / 1e3:9,.1f}  "
        + t["type"]
        for name, t in topics.items()
    ]
    lines += [f"GAP from {gap.get('from', 0):.3f} s: {gap['cause']}" for gap in facts["gaps"]]
    lines += [f"NOT RECORDED: {n:,} of {topic}" for topic, n in facts["unrecorded"].items()]
    if not facts["checked"]:
        lines.append("This is the log's own summary. --check reads the whole file for damage.")
    return lines


@log.command()
@log_argument
@click.argument("topics", nargs=-1)
@click.option("--topic", "more_topics", multiple=True, help="The same as naming it after LOG.")
@click.option("--limit", type=click.IntRange(0), metavar="N", help="Stop after N messages.")
@span_options
@click.option("--json", "as_json", is_flag=True, help="One JSON object a line, arrays in full.")
def cat(
    path: Path,
    topics: tuple[str, ...],
    more_topics: tuple[str, ...],
    limit: int | None,
    start: float | None,
    end: float | None,
    as_json: bool,
) -> int:
    """Print the messages of all topics, or of those named. A name may hold *."""
    recording = Log(path)
    topics += more_topics
    check_span(start, end)
    choose_topics(topics, recording)
    for found in itertools.islice(recording.messages(*topics, start=start, end=end), limit):
        if as_json:
            about = {"time": found.time, "topic": found.topic, "sender": found.sender}
            print_json({**about, "type": found.type, "message": found.fields()})
        else:
            say(f"{found.time:10.4f}  {found.topic}  {short(found.fields())[1:-1]}")
    report_flaws(recording)
    return 0


@log.command()
@log_argument
@click.argument("others", nargs=-1, type=options.FILE)
def merge(path: Path, others: tuple[Path, ...]) -> int:
    """Make LOG whole: join the parts that a killed run left beside it, fetch those that hosts still
    hold, and add the OTHERS that `covey run --host` recorded on other machines.
    """
    from covey.deploy.hosts.collection import Pending
    from covey.deploy.hosts.fleet import fingerprint

    recording, shares = Log(path), [Log(other) for other in others]
    for share in shares:
        same_run = fingerprint(share._plan) == fingerprint(recording._plan)
        if not same_run or share._mode != "run":
            raise InputError(f"{share.path}: not a share of the same deployment and seed as {path}")
    pending = Pending(recording._header.get("token", ""))
    waiting = bool(pending.routes)
    troubles = pending.fetch_all(path)
    for trouble in troubles:
        say(f"covey: {trouble}", error=True)
    if not (waiting or shares or Log(path)._parts):
        say(f"{path} has no parts in {parts_folder(path)}; there is nothing to merge")
        return 0
    missing = [route.name for route in pending.routes] if waiting else None
    try:
        with Display(path.name) as display:
            merge_parts(path, None, lambda done: display.progress(done, ""), missing, shares)
    except OSError as error:
        raise InputError(f"{path}: cannot be merged: {error.strerror}") from None
    say(f"{path} is merged" + (f", but still lacks {', '.join(missing)}" if missing else ""))
    return 1 if missing else 0
