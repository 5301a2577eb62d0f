"""`covey new`."""

import shlex
from pathlib import Path

import click

from covey.errors import InputError
from covey.folders import expand_home
from covey.tools.console import say

STARTER = Path(__file__).parent.parent / "starter"
FILES = ("README.md", "actors.py", "team.toml", "test_team.py", ".gitignore")


@click.command()
@click.argument("name")
def new(name: str) -> int:
    """Write a small working project, with a deployment, actors and tests, into the folder NAME.

    The folder is made if need be. No file that is there is replaced.
    """
    if not name.strip():
        raise InputError("a project needs a name, or . for this folder")
    folder = expand_home(name)
    try:
        if taken := [file for file in FILES if (folder / file).exists()]:
            raise InputError(f"{folder / taken[0]} exists, so nothing was written")
        folder.mkdir(parents=True, exist_ok=True)
        for file in FILES:
            title = f"# {folder.resolve().name}\n\n" if file == "README.md" else ""
            text = (STARTER / f"{file.lstrip('.')}.template").read_text()
            with (folder / file).open("x", encoding="utf-8", errors="replace") as out:
                out.write(title + text)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be made: {error.strerror}") from None
    say(f"{folder} is ready. Try it:\n\n  cd {shlex.quote(str(folder))}\n  covey sim team.toml")
    return 0
