"""A viewer's way to the launcher on one machine: its socket, or SSH."""

import contextlib
import math
import time
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path

import trio

from covey.deploy.attach import protocol, registry
from covey.deploy.attach.protocol import Answer, Ended, Status, Welcome
from covey.deploy.hosts import protocol as hosts_protocol
from covey.deploy.hosts.ssh import Route, connect
from covey.errors import InputError
from covey.runtime.live.control import Channel
from covey.runtime.parameters import convert
from covey.runtime.reports import Health, Sample
from covey.tools.attach.far_clock import FarClock

ANSWER_S = 5.0

Update = Sample | Health | Status | Ended
Way = Route | str


class Machine:
    def __init__(self, send: Callable[[object], None], show: Callable[[Update], object]) -> None:
        self._send, self._show = send, show
        self.welcome: Welcome | None = None
        self.welcomed = trio.Event()
        """Set once both the welcome and the first status have come."""
        self.status: Status | None = None
        self.status_at, self.clock = 0.0, FarClock()
        self.gone, self.parted = False, trio.Event()
        self._waiting: list[trio.MemorySendChannel[Answer]] = []

    def hear(self, said: object) -> None:
        if isinstance(said, Welcome):
            self.welcome = said
        elif isinstance(said, Answer):
            self._waiting.pop(0).send_nowait(said)
        elif isinstance(said, Update):
            if isinstance(said, Status):
                self.status, self.status_at = said, time.monotonic()
                if said.clock is not None:
                    self.clock.read(said.clock, self.status_at)
                self.welcomed.set()
            self._show(said)

    def part(self) -> None:
        self.gone = True
        self.welcomed.set()
        self.parted.set()
        while self._waiting:
            self._waiting.pop().send_nowait(Answer("the team has gone", refused=True))

    async def ask(self, request: object) -> str:
        if self.gone:
            raise InputError("the team has gone")
        post, answers = trio.open_memory_channel[Answer](1)
        self._waiting.append(post)
        self._send(request)
        with trio.move_on_after(ANSWER_S):
            if (answer := await answers.receive()).refused:
                raise InputError(answer.text)
            return answer.text
        raise InputError("the team does not answer. If it is suspended, it hears this after `fg`")


def ways_to(team: str | None, routes: Sequence[Route]) -> tuple[list[Way], str | None]:
    """And the name by which to ask for the team there. Raises InputError."""
    if routes:
        return list(routes), team
    entries = registry.find(team)
    for entry in entries:
        if "routes" in entry:
            return convert(list[Route], entry["routes"], Path()), entry["id"]
    return [entry["socket"] for entry in entries], team


@contextlib.asynccontextmanager
async def reach(
    way: Way,
    team: str | None,
    show: Callable[[Update], object] = lambda update: None,
    stop: int | None = None,
) -> AsyncIterator[Machine]:
    """Raises InputError. One from the body comes out as it is, in no exception group.

    A login gives the emergency stop `stop` before all else.
    """
    failure: InputError | None = None
    async with contextlib.AsyncExitStack() as stack:
        if isinstance(way, Route):
            press = () if stop is None else (team or "", str(stop))
            connection = await stack.enter_async_context(connect(way, press))
            machine = Machine(connection.channel.send, show)
            connection.overhear = machine.hear
            await connection.ask(hosts_protocol.Attach(team), hosts_protocol.Done, ANSWER_S)
        else:
            try:
                channel = Channel(await trio.open_unix_socket(way), protocol.TYPES)
            except OSError as error:
                raise InputError(f"the team cannot be reached: {error.strerror}") from None
            stack.push_async_callback(channel.close)
            machine = Machine(channel.send, show)

        async def listen() -> None:
            if isinstance(way, Route):
                with contextlib.suppress(InputError):
                    await connection.ask(hosts_protocol.Heartbeat(), hosts_protocol.Done, math.inf)
            else:
                nursery.start_soon(channel.keep_sending)
                while (said := await channel.receive()) is not None:
                    machine.hear(said)
            machine.part()

        async with trio.open_nursery() as nursery:
            nursery.start_soon(listen)
            try:
                yield machine
            except InputError as error:
                failure = error
            nursery.cancel_scope.cancel()
    if failure:
        raise failure
