"""`covey replay`."""

import dataclasses
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from covey.deploy import replays
from covey.deploy.deployment import import_from
from covey.deploy.document import parse_settings
from covey.errors import InputError
from covey.runtime.logs.reader import Log
from covey.runtime.replay import Comparison
from covey.runtime.stdio import output_forgiven
from covey.tools.commands import options
from covey.tools.console import Display, output_reserved, print_json, say
from covey.tools.dashboard.beside_run import require_dashboard
from covey.tools.log_tools.destinations import same_file
from covey.tools.summary import figure_lines

if TYPE_CHECKING:
    from covey.tools.workbench import Trial


def _verdict(log: Log, comparison: Comparison) -> tuple[bool, dict[str, Any]]:
    """As the replayed judge gives it, or else as it was recorded."""
    if log.result is None:
        return next(iter(comparison.verdicts.values()), (True, {}))
    recorded = (log.result.success, log.result.figures)
    arrived, figures = comparison.verdicts.get(log.result.finished_by or "", recorded)
    as_recorded = log._plan.faults or log.result.broken or log.result.unresponsive
    return (recorded[0] if as_recorded else arrived), figures


def _lines(log: Log, comparison: Comparison) -> list[str]:
    lines = [f"gap: {gap['cause']}" for gap in log.gaps]
    lines += [f"NOT CHECKED: {text}" for text in comparison.unchecked]
    lines += [f"DIFFERENCE: {difference}" for difference in comparison.differences]
    if comparison.differences:
        lines += replays.version_notes(log)
    outcome = f"{len(comparison.differences)} differing" if comparison.differences else None
    if comparison.unchecked:
        outcome = f"{outcome or 'no difference'} in what could be checked"
    return [
        *lines,
        f"{log.path}: {comparison.actors} actors ran again over {comparison.time:.1f} s, "
        f"{outcome or 'no difference'}: {comparison.events:,} events, "
        f"{comparison.messages:,} messages equal byte for byte",
    ]


def _parse_swaps(swaps: tuple[str, ...]) -> dict[str, str]:
    kinds = {}
    for swap in swaps:
        actor, _, kind = swap.partition("=")
        if not actor or ":" not in kind:
            raise InputError(f"--swap {swap}: expected ROBOT.ACTOR=module:Class")
        kinds[actor] = kind
    return kinds


def _compare(log: Log, verify: bool, as_json: bool, **options: Any) -> int:
    with output_reserved(as_json), output_forgiven(), Display(log.path.name) as display:
        comparison = replays.replay(log, onlooker=display, **options)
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


def _try_out(log: Log, trial: "Trial", out: Path, as_json: bool, **options: Any) -> int:
    from covey.tools.log_tools.diff import compare_logs
    from covey.tools.workbench import run_trial

    plan = trial.deployment.plan
    unmoved = f", {', '.join(trial.unmoved)} too" if trial.unmoved else ""
    say(f"changed: {', '.join(trial.changed) or 'nothing'}", error=as_json)
    say(f"run again: {', '.join(trial.rerun)}", error=as_json)
    say(f"The world does not react: all else plays as it was recorded{unmoved}.", error=as_json)
    with output_reserved(as_json), output_forgiven(), Display(log.path.name) as display:
        result = run_trial(log, trial, out, onlooker=display, **options)
    if result.bad_input:
        raise InputError(result.bad_input)
    topics = list({o.topic: None for o in plan.outputs if not plan.actors[o.actor].driver})
    span = {"start": options["start"], "end": result.time}
    diff = compare_logs(log, Log(out), topics, **span) if topics else None
    if as_json:
        about = {"changed": trial.changed, "rerun": trial.rerun, "failures": result.failures}
        about |= {"arrived": result.arrived, "diff": diff and diff.as_json()}
        print_json({"success": not result.failures, "figures": result.figures, **about})
    else:
        say("\n".join([*(diff.lines() if diff else ()), *figure_lines(result.figures)]))
    return 1 if result.failures else 0


@click.command()
@click.argument("path", metavar="LOG", type=options.FILE)
@click.option("--verify", is_flag=True, help="Succeed only if every output is the same.")
@options.settings
@click.option("--swap", multiple=True, metavar="ACTOR=module:Class", help="Try another class.")
@click.option("--only", multiple=True, metavar="ACTOR", help="Run just these actors or robots.")
@click.option("--from", "start", type=click.FloatRange(0, 1e9), metavar="S", help="Compare from.")
@click.option("--to", "end", type=options.PositiveNumber(), metavar="S", help="Stop at this time.")
@options.speed
@click.option("--record", "--out", type=options.FILE, metavar="FILE", help="Keep the changed run.")
@options.force
@click.option(
    "--path",
    "folders",
    multiple=True,
    type=options.FOLDER,
    help="Another folder that holds actor modules.",
)
@options.dashboard
@options.port
@options.as_json
def replay(
    path: Path,
    verify: bool,
    assignments: tuple[str, ...],
    swap: tuple[str, ...],
    only: tuple[str, ...],
    record: Path | None,
    force: bool,
    folders: tuple[Path, ...],
    dashboard: bool,
    port: int | None,
    as_json: bool,
    **timing: Any,
) -> int:
    """Run a recording's actors again, each on the events that it had, and compare their outputs.

    With --set or --swap, and no --verify, the changed actors and those downstream of them run on
    the recorded sensor data instead. The world does not react.

    Actors are imported from installed packages and the working directory.
    """
    for folder in (*folders, Path()):
        import_from(folder.absolute())
    log, settings, swaps = Log(path), parse_settings(assignments), _parse_swaps(swap)
    if not (timing["start"] or 0.0) <= (timing["end"] or 1e9):
        raise InputError("--from must not be after --to")
    trying = bool(settings or swaps or (record and only)) and not verify
    if record and not trying:
        raise InputError(
            "--record keeps a changed run: give --set, --swap or --only, and no --verify"
        )
    if record and any(same_file(record, file) for file in (path, *log._files)):
        raise InputError(f"{record}: that is the log being replayed")
    if dashboard:
        require_dashboard()
        speed, timing["speed"] = timing["speed"], None
    with tempfile.TemporaryDirectory() as scratch:
        shown, status = path, 0
        if trying:
            from covey.tools.workbench import set_up

            with output_reserved(as_json):
                trial = set_up(log, settings, swaps, only)
            trying = bool(trial.rerun)
        if trying:
            shown = record or Path(scratch) / "replayed"
            status = _try_out(log, trial, shown, as_json, overwrite=force, **timing)
        elif verify or not dashboard:
            status = _compare(
                log, verify, as_json, settings=settings, swaps=swaps, only=only, **timing
            )
        if dashboard:
            from covey.tools.dashboard.server import serve_log

            # A replay imports what the log names in any case.
            serve_log(shown, port, speed, timing["start"], drawing=log._plan.dashboard)
    return status
