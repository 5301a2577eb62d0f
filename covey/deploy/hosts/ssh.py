"""Reaches the agent on a host through OpenSSH, as the user has configured it."""

import contextlib
import json
import math
import shlex
import subprocess
import sys
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import TypeVar

import trio

import covey
from covey.deploy.deployment import Deployment
from covey.deploy.hosts import protocol
from covey.deploy.layout import LOCALHOST, HostTable, Layout
from covey.errors import InputError
from covey.folders import expand_home
from covey.messages.declare import message
from covey.runtime.live.control import Channel

T = TypeVar("T")
Patience = float | Callable[[], float]
"""Seconds of silence, or a function that gives them."""

CONNECT_S = 8
GREETING_S = 12.0
ANSWER_S = 120.0

# The candidates come as arguments, so that no name is ever read as shell code.
_FIND_COVEY = (
    'for p in "$@"; do "$p" -P -c "import covey" 2>/dev/null && exec "$p" -P -m covey agent; done; '
    "command -v covey >/dev/null && exec covey agent; "
    'echo "Covey is not installed for any of: $*. Install it, or set python under [hosts]" >&2; '
    "exit 127"
)
_PRESS_FIRST = (
    'team=$1 stop=$2; shift 2; for p in "$@"; do '
    '"$p" -P -m covey.deploy.attach.press "$team" "$stop" 2>/dev/null && break; done; '
)


class HostError(InputError):
    """`kind` is "unreachable", "version", or what else went wrong."""

    def __init__(self, host: str, kind: str, cause: str) -> None:
        super().__init__(f"host {host}: {cause}")
        self.kind, self.cause = kind, cause


@message
class Route:
    """How to get to one host."""

    name: str
    destination: str
    python: str | None = None
    config: str | None = None

    def _ssh(self, *words: str) -> list[str]:
        config = ["-F", self.config] if self.config else []
        return ["ssh", *config, *words, "--", self.destination]

    def command(self, press: tuple[str, ...] = ()) -> list[str]:
        """`press` is a team and an emergency stop for it, which need not wait for the agent."""
        if self.name == LOCALHOST:
            return [sys.executable, "-P", "-m", "covey", "agent"]
        # A login starts in the home folder.
        pythons = (
            [self.python.replace("~/", "./", 1)] if self.python else [sys.executable, "python3"]
        )
        script = _PRESS_FIRST + _FIND_COVEY if press else _FIND_COVEY
        remote = shlex.join(["sh", "-c", script, "sh", *press, *pythons])
        # Several hosts cannot share one terminal for their prompts.
        options = ("BatchMode=yes", f"ConnectTimeout={CONNECT_S}", "RemoteCommand=none")
        return [*self._ssh("-T", *(f"-o{option}" for option in options)), remote]

    def hostname(self) -> str:
        """What the SSH configuration makes of the name."""
        with contextlib.suppress(OSError, subprocess.SubprocessError):
            shown = subprocess.run(self._ssh("-G"), capture_output=True, text=True, timeout=5)
            for line in shown.stdout.splitlines():
                if line.startswith("hostname "):
                    return line.split()[1]
        return self.destination.rpartition("@")[2]


def route_in(layout: Layout, folder: Path, name: str) -> Route:
    table, config = layout.host_tables.get(name, HostTable()), layout.machines.ssh_config
    if config is not None:
        config = str(folder / expand_home(config))
    return Route(name, table.ssh or name, table.python, config)


def route_to(deployment: Deployment, name: str) -> Route:
    return route_in(deployment.layout, deployment.document.folder, name)


class Connection:
    """To one agent. What it says unasked goes to `overhear`."""

    def __init__(self, name: str, process: trio.Process) -> None:
        self.name, self.process = name, process
        self.hello: dict[str, str] = {}
        self.overhear: Callable[[object], object] = lambda said: None
        self.heard_at = trio.current_time()
        self._complaints = b""
        self._answers, self._answered = trio.open_memory_channel[object](math.inf)
        self._complained = trio.Event()

    async def read_complaints(self) -> None:
        assert self.process.stderr is not None
        async for data in self.process.stderr:
            self._complaints = (self._complaints + data)[-2000:]
        self._complained.set()

    async def _last_words(self, otherwise: str) -> str:
        with trio.move_on_after(0.5):
            await self._complained.wait()
        lines = self._complaints.decode(errors="replace").strip().splitlines()
        return lines[-1].strip() if lines else otherwise

    async def greet(self) -> None:
        """Whatever a login script prints before the greeting is passed over."""
        stdin, stdout, read = self.process.stdin, self.process.stdout, b""
        assert stdin is not None
        assert stdout is not None
        with trio.move_on_after(GREETING_S) as patience:
            async for data in stdout:
                read = (read + data)[-(2**16) :]
                if b"\n" in (rest := read.partition(protocol.GREETING)[2]):
                    line, _, read = rest.partition(b"\n")
                    self.hello = json.loads(line)
                    break
        if patience.cancelled_caught:
            raise HostError(self.name, "unreachable", f"no answer within {GREETING_S:g} s")
        if not self.hello:
            cause = await self._last_words("the connection was closed")
            with trio.move_on_after(1):
                await self.process.wait()
            if self.process.returncode == 255:  # That is ssh's own failure.
                raise HostError(self.name, "unreachable", f"unreachable: {cause}")
            raise HostError(self.name, "version", cause)
        if (version := self.hello.get("version")) != covey.__version__:
            cause = f"it has version {version} of Covey, and we {covey.__version__}"
            raise HostError(self.name, "version", cause)
        self.channel = Channel(trio.StapledStream(stdin, stdout), protocol.TYPES, read)

    async def listen(self) -> None:
        answers = (protocol.Findings, protocol.Outcome, protocol.Done, protocol.Refusal)
        with self._answers:
            while (said := await self.channel.receive()) is not None:
                self.heard_at = trio.current_time()
                if isinstance(said, answers):
                    self._answers.send_nowait(said)
                else:
                    self.overhear(said)

    async def ask(self, request: object, kind: type[T], patience: Patience = ANSWER_S) -> T:
        """Raises HostError."""
        cause = "it has stopped answering"
        self.channel.send(request)
        self.heard_at = trio.current_time()
        while trio.current_time() - self.heard_at < (
            patience() if callable(patience) else patience
        ):
            if not self.channel.backlog:
                self.channel.send(protocol.Heartbeat())
            with trio.move_on_after(protocol.HEARTBEAT_S):
                try:
                    answer = await self._answered.receive()
                except trio.EndOfChannel:
                    cause = "the connection was lost"
                    break
                if isinstance(answer, protocol.Refusal):
                    raise HostError(self.name, "refused", answer.cause)
                assert isinstance(answer, kind)
                return answer
        raise HostError(self.name, "unreachable", await self._last_words(cause))


@contextlib.asynccontextmanager
async def connect(route: Route, press: tuple[str, ...] = ()) -> AsyncIterator[Connection]:
    """Raises HostError. The agent takes the end of its input as the operator having gone, so it
    needs no word from us if we are killed.
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    try:
        command = route.command(press)
        process = await trio.lowlevel.open_process(command, start_new_session=True, **pipes)  # type: ignore[call-overload]
    except OSError as error:
        raise HostError(route.name, "unreachable", f"ssh cannot be run: {error.strerror}") from None
    connection, failure = Connection(route.name, process), None
    try:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(connection.read_complaints)
            try:
                await connection.greet()
                nursery.start_soon(connection.channel.keep_sending)
                nursery.start_soon(connection.listen)
                yield connection
            except InputError as error:  # Kept out of Trio's exception groups.
                failure = error
            nursery.cancel_scope.cancel()
    finally:
        with trio.CancelScope(shield=True):
            await process.stdin.aclose()
            with trio.move_on_after(1.0 if connection.hello else 0.0):
                await process.wait()
            if route.name != LOCALHOST:
                process.kill()
                await process.wait()
    if failure:
        raise failure
