"""`covey new`."""

import shlex

import click

from covey.deploy.document import MISSION_FILE
from covey.errors import InputError
from covey.folders import expand_home
from covey.tools.console import say
from covey.tools.projects.from_mission import copy_of
from covey.tools.projects.starter import starter, write_project


@click.command()
@click.argument("name")
@click.option(
    "--from", "mission", metavar="MISSION", help="Copy this mission; `covey missions` lists them."
)
def new(name: str, mission: str | None) -> int:
    """Write a working project, with a deployment, actors and tests, into the folder NAME.

    It is a small team, or your own copy of a bundled mission. The folder is made if need be. No
    file that is there is replaced.
    """
    if not name.strip():
        raise InputError("a project needs a name, or . for this folder")
    folder = expand_home(name)
    write_project(starter() if mission is None else copy_of(mission), folder)
    target = "team.toml" if mission is None else MISSION_FILE
    say(f"{folder} is ready. Try it:\n\n  cd {shlex.quote(str(folder))}\n  covey sim {target}")
    return 0
