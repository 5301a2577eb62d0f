"""`covey dashboard`."""

from pathlib import Path

import click

from covey.deploy.deployment import import_from
from covey.deploy.document import open_target
from covey.errors import InputError
from covey.runtime.logs.reader import Log
from covey.tools.commands import options
from covey.tools.commands.attach import locate
from covey.tools.dashboard.beside_run import require_dashboard
from covey.tools.drawing_lookup import asked_for, for_recording


@click.command()
@click.argument("log", type=options.FILE, required=False)
@options.team_options
@options.port
@click.option(
    "--listen", default="127.0.0.1", metavar="ADDRESS", help="Listen there, and not on loopback."
)
@options.speed
@click.option("--from", "start", type=float, metavar="S", help="Begin the recording there.")
@options.drawing
@click.option("--companion", is_flag=True, hidden=True)
def dashboard(
    log: Path | None,
    team: str | None,
    hosts: tuple[str, ...],
    port: int | None,
    listen: str,
    speed: float | None,
    start: float | None,
    drawing: str | None,
    companion: bool,
) -> int:
    """Show the running team, or the recording LOG, on a web page. Ctrl-C ends it."""
    if log and (team or hosts):
        raise InputError("--team and --host name a running team, so they do not go with a LOG")
    if not log and (speed is not None or start is not None):
        raise InputError("--speed and --from are for a recording, and no LOG is named")
    require_dashboard()
    from covey.tools.dashboard.server import serve_log, serve_team

    if log:
        drawing = for_recording("dashboard", Log(log), drawing)
        serve_log(log, port, speed, start, listen, drawing)
    else:
        if team and Path(team).is_file():
            import_from(open_target(team).folder)
        drawing = drawing and asked_for("dashboard", drawing)
        serve_team(*locate(team, hosts), port, listen, companion, drawing)
    return 0
