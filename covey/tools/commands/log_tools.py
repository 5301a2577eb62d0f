"""`covey log diff`, `plot`, `filter`, `export` and `import`."""

import functools
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from covey.errors import InputError, writing_to
from covey.runtime.logs.reader import Log
from covey.tools.commands import options
from covey.tools.commands.log import check_span, log_argument, report_flaws, span_options
from covey.tools.console import Display, print_json, say, watched
from covey.tools.log_tools.destinations import TextFiles, check_destination
from covey.tools.log_tools.diff import compare_logs
from covey.tools.log_tools.excerpts import filter_log
from covey.tools.log_tools.fields import choose_topics

_FORMATS = {".csv": "csv", ".tum": "tum", ".txt": "tum", ".mcap": "ros2"}

_topics = click.argument("topics", metavar="[TOPIC]...", nargs=-1)


def _out(metavar: str, text: str) -> options.Decorator:
    return click.option("--out", required=True, type=options.FILE, metavar=metavar, help=text)


def _tolerances(texts: tuple[str, ...]) -> dict[str, float]:
    limits = {}
    for text in texts:
        name, _, number = text.rpartition("=")
        try:
            limits[name.strip() or "*"] = float(number)
        except ValueError:
            raise InputError(f"--tolerance {text}: expected a number, or FIELD=NUMBER") from None
    return limits


def _count_lines(written: Mapping[str, int]) -> list[str]:
    return [f"{count:11,}  {name}" for name, count in written.items()]


@click.command()
@click.argument("a", type=options.FILE)
@click.argument("b", type=options.FILE)
@_topics
@click.option(
    "--tolerance",
    "tolerances",
    multiple=True,
    metavar="[FIELD=]X",
    help="Allow this much, in every number or in one field. inf ignores the field.",
)
@span_options
@options.as_json
def diff(
    a: Path,
    b: Path,
    topics: tuple[str, ...],
    tolerances: tuple[str, ...],
    start: float | None,
    end: float | None,
    as_json: bool,
) -> int:
    """Show where, and how far, two runs part, field by field. Exit 1 if they do.

    Each message is paired with the nearest in time on its topic, at most 1 s away. One without a
    partner is a difference, and so is a pair sent over 0.05 s apart (--tolerance @time=X).
    Headings are compared the short way round.
    """
    check_span(start, end)
    logs = Log(a), Log(b)
    with watched(logs[0]):
        found = compare_logs(*logs, topics, tolerance=_tolerances(tolerances), start=start, end=end)
    if as_json:
        print_json(found.as_json())
    else:
        say("\n".join(found.lines()))
    for log in logs:
        if damage := log._damage():
            raise damage
    return 0 if found.same else 1


@click.command()
@log_argument
@click.argument("fields", metavar="[TOPIC[.FIELD]]...", nargs=-1)
@_out("FILE.png", "The picture: PNG, SVG, PDF or JPEG.")
@span_options
@options.drawing
def plot(
    path: Path,
    fields: tuple[str, ...],
    out: Path,
    start: float | None,
    end: float | None,
    drawing: str | None,
) -> int:
    """Draw fields against time, such as /*/pose.pose.x or /a/scan.ranges[90].

    With no field, draw the whole run as --plot does.
    """
    from covey.tools.drawing_lookup import for_recording
    from covey.tools.log_tools.charts import draw_fields
    from covey.tools.plots import run as plots

    check_span(start, end)
    if drawing and (fields or start is not None or end is not None):
        raise InputError("--drawing draws the whole run, so it goes with no field, --from or --to")
    log = Log(path)
    check_destination(out, log, force=True)
    with watched(log):
        if fields:
            draw = functools.partial(draw_fields, names=fields, start=start, end=end)
            plots.save_figure(log, out, draw)
        elif start is not None or end is not None:
            plots.save_figure(log, out, functools.partial(plots.draw_run, start=start, end=end))
        else:
            plots.save_plot(log, out, for_recording("plot", log, drawing))
    say(f"plot: {out}")
    report_flaws(log)
    return 0


@click.command("filter")
@log_argument
@_topics
@_out("LOG", "The new log.")
@click.option("--exclude", is_flag=True, help="Keep all but the topics named.")
@span_options
@options.force
def filter_command(
    path: Path,
    topics: tuple[str, ...],
    out: Path,
    exclude: bool,
    start: float | None,
    end: float | None,
    force: bool,
) -> int:
    """Copy some topics, or a stretch of time, into a log that says what it lacks."""
    check_span(start, end)
    if exclude and not topics:
        raise InputError("--exclude needs the topics to leave out")
    log = Log(path)
    chosen = choose_topics(topics, log)
    if exclude:
        chosen = sorted(log.topics.keys() - chosen)
    with watched(log):
        written = filter_log(log, out, chosen, start, end, force)
    say("\n".join([*_count_lines(written), f"log: {out}"]))
    report_flaws(log)
    return 0


def _export_ros2(
    log: Log,
    out: Path,
    topics: tuple[str, ...],
    start: float | None,
    end: float | None,
    force: bool,
) -> dict[str, Any]:
    from covey.tools.ros.export import export_ros2

    check_destination(out, log, force)
    chosen = choose_topics(topics, log)
    if start is None and end is None:
        return export_ros2(log, out, topics, force)
    # Beside the result, since the folder for temporary files may lie in memory.
    folder = next(parent for parent in out.absolute().parents if parent.is_dir())
    with writing_to(out), tempfile.TemporaryDirectory(prefix=".covey-", dir=folder) as scratch:
        with watched(log):
            filter_log(log, excerpt := Path(scratch) / log.path.name, chosen, start, end)
        return export_ros2(Log(excerpt), out, topics, force)


@click.command()
@log_argument
@_topics
@click.option("--csv", is_flag=True, help="A row for each message, a column for each field.")
@click.option("--tum", is_flag=True, help="Poses. TOPIC.FIELD chooses among a message's poses.")
@click.option("--ros2", is_flag=True, help="An MCAP bag with standard message types.")
@_out("PATH", "A file; or for CSV and TUM a folder, which gets a file for each topic.")
@span_options
@options.force
@options.as_json
def export(
    path: Path,
    topics: tuple[str, ...],
    out: Path,
    start: float | None,
    end: float | None,
    force: bool,
    as_json: bool,
    **formats: bool,
) -> int:
    """Write CSV, TUM poses or a ROS 2 bag. With no flag, the suffix of --out decides."""
    check_span(start, end)
    asked = [name for name, given in formats.items() if given]
    asked = asked or [_FORMATS.get(out.suffix.lower(), "")]
    if len(asked) > 1 or not asked[0]:
        raise InputError("give one of --csv, --tum and --ros2, or end --out in .csv, .tum or .mcap")
    log = Log(path)
    if asked[0] == "ros2":
        report = _export_ros2(log, out, topics, start, end, force)
    elif asked[0] == "tum":
        from covey.tools.log_tools.trajectories import export_tum

        with watched(log), TextFiles(out, ".tum", log, force) as files:
            report = export_tum(log, files, topics, start, end)
    else:
        from covey.tools.log_tools.tables import export_csv

        with watched(log), TextFiles(out, ".csv", log, force) as files:
            report = export_csv(log, files, choose_topics(topics, log), start, end)
    if as_json:
        print_json({**report, "out": str(out)})
    elif not str(out).startswith("/dev/"):
        skipped = [f"skipped {topic}: {kind}" for topic, kind in report.get("skipped", {}).items()]
        lines = [*_count_lines(report["written"]), *skipped, *report.get("notes", ())]
        say("\n".join([*lines, f"{asked[0]}: {out}"]))
    report_flaws(log)
    return 0


@click.command("import")
@click.argument("source", type=options.FILE)
@_out("LOG", "The new log.")
@options.force
@options.as_json
def import_source(source: Path, out: Path, force: bool, as_json: bool) -> int:
    """Convert a ROS 1 bag, a ROS 2 bag (a folder, .mcap or .db3) or a CARMEN log.

    Topics keep their names. Those that cannot be converted are listed.
    """
    from covey.tools.ros.importing import import_log

    with Display(source.name) as display:
        report = import_log(source, out, force, display.progress)
    figures, topics, skipped = report["figures"], report["topics"], report["skipped"]
    if "flaw" in figures:
        say(f"covey: {source}: {figures['flaw']}", error=True)
    if as_json:
        print_json({"success": True, **report, "out": str(out)})
        return 0
    width = max(map(len, [*topics, *skipped]))
    say(f"{out}: {figures['messages']:,} messages, {figures['duration_s']:.1f} s")
    for topic, about in topics.items():
        say(f"  {topic:{width}}  {about['count']:9,}  {about['type']}")
    if skipped:
        say("Not converted:")
    for topic, about in skipped.items():
        say(f"  {topic:{width}}  {about['count']:9,}  {about['type']}: {about['cause']}")
    return 0
