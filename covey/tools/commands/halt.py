"""`covey halt`. It imports nothing slow until the stop is on its way."""

import click

from covey.deploy.attach import registry
from covey.deploy.attach.press import press
from covey.runtime.stop_numbers import new_number
from covey.tools.commands.options import team_options


@click.command()
@team_options
@click.option("--release", is_flag=True, help="Let motion commands through again.")
def halt(team: str | None, hosts: tuple[str, ...], release: bool) -> int:
    """Emergency stop: stop every motor, and let no motion command through until --release.

    Each robot is listed when it has confirmed. The exit status is 1 if any has not. If several
    teams are running and none is named, all are stopped; a release must name one.
    """
    everyone = () if team or hosts or release else registry.running()
    teams = list(dict.fromkeys(entry["id"] for entry in everyone)) or [team]
    stop = None if release else new_number()
    if stop is not None and not hosts:
        for name in teams:
            press(name, stop)

    from covey.tools.commands.roll_call import call_teams

    return 0 if call_teams(teams, hosts, stop) else 1
