"""The `covey` command. Subcommands are imported when called, so that `--help` is instant."""

import gc
import importlib
import os
import sys
from typing import Any

import click

import covey
from covey.deploy.blas_threads import SINGLE_THREADED
from covey.errors import InputError, printable

YOUNG_OBJECTS = 50_000
"""With the default, the collector takes a tenth of the time of the imports."""

# Name, then the module in `commands` that defines it, and its line in the help.
COMMANDS = {
    "new": ("new", "Write a project to start from, or copy a mission."),
    "run": ("run", "Run a deployment live, as real processes."),
    "sim": ("run", "Run a deployment in seeded, virtual time."),
    "sweep": ("sweep", "Simulate many seeds, and cut a failure down to its cause."),
    "replay": ("replay", "Run a recording's actors again, and compare."),
    "check": ("check", "Check a deployment, and show its processes and topics."),
    "missions": ("check", "List the bundled missions."),
    "top": ("attach", "Show the rates, ages and health of a running team."),
    "echo": ("attach", "Print a running team's messages."),
    "graph": ("attach", "Show who talks to whom."),
    "param": ("attach", "Read or change a running team's parameters."),
    "send": ("attach", "Give a running team an operator's order."),
    "drive": ("drive", "Drive a robot of a running team by keyboard."),
    "halt": ("halt", "Emergency stop."),
    "dashboard": ("dashboard", "Show a running team, or a recording, on a web page."),
    "doctor": ("hosts", "Say what is wrong with each machine of a deployment."),
    "stop": ("hosts", "Stop a team that plays on without its operator."),
    "export": ("hosts", "Write systemd units, so that robots join at boot."),
    "agent": ("hosts", ""),
    "log": ("log", "Look into a recording."),
    "map": ("laser", "Build a map from a laser log."),
    "localize": ("laser", "Track a robot through a laser log."),
    "slam": ("laser", "Build a map from a laser log, and correct its poses."),
    "detect": ("detect", "Find balls, field lines or road lines in images."),
}


class LazyGroup(click.Group):
    """Imports a subcommand's module only when it is called. One without help text is hidden."""

    def __init__(
        self, *arguments: Any, elsewhere: dict[str, tuple[str, str]], **options: Any
    ) -> None:
        super().__init__(*arguments, **options)
        self._elsewhere = elsewhere

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*self.commands, *(name for name, (_, text) in self._elsewhere.items() if text)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self._elsewhere:
            return self.commands.get(cmd_name)
        module = importlib.import_module(f"covey.tools.commands.{self._elsewhere[cmd_name][0]}")
        found = (value for value in vars(module).values() if isinstance(value, click.Command))
        return next(command for command in found if command.name == cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = [(name, command.get_short_help_str(70)) for name, command in self.commands.items()]
        rows += [(name, text) for name, (_, text) in self._elsewhere.items() if text]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


@click.group(
    cls=LazyGroup, elsewhere=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(covey.__version__, message="covey %(version)s")
def commands() -> None:
    """An actor runtime for teams of robots.

    Exit status: 0 success, 1 the mission or check failed, 2 bad input.
    """


def _complain(text: str) -> int:
    if len(text) > 4000:  # It quotes a huge input. The place comes first, and the cause last.
        text = f"{text[:300]} ... {text[-300:]}"
    print(f"covey: {printable(text)}", file=sys.stderr)
    return 2


def main() -> None:
    os.environ.update(SINGLE_THREADED)
    gc.set_threshold(YOUNG_OBJECTS)
    try:
        status = commands.main(prog_name="covey", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = 2
    except click.ClickException as error:
        status = _complain(error.format_message())
    except InputError as error:
        status = _complain(str(error))
    except (click.Abort, KeyboardInterrupt):
        status = 130
    except BaseExceptionGroup as group:  # Trio wraps a second Ctrl-C.
        if group.split(KeyboardInterrupt)[1]:
            raise
        status = 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    sys.exit(status)
