"""`covey sweep`."""

import contextlib
import os
import shutil
import signal
import time
from pathlib import Path

import click

from covey.deploy.bundle import pack_bundle
from covey.deploy.document import Document, open_target, parse_settings
from covey.errors import InputError
from covey.tools.commands import options
from covey.tools.console import Display, output_reserved, print_json, say, warn
from covey.tools.sweeps import report
from covey.tools.sweeps.cluster import Cluster, with_files_named
from covey.tools.sweeps.pool import Pool
from covey.tools.sweeps.spreadsheet import claim_csv, write_csv
from covey.tools.sweeps.sweep import Sweep
from covey.tools.sweeps.trials import BAD_INPUT, Trial
from covey.tools.sweeps.variants import parse_seeds, parse_variants

SAVE_EVERY_S = 10.0


@click.command()
@click.argument("target")
@click.option("--seeds", required=True, metavar="A-B", help="From A to B, both included.")
@options.faults
@click.option("--vary", multiple=True, metavar="NAME=V1,V2", help="Try each value, as with --set.")
@options.settings
@options.duration
@click.option("--csv", type=options.FILE, metavar="FILE", help="[default: NAME-sweep-N.csv]")
@options.force
@click.option(
    "--jobs", type=click.IntRange(1, 4096), metavar="N", help="Runs at once.  [default: all cores]"
)
@click.option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option(
    "--timeout",
    type=options.PositiveNumber(),
    default=120.0,
    metavar="S",
    help="Fail a run that is stuck for this long, in real time.  [default: 120]",
)
@options.as_json
def sweep(
    target: str,
    seeds: str,
    faults: str | None,
    vary: tuple[str, ...],
    assignments: tuple[str, ...],
    duration: float | None,
    csv: Path | None,
    force: bool,
    jobs: int | None,
    cluster: str | None,
    timeout: float,
    as_json: bool,
) -> int:
    """Simulate many seeds, and print the command that repeats a failure.

    TARGET is a deployment file, or the name of a bundled mission. Under faults a run passes if its
    invariants hold and no actor raises an exception, whether or not it arrives.
    """
    chosen, settings = parse_seeds(seeds), parse_settings(assignments)
    base = Trial(0, settings, duration, [] if faults == "none" else None, faults == "random")
    work = Sweep(base, parse_variants(vary, settings, len(chosen)), chosen)
    document = open_target(target)
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    with output_reserved(True):
        workers = _checked_workers(work, document, cluster, timeout)
    with contextlib.closing(workers):
        path = claim_csv(csv, document.name, force)
        jobs = jobs or (workers.slots if isinstance(workers, Cluster) else _cores())
        stopped_by = _carry_out(work, workers, jobs, document, path)
    if as_json:
        print_json({**report.as_object(work, target), "csv": str(path)})
    else:
        width = shutil.get_terminal_size((120, 24)).columns
        say("\n".join([*report.as_lines(work, target, width), f"csv: {path}"]))
    if stopped_by:
        raise stopped_by
    outcomes = [run.outcome for run in work.runs]
    if all(outcome.kind == BAD_INPUT for outcome in outcomes):
        raise InputError(str(outcomes[0].problem))
    return 0 if all(outcome.success for outcome in outcomes) else 1


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _checked_workers(
    work: Sweep, document: Document, address: str | None, patience_s: float
) -> Pool | Cluster:
    """Every variant is checked before anything starts."""
    bundles, warnings = {}, dict[str, None]()
    for variant in work.variants:
        try:
            deployment = work.trial(variant, work.seeds[0]).prepare(document)
        except InputError as error:
            values = ", ".join(f"{name}={value}" for name, value in variant.items())
            raise InputError(f"with {values}: {error}" if values else str(error)) from None
        warnings |= dict.fromkeys(deployment.warnings)
        if address is not None:
            bundle = pack_bundle(deployment)
            bundles[tuple(name for name, _ in bundle.files)] = bundle
    warn(warnings)
    if address is None:
        return Pool(document, patience_s)
    values_given = {v for given in (work.base.settings, *work.variants) for v in given.values()}
    return Cluster(address, document, patience_s, with_files_named(bundles.values(), values_given))


def _carry_out(
    work: Sweep, workers: Pool | Cluster, jobs: int, document: Document, path: Path
) -> BaseException | None:
    """Returns what cut it short. The finished runs are in the file either way."""
    saved_at = time.monotonic()

    def save() -> None:
        nonlocal saved_at
        write_csv(path, work.runs, list(work.variants[0]), document.label)
        saved_at = time.monotonic()

    def show(fraction: float, note: str) -> None:
        display.progress(fraction, note)
        rewritable = path.is_file() and not path.is_relative_to("/dev")
        if time.monotonic() - saved_at > SAVE_EVERY_S and rewritable:
            save()

    try:
        with Display(document.name) as display:
            work.carry_out(workers.run, jobs, show)
    except (KeyboardInterrupt, InputError) as error:
        return error
    finally:
        save()
    return None
