"""`covey doctor`, `covey stop` and `covey export`."""

import sys
from pathlib import Path

import click

from covey.deploy.bundle import pack_bundle, unpack_bundle
from covey.deploy.deployment import Deployment, prepare
from covey.deploy.document import open_target, parse_settings
from covey.deploy.hosts import agent as remote_end
from covey.deploy.hosts import maintenance
from covey.deploy.hosts.fleet import outline_fleet
from covey.deploy.hosts.ssh import route_to
from covey.deploy.hosts.systemd import unit_name, unit_text
from covey.errors import InputError
from covey.tools.commands import options
from covey.tools.console import output_reserved, print_json, say


def _prepared(target: str, assignments: tuple[str, ...], seed: int | None = None) -> Deployment:
    with output_reserved(True):
        return prepare(open_target(target), parse_settings(assignments), seed=seed, faults=[])


def _show(reports: dict[str, maintenance.HostReport], as_json: bool) -> int:
    wrong = sum(bool(report.problems) for report in reports.values())
    if as_json:
        hosts = {
            name: {
                "problems": [{"kind": k, "cause": c} for k, c in report.problems],
                **report.facts,
            }
            for name, report in reports.items()
        }
        figures = {"hosts": len(reports), "with_problems": wrong}
        print_json({"success": not wrong, "figures": figures, "hosts": hosts})
    else:
        width = max(map(len, reports))
        for name, report in reports.items():
            for kind, cause in report.problems:
                say(f"{name:{width}}  {kind.upper()}: {cause.removeprefix(f'{kind}: ')}")
            if not report.problems:
                say(f"{name:{width}}  {_in_words(report)}")
    return 1 if wrong else 0


def _in_words(report: maintenance.HostReport) -> str:
    if "version" not in (facts := report.facts):
        return str(facts.get("outcome", "nothing was done"))
    return (
        f"in order: Covey {facts['version']}, Python {facts['python']}, "
        f"{1000 * facts['round_trip_s']:.1f} ms away, clock {facts['wall_clock_offset_s']:+.3f} s, "
        f"{facts['free_bytes'] / 1e9:.1f} GB free"
    )


@click.command()
@click.argument("target")
@options.settings
@options.as_json
def doctor(target: str, assignments: tuple[str, ...], as_json: bool) -> int:
    """Say what is wrong with each host: unreachable, version, code, port, clock or disk."""
    return _show(maintenance.examine(_prepared(target, assignments)), as_json)


@click.command()
@click.argument("target")
@options.settings
@options.as_json
def stop(target: str, assignments: tuple[str, ...], as_json: bool) -> int:
    """Stop, on every host, a team that `covey run` started and that plays on without it."""
    return _show(maintenance.stop_team(_prepared(target, assignments)), as_json)


@click.group()
def export() -> None:
    """Write files for other tools."""


@export.command()
@click.argument("target")
@options.seed
@options.settings
@click.option("--out", type=options.FILE, default="systemd", help="The folder. Default: systemd.")
@click.option("--install", is_flag=True, help="Put units, files and keys on the hosts instead.")
@click.option("--record", is_flag=True, help="Have each start record a log on its host.")
def systemd(
    target: str,
    seed: int | None,
    assignments: tuple[str, ...],
    out: Path,
    install: bool,
    record: bool,
) -> int:
    """Write a user unit for each host, which runs its share from boot."""
    deployment = _prepared(target, assignments, seed)
    name = unit_name(deployment)
    if install:
        reports = maintenance.install(
            deployment, name, lambda host, python: unit_text(deployment, host, python, record)
        )
        if status := _show(reports, as_json=False):
            return status
        say("For it to start with nobody logged in, run once on each host: loginctl enable-linger")
        return 0
    try:
        for host in outline_fleet(deployment).hosts:
            python = route_to(deployment, host.name).python or sys.executable
            unpack_bundle(pack_bundle(deployment), out / host.name / Path(name).stem)
            (out / host.name / name).write_text(unit_text(deployment, host.name, python, record))
            say(str(out / host.name / name))
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
    say(
        "On each host, the unit goes in ~/.config/systemd/user and the folder beside it in "
        "~/.local/state/covey/teams. With --install that is done for you, and the keys too."
    )
    return 0


@click.command(hidden=True)
def agent() -> int:
    """What `covey run` starts on a host."""
    remote_end.main()
    return 0
