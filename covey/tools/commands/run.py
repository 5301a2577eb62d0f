"""`covey run` and `covey sim`."""

import contextlib
import dataclasses
import os
import re
import tempfile
import time
from pathlib import Path
from typing import Any

import click

from covey.deploy.deployment import Deployment, prepare
from covey.deploy.document import open_target, parse_settings
from covey.deploy.faults import parse_fault
from covey.deploy.runs import run_live, simulate
from covey.errors import InputError, writing_to
from covey.runtime.stdio import output_forgiven
from covey.tools.commands import options
from covey.tools.console import Display, output_reserved, print_json, say, warn
from covey.tools.dashboard.beside_run import dashboard_beside
from covey.tools.plots.file_types import check_picture_name
from covey.tools.summary import summarise


def carry_out(
    deployment: Deployment,
    *,
    live: bool,
    record: Path | None = None,
    plot: Path | None = None,
    force: bool = False,
    as_json: bool = False,
    host: str | None = None,
    speed: float | None = None,
    dashboard: bool = False,
    port: int | None = None,
) -> int:
    """Run with a progress display, print the outcome, and return the exit status."""
    plan = deployment.plan
    warn(deployment.warnings)
    if record and record.is_dir():
        record = _next_in(record, plan.name)
    if plot:
        from covey.tools.drawing_lookup import check_drawing

        _check_plot_path(plot, record)
        check_drawing(deployment, "plot")
    with contextlib.ExitStack() as stack:
        stack.enter_context(output_reserved(as_json))
        log = record
        if plot and not record:  # Plots are drawn from a recording.
            log = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "plot.mcap"
        if dashboard:
            stack.enter_context(dashboard_beside(str(os.getpid()), port))
            speed = speed or 1.0
        began = time.monotonic()
        # A launcher that waited for its terminal could not replace a hung process.
        hurried = live and any(plan.motors_in)
        with output_forgiven(hurried), Display(plan.name, plan.duration) as display:
            if live:
                result = run_live(deployment, display, log, force, host)
            else:
                result = simulate(deployment, display, log, force, speed)
        wall_s = time.monotonic() - began
        if result.bad_input:
            if record and not result.time:  # It holds nothing, and would be in a second try's way.
                record.unlink(missing_ok=True)
            raise InputError(result.bad_input)
        if plot and log:
            from covey.tools.plots.run import save_plot

            save_plot(log, plot, deployment.layout.run.plot)
    if as_json:
        print_json(dataclasses.asdict(result))
    else:
        written = [f"{what}: {path}" for what, path in (("log", record), ("plot", plot)) if path]
        say("\n".join([*summarise(plan.name, result, None if live else wall_s), *written]))
    return 0 if result.success else 1


def _next_in(folder: Path, name: str) -> Path:
    """Numbered rather than dated, since a robot that has just booted may not know the date."""
    taken = (re.match(rf"{re.escape(name)}-(\d+)\.mcap", path.name) for path in folder.iterdir())
    return folder / f"{name}-{max((int(match[1]) for match in taken if match), default=0) + 1}.mcap"


def _check_plot_path(plot: Path, record: Path | None) -> None:
    """Now, rather than after a long run."""
    check_picture_name(plot)
    if plot.is_dir() or plot == record:
        raise InputError(f"{plot}: that name is taken by a folder or by the log")
    with writing_to(plot):
        plot.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=plot.parent).close()


_shared_options = options.together(
    click.argument("target"),
    options.seed,
    options.duration,
    options.settings,
    options.record,
    options.force,
    click.option("--plot", type=options.FILE, metavar="FILE.png", help="Draw the run."),
    options.dashboard,
    options.port,
    options.as_json,
)


def _prepared(target: str, assignments: tuple[str, ...], quietly: bool, **rest: Any) -> Deployment:
    with output_reserved(quietly):
        return prepare(open_target(target), parse_settings(assignments), **rest)


@click.command()
@_shared_options
@click.option("--host", metavar="NAME", help="Run just this machine's share.")
@click.option(
    "--no-watchdog",
    is_flag=True,
    help="For debugging: leave a hung process alone, though its motors then run on.",
)
def run(
    target: str,
    seed: int | None,
    duration: float | None,
    assignments: tuple[str, ...],
    no_watchdog: bool,
    **rest: Any,
) -> int:
    """Run a deployment live, as real processes. Ctrl-C stops it in order.

    TARGET is a deployment file, or the name of a bundled mission. Processes that have a host are
    started there through SSH.
    """
    quietly = rest["as_json"]
    deployment = _prepared(target, assignments, quietly, seed=seed, duration=duration, faults=[])
    plan = deployment.plan
    if no_watchdog:
        policy = dataclasses.replace(plan.supervision, watchdog=False)
        plan = dataclasses.replace(plan, supervision=policy)
    if any(plan.motors_in) and not plan.supervision.watchdog:
        warn(["the watchdog is off, so the motors of a process that hangs will run on"])
    deployment = dataclasses.replace(deployment, plan=plan)
    return carry_out(deployment, live=True, **rest)


@click.command()
@_shared_options
@options.speed
@options.faults
@click.option(
    "--fault",
    "scripted",
    multiple=True,
    metavar="KEYS",
    help="""A fault, in place of the deployment's: 'kind="crash", process="a", at_s=2'.""",
)
def sim(
    target: str,
    seed: int | None,
    duration: float | None,
    assignments: tuple[str, ...],
    faults: str | None,
    scripted: tuple[str, ...],
    **rest: Any,
) -> int:
    """Run a deployment in seeded, virtual time, as fast as the CPU goes.

    TARGET is a deployment file, or the name of a bundled mission.
    """
    deployment = _prepared(
        target,
        assignments,
        rest["as_json"],
        seed=seed,
        duration=duration,
        faults=[parse_fault(text) for text in scripted] if scripted or faults == "none" else None,
        random_faults=faults == "random",
    )
    for fault in deployment.layout.faults if faults == "random" else ():
        say(f"covey: fault: {fault}", error=True)
    return carry_out(deployment, live=False, **rest)
