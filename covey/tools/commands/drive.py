"""`covey drive`."""

import click

from covey.tools.attach.driving import Driving
from covey.tools.attach.keys import HeldKey
from covey.tools.attach.team import Team
from covey.tools.attach.terminal import Terminal
from covey.tools.commands import options
from covey.tools.commands.attach import with_team


@click.command()
@click.argument("robot")
@options.team_options
@click.option(
    "--speed", type=options.PositiveNumber(), default=0.3, metavar="M/S", help="By default 0.3."
)
@click.option(
    "--turn", type=options.PositiveNumber(), default=0.8, metavar="RAD/S", help="By default 0.8."
)
def drive(robot: str, team: str | None, hosts: tuple[str, ...], speed: float, turn: float) -> int:
    """Drive a robot of the running team for as long as you hold an arrow key, or W, A, S or D.

    It takes the robot's first input of Velocity that is open to an operator. For another, give
    that one's topic as ROBOT.
    """
    terminal = Terminal()

    async def act(attached: Team) -> None:
        await Driving(attached, robot, terminal, HeldKey(speed, turn)).run()

    return with_team(team, hosts, act, if_interrupted=0)
