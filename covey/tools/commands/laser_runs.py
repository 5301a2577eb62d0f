"""What the commands that play a laser log share: their options, their checks and their run."""

import dataclasses
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from covey.deploy.deployment import prepare
from covey.deploy.document import Text, open_target, parse_settings
from covey.errors import InputError, brief
from covey.formats.ros.bags import files_of_bag
from covey.tools.commands import options
from covey.tools.commands.run import carry_out

DEPLOYMENTS = Path(__file__).parent.parent / "laser"


def parse_pose(
    context: click.Context, option: click.Parameter, text: str | None
) -> list[float] | None:
    if text is None:
        return None
    try:
        numbers = [float(word) for word in text.strip("()[] ").replace(",", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) != 3 or not all(map(math.isfinite, numbers)):
        raise click.BadParameter(f"expected three finite numbers as X,Y,THETA, got {brief(text)}")
    return numbers


def shared_options(command: Callable[..., int]) -> Callable[..., int]:
    plot = click.option("--plot", type=options.FILE, metavar="FILE.png", help="Draw map and path.")
    settings = click.option(
        "--set", "assignments", multiple=True, metavar="NAME=VALUE", help="Set a parameter."
    )
    scan = click.option("--scan", metavar="TOPIC", help="A bag's scans, if it has several.")
    odometry = click.option(
        "--odometry", metavar="TOPIC", help="A bag's odometry or poses; or tf, or none."
    )
    mount = click.option(
        "--mount",
        callback=parse_pose,
        metavar="X,Y,THETA",
        help="The laser's pose on the robot, in place of what a bag's tf says.",
    )
    for option in (options.as_json, plot, options.force, options.record, settings, options.seed):
        command = option(command)
    return scan(odometry(mount(command)))


def player_settings(log: Path, rest: dict[str, Any]) -> dict[str, Any]:
    """The player's parameters, whose options are taken out of `rest`."""
    given = {
        "path": log.absolute(),
        "scan_topic": rest.pop("scan"),
        "odometry_topic": rest.pop("odometry"),
        "mount": rest.pop("mount"),
    }
    return {f"robot.player.{name}": value for name, value in given.items() if value is not None}


def files_of(log: Path) -> dict[str, Path]:
    return {"the log": log, **{f"the bag's {file.name}": file for file in files_of_bag(log)}}


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def keep_apart(inputs: Mapping[str, Path], outputs: Mapping[str, Path | None]) -> None:
    """Not even --force lets an output replace an input, or another output."""
    taken = dict(inputs)
    for role, path in outputs.items():
        if path is not None:
            for other_role, other in taken.items():
                if _same_file(path, other):
                    raise InputError(f"{path}: {role} would replace {other_role}")
            taken[role] = path


def actor_settings(actor: str, assignments: tuple[str, ...]) -> dict[str, Any]:
    """A bare name is a parameter of the main actor, and MODEL.FIELD is one field of its models."""
    settings: dict[str, Any] = {}
    for name, value in parse_settings(assignments).items():
        full = name if name.startswith("robot.") else f"robot.{actor}.{name}"
        if full.count(".") != 3:
            settings[full] = value
            continue
        table, _, field = full.rpartition(".")
        before = settings.get(table, {})
        before = before.parsed() if isinstance(before, Text) else before
        settings[table] = {**(before if isinstance(before, dict) else {}), field: value.parsed()}
    return settings


def run_deployment(name: str, settings: Mapping[str, Any], seed: int | None, **rest: Any) -> int:
    document = open_target(str(DEPLOYMENTS / f"{name}.toml"))
    document = dataclasses.replace(document, label=name)  # Errors then name the command.
    return carry_out(prepare(document, settings, seed=seed), live=False, **rest)
