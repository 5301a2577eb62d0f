"""`covey run` and `covey sim`."""

import contextlib
import dataclasses
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from covey.deploy.commands import options
from covey.deploy.console import Display, output_reserved, print_json, say
from covey.deploy.deployment import Deployment, prepare
from covey.deploy.document import open_target, parse_settings
from covey.deploy.runs import run_live, simulate
from covey.deploy.summary import summarise
from covey.errors import InputError

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def carry_out(
    deployment: Deployment,
    *,
    live: bool,
    record: Path | None = None,
    plot: Path | None = None,
    force: bool = False,
    as_json: bool = False,
) -> int:
    """Run with a progress display, print the outcome, and return the exit status."""
    plan = deployment.plan
    if plot:
        _check_plot_path(plot, record)
    with contextlib.ExitStack() as stack:
        stack.enter_context(output_reserved(as_json))
        log = record
        if plot and not record:  # Plots are drawn from a recording.
            log = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "plot.mcap"
        began = time.monotonic()
        with Display(plan.name, plan.duration) as display:
            result = (run_live if live else simulate)(deployment, display, log, force)
        wall_s = time.monotonic() - began
        if result.bad_input:
            raise InputError(result.bad_input)
        if plot and log:
            from covey.deploy.plots import save_plot

            save_plot(log, plot, deployment.layout.run.plot)
    if as_json:
        print_json(dataclasses.asdict(result))
    else:
        written = [f"{what}: {path}" for what, path in (("log", record), ("plot", plot)) if path]
        say("\n".join([*summarise(plan.name, result, None if live else wall_s), *written]))
    return 0 if result.success else 1


def _check_plot_path(plot: Path, record: Path | None) -> None:
    """Now, rather than after a long run."""
    if plot.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"{plot}: a plot's name ends in one of {', '.join(PLOT_SUFFIXES)}")
    if plot.is_dir() or plot == record:
        raise InputError(f"{plot}: that name is taken by a folder or by the log")
    try:
        plot.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=plot.parent).close()
    except OSError as error:
        raise InputError(f"{plot}: cannot be written: {error.strerror}") from None


def _command(name: str, description: str) -> click.Command:
    def act(
        target: str,
        seed: int | None,
        duration: float | None,
        assignments: tuple[str, ...],
        **rest: Any,
    ) -> int:
        with output_reserved(rest["as_json"]):
            settings = parse_settings(assignments)
            deployment = prepare(open_target(target), settings, seed=seed, duration=duration)
        return carry_out(deployment, live=name == "run", **rest)

    decorators: list[Callable[[Any], Any]] = [
        click.argument("target"),
        options.seed,
        click.option(
            "--duration", type=options.PositiveNumber(), metavar="S", help="End after this long."
        ),
        options.settings,
        options.record,
        options.force,
        click.option("--plot", type=options.FILE, metavar="FILE.png", help="Draw the run."),
        options.as_json,
    ]
    for decorate in reversed(decorators):
        decorate(act)
    text = f"{description}\n\nTARGET is a deployment file, or the name of a bundled mission."
    return click.command(name, help=text)(act)


run = _command("run", "Run a deployment live, as real processes. Ctrl-C stops it in order.")
sim = _command("sim", "Run a deployment in seeded, virtual time, as fast as the CPU goes.")
