"""The private channel between the launcher and one process that it started."""

import contextlib
import math
import signal
import socket
import typing
from collections.abc import Sequence
from pathlib import Path

import trio

from covey.messages import codec
from covey.messages.declare import message
from covey.runtime.live.addresses import FarPeer, Network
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
    network: Network | None = None
    arenas: tuple[tuple[int, int], ...] = ()
    """Processes, each with the inherited descriptor of its shared memory."""
    ledger: int = -1
    """The inherited descriptor of its pulse and its ledger."""
    after_crash: bool = False
    """The last launcher of this team did not end in order, so its motors may be running."""
    just_to_stop: bool = False
    suspects: tuple[int, ...] = ()
    """Actors whose motors were in hand when earlier lives ended, the latest last."""


@message
class Ready:
    """The actors have started, and the links are up."""


@message
class Admitted:
    """The answer to `Ready`. It follows every emergency stop that was given before."""


@message
class Go:
    """Sent again whenever the epoch is corrected."""

    epoch_ns: int


@message
class Halt:
    """Send nothing new, and deliver what is on its way."""

    again: bool = False
    """Asks for a report that is newer than all of those deliveries."""


@message
class Draining:
    """Repeated after `Halt`, which also shows that the process is not frozen."""

    done: bool
    asked_again: bool


@message
class Stop:
    pass


@message
class Addresses:
    """Where the processes on other machines now are."""

    peers: tuple[FarPeer, ...]


STACK_SIGNAL = signal.SIGURG
"""Makes a process write down where it is. One that is not ready for that ignores it."""


def stack_file(folder: str | Path, pid: int) -> Path:
    return Path(folder, f"stack-{pid}")


_TYPES = (
    Begin,
    Ready,
    Admitted,
    Go,
    Halt,
    Draining,
    Stop,
    Addresses,
    Roster,
    *typing.get_args(Report),
)


class Channel:
    """Each message is its length, the index of its type, and its bytes."""

    def __init__(self, stream: trio.abc.Stream, types: Sequence[type], read: bytes = b"") -> None:
        """`read` is what has already been taken from the stream."""
        self._stream, self._types = stream, types
        self._post, self._outbox = trio.open_memory_channel[bytes](math.inf)
        self._buffer = bytearray(read)
        self.backlog = self.backlog_bytes = 0
        """How many messages are not yet out."""

    @classmethod
    def to_process(cls, connected: socket.socket) -> "Channel":
        return cls(trio.SocketStream(trio.socket.from_stdlib_socket(connected)), _TYPES)

    def fileno(self) -> int:
        assert isinstance(self._stream, trio.SocketStream)
        return self._stream.socket.fileno()

    def send(self, value: object) -> None:
        """Never blocks, so that a frozen launcher holds up no robot."""
        data = codec.encode(value)
        self.backlog += 1
        self.backlog_bytes += 5 + len(data)
        self._post.send_nowait(
            len(data).to_bytes(4) + bytes([self._types.index(type(value))]) + data
        )

    def end_sending(self) -> None:
        """`keep_sending` returns once what was sent so far is out."""
        self._post.send_nowait(b"")

    async def keep_sending(self) -> None:
        while data := await self._outbox.receive():
            # Once the other side is gone, what is sent is thrown away.
            with contextlib.suppress(trio.BrokenResourceError, trio.ClosedResourceError):
                await self._stream.send_all(data)
            self.backlog -= 1
            self.backlog_bytes -= len(data)

    async def flushed(self) -> None:
        while self.backlog:
            await trio.sleep(0.005)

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
        value: object = codec.decode(self._types[buffer[4]], bytes(buffer[5:end]))
        del buffer[:end]
        return value

    async def close(self) -> None:
        await trio.aclose_forcefully(self._stream)
