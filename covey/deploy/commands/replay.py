"""`covey replay`."""

import dataclasses
from pathlib import Path
from typing import Any

import click

from covey.deploy import replays
from covey.deploy.commands import options
from covey.deploy.console import Display, output_reserved, print_json, say
from covey.deploy.deployment import import_from
from covey.deploy.document import parse_settings
from covey.deploy.summary import figure_lines
from covey.runtime.logs.reader import Log
from covey.runtime.logs.writer import current_versions
from covey.runtime.replay import Comparison


def _verdict(log: Log, comparison: Comparison) -> tuple[bool, dict[str, Any]]:
    """As the replayed judge gives it, or else as it was recorded."""
    if log.result is None:
        return next(iter(comparison.verdicts.values()), (True, {}))
    recorded = (log.result.success, log.result.figures)
    arrived, figures = comparison.verdicts.get(log.result.finished_by or "", recorded)
    return (recorded[0] if log._plan.faults or log.result.broken else arrived), figures


def _lines(log: Log, comparison: Comparison) -> list[str]:
    lines = [f"gap: {gap['cause']}" for gap in log.gaps]
    lines += [f"NOT CHECKED, for a gap in the log: {text}" for text in comparison.unchecked]
    lines += [f"DIFFERENCE: {difference}" for difference in comparison.differences]
    if comparison.differences:
        lines += [
            f"note: recorded with {name} {log.versions[name]}, replayed with {version}"
            for name, version in current_versions().items()
            if log.versions.get(name, version) != version
        ]
    outcome = f"{len(comparison.differences)} differing" if comparison.differences else None
    return [
        *lines,
        f"{log.path}: {comparison.actors} actors ran again over {comparison.time:.1f} s, "
        f"{outcome or 'no difference'}: {comparison.events:,} events, "
        f"{comparison.messages:,} messages equal byte for byte",
    ]


@click.command()
@click.argument("path", metavar="LOG", type=options.FILE)
@click.option("--verify", is_flag=True, help="Succeed only if every output is the same.")
@options.settings
@click.option("--speed", type=options.PositiveNumber(), help="Times real time. Default: flat out.")
@click.option(
    "--path",
    "folders",
    multiple=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Another folder that holds actor modules.",
)
@options.as_json
def replay(
    path: Path,
    verify: bool,
    assignments: tuple[str, ...],
    speed: float | None,
    folders: tuple[Path, ...],
    as_json: bool,
) -> int:
    """Run a recording's actors again, each on the events that it had, and compare their outputs.

    Actors are imported from installed packages and the working directory.
    """
    for folder in (*folders, Path()):
        import_from(folder.absolute())
    log = Log(path)
    with output_reserved(as_json), Display(path.name) as display:
        comparison = replays.replay(log, parse_settings(assignments), speed=speed, onlooker=display)
    success, figures = _verdict(log, comparison)
    if verify:
        success = not comparison.differences and not comparison.unchecked
    if not as_json:
        say("\n".join([*_lines(log, comparison), *figure_lines({} if verify else figures)]))
    else:
        for difference in comparison.differences:
            say(f"covey: {difference}", error=True)
        details = dataclasses.asdict(comparison)
        del details["verdicts"]
        print_json({"success": success, "figures": figures, **details, "gaps": log.gaps})
    if damage := log._damage():
        raise damage
    return 0 if success else 1
