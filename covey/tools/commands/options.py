"""Options that several commands share."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click


class PositiveNumber(click.FloatRange):
    name = "number"

    def __init__(self) -> None:
        super().__init__(min=0, max=1e9, min_open=True)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail("nan is not a number.", param, ctx)
        return number


Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def together(*options: Decorator) -> Decorator:
    """Several options as one decorator. The help lists them in this order."""

    def add_to(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return add_to


FILE = click.Path(path_type=Path, readable=False)
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)

as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object, and no more."
)
force = click.option("--force", is_flag=True, help="Replace an existing file.")
record = click.option(
    "--record", type=FILE, metavar="FILE", help="Record to this MCAP file, or into this folder."
)
seed = click.option(
    "--seed", type=click.IntRange(0, 2**63 - 1), metavar="N", help="The seed of all randomness."
)
settings = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="NAME=VALUE",
    help="Set a variable, or ROBOT.ACTOR.PARAMETER.",
)
duration = click.option(
    "--duration", type=PositiveNumber(), metavar="S", help="End after this long."
)
faults = click.option(
    "--faults",
    type=click.Choice(["random", "none"]),
    help="Add faults drawn from the seed, or leave out the deployment's own.",
)
dashboard = click.option("--dashboard", is_flag=True, help="Show it on a web page.")
drawing = click.option(
    "--drawing",
    metavar="DEPLOYMENT",
    help="Draw it as this deployment says, or with this module:function.",
)
port = click.option("--port", type=click.IntRange(0, 65_535), help="The dashboard's port.")
speed = click.option(
    "--speed", type=PositiveNumber(), metavar="X", help="Keep to X times real time."
)
team_options = together(
    click.option(
        "--host", "hosts", multiple=True, metavar="NAME", help="Look on this machine, through SSH."
    ),
    click.option(
        "--team",
        metavar="TEAM",
        help="The team's name, its launcher's process id, or its deployment file.",
    ),
)
