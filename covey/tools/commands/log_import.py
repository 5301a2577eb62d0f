"""`covey log import`."""

from pathlib import Path

import click

from covey.tools.commands import options
from covey.tools.console import Display, print_json, say
from covey.tools.ros.importing import import_log


@click.command("import")
@click.argument("source", type=options.FILE)
@click.option("--out", type=options.FILE, required=True, metavar="LOG", help="The new log.")
@options.force
@options.as_json
def import_source(source: Path, out: Path, force: bool, as_json: bool) -> int:
    """Convert a ROS 1 bag, a ROS 2 bag (a folder, .mcap or .db3) or a CARMEN log.

    Topics keep their names. Those that cannot be converted are listed.
    """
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
