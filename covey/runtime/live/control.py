"""The private channel between the launcher and one process that it started."""

import math
import socket
import typing

import trio

from covey.messages import codec
from covey.messages.declare import message
from covey.runtime.plan import Plan
from covey.runtime.reports import Report, Roster


@message
class Begin:
    plan: Plan
    process: int
    life: int
    sockets: str
    import_path: tuple[str, ...]
    roster: Roster
    epoch_ns: int | None
    """When the run began, on the monotonic clock, if it has."""
    part: str | None
    """The file to record to."""
    header: tuple[tuple[str, str], ...]


@message
class Ready:
    """The actors have started, and the links are up."""


@message
class Go:
    epoch_ns: int


@message
class Halt:
    """Send nothing new, and deliver what is on its way."""


@message
class Draining:
    """Repeated after `Halt`, which also shows that the process is not frozen."""

    done: bool


@message
class Stop:
    pass


_TYPES = (Begin, Ready, Go, Halt, Draining, Stop, Roster, *typing.get_args(Report))


class Channel:
    """Each message is its length, the index of its type, and its bytes."""

    def __init__(self, connected: socket.socket) -> None:
        self._stream = trio.SocketStream(trio.socket.from_stdlib_socket(connected))
        self._post, self._outbox = trio.open_memory_channel[bytes](math.inf)
        self._buffer = bytearray()

    @property
    def backed_up(self) -> bool:
        return self._post.statistics().current_buffer_used > 0

    def send(self, value: object) -> None:
        """Never blocks, so that a frozen launcher holds up no robot."""
        data = codec.encode(value)
        self._post.send_nowait(len(data).to_bytes(4) + bytes([_TYPES.index(type(value))]) + data)

    def end_sending(self) -> None:
        """`keep_sending` returns once what was sent so far is out."""
        self._post.send_nowait(b"")

    async def keep_sending(self) -> None:
        try:
            while data := await self._outbox.receive():
                await self._stream.send_all(data)
        except (trio.BrokenResourceError, trio.ClosedResourceError):
            return

    async def receive(self) -> object | None:
        """The next message, or None when the other side is gone."""
        buffer = self._buffer
        while len(buffer) < 5 or len(buffer) < (end := 5 + int.from_bytes(buffer[:4])):
            try:
                data = await self._stream.receive_some()
            except (trio.BrokenResourceError, trio.ClosedResourceError):
                return None
            if not data:
                return None
            buffer += data
        value: object = codec.decode(_TYPES[buffer[4]], bytes(buffer[5:end]))
        del buffer[:end]
        return value

    def close(self) -> None:
        self._stream.socket.close()
