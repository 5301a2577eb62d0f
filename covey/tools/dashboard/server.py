"""Serves the dashboard until it is told to end."""

import contextlib
import functools
import os
import signal
import socket
from collections.abc import Awaitable, Callable, Sequence
from pathlib import Path
from typing import Any, cast

import trio
from hypercorn.config import Config
from hypercorn.trio import serve

from covey.deploy.attach import registry
from covey.deploy.deployment import import_from
from covey.deploy.hosts.ssh import Route
from covey.errors import InputError
from covey.runtime.plan import Plan
from covey.tools.attach.team import attach
from covey.tools.console import say
from covey.tools.dashboard.catalogue import Catalogue
from covey.tools.dashboard.guard import Keys
from covey.tools.dashboard.live import LiveShow
from covey.tools.dashboard.recorded import RecordedShow
from covey.tools.dashboard.routes import MAX_REQUEST_BYTES, application
from covey.tools.dashboard.show import Show

DEFAULT_PORT = 8377
LOOPBACK = "127.0.0.1"
RETRY_S = 0.2
RESULT_S, FAREWELL_S = 0.5, 0.3


def listen_on(name: str, port: int | None) -> socket.socket:
    """With no port, the default if it is free and else any. Raises InputError."""
    try:
        family, *_, address = socket.getaddrinfo(name, None, type=socket.SOCK_STREAM)[0]
    except (OSError, UnicodeError):
        raise InputError(f'--listen: "{name}" is neither an address nor a known name') from None
    if port is None:
        with contextlib.suppress(OSError):
            return socket.create_server((address[0], DEFAULT_PORT), family=family)
    try:
        return socket.create_server((address[0], port or 0), family=family)
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise InputError(
            f"the dashboard cannot listen on {name}, port {port or 'any'}: {cause}. "
            + ("Name another --port, or leave it out." if port else "Check --listen.")
        ) from None


async def _serve(show: Show, listener: socket.socket, name: str) -> None:
    address, port = listener.getsockname()[:2]
    keys, config = Keys(address, name), Config()
    config.bind = [f"fd://{os.dup(listener.fileno())}"]
    config.loglevel, config.include_server_header = "ERROR", False
    config.websocket_max_message_size = MAX_REQUEST_BYTES
    host = socket.gethostname() if address in ("0.0.0.0", "::") else address
    host = f"[{host}]" if ":" in host else host
    async with trio.open_nursery() as nursery:
        nursery.start_soon(show.run)
        await nursery.start(serve, cast(Any, application(show, keys)), config)
        say(f"covey: the dashboard is at http://{host}:{port}/?token={keys.token}", error=True)
        if not keys.loopback:
            say("covey: it is not encrypted, so use it only on a network you trust", error=True)


def _run(
    shows: list[Show], work: Callable[[], Awaitable[None]], *ends: Callable[[], Awaitable[None]]
) -> None:
    """Until a signal comes, or one of these functions returns. `work` may add to `shows`."""
    failures: list[InputError] = []

    async def main() -> None:
        async def race(function: Callable[[], Awaitable[object]]) -> None:
            try:
                await function()
            except InputError as error:
                failures.append(error)
            for show in shows:
                show.closing.set()
                await trio.sleep(FAREWELL_S)
            nursery.cancel_scope.cancel()

        with trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM) as signals:
            async with trio.open_nursery() as nursery:
                for function in (work, signals.__anext__, *ends):
                    nursery.start_soon(race, function)

    trio.run(main)
    if failures:
        raise failures[0]


def serve_log(
    path: Path,
    port: int | None,
    speed: float | None = None,
    start: float | None = None,
    listen: str = LOOPBACK,
    drawing: str | None = None,
) -> None:
    """Play a recording until Ctrl-C or SIGTERM. Raises InputError.

    `drawing` is the `dashboard` function to import, whichever the recording names.
    """
    show = RecordedShow(path, speed, start, drawing)
    with listen_on(listen, port) as listener:
        _run([show], functools.partial(_serve, show, listener, listen))


def _folder_here(team: str | None, routes: Sequence[Route], plan: Plan) -> str | None:
    """That of a team's deployment, if this machine has it. Another's word for it is not taken."""
    entries = [] if routes else registry.find(team)
    launchers = [entry for entry in entries if "routes" in entry]
    return launchers[0].get("folder") if launchers else plan.folder if entries else None


def serve_team(
    team: str | None,
    routes: Sequence[Route],
    port: int | None,
    listen: str,
    companion: bool,
    drawing: str | None = None,
) -> None:
    """Until Ctrl-C or SIGTERM. A companion waits for its team, and ends with its standard input."""
    shows: list[Show] = []

    async def work() -> None:
        while True:
            try:
                async with attach(team, routes) as attached:
                    plan = attached.plan
                    for folder in filter(None, (_folder_here(team, routes, plan), os.getcwd())):
                        import_from(Path(folder))
                    # A drawing may take seconds to import, and the team must be heard meanwhile.
                    shown = await trio.to_thread.run_sync(
                        Catalogue, plan, drawing or plan.dashboard
                    )
                    shows.append(LiveShow(attached, shown))
                    await _serve(shows[0], listener, listen)
            except InputError:
                if not companion:
                    raise
            await trio.sleep(RETRY_S)

    async def end_of_input() -> None:
        while await trio.to_thread.run_sync(os.read, 0, 4096, abandon_on_cancel=True):
            pass
        with trio.move_on_after(RESULT_S):
            for show in shows:
                await show.over.wait()

    with listen_on(listen, port) as listener:
        _run(shows, work, *[end_of_input] * companion)
