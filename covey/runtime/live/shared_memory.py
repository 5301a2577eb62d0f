"""Large messages between the processes of one machine. ZeroMQ carries just a handle.

Each process writes to one nameless file in memory, which the launcher makes and hands down. The
kernel frees it with its last holder, so nothing leaks whoever is killed. A reader copies a message
out before it acknowledges it, so what an actor holds can never change.
"""

import bisect
import contextlib
import mmap
import os
import struct
import tempfile
from collections import deque
from collections.abc import Callable, Container, Iterable, Mapping
from typing import Any

from covey.errors import MessageError
from covey.messages.codec import encode_in_pieces
from covey.runtime.delivery.envelopes import Envelope
from covey.runtime.delivery.frames import Handle
from covey.runtime.delivery.ledger import Ledger, ledger_bytes
from covey.runtime.live.pulse import PULSE_BYTES
from covey.runtime.plan import Plan

ARENA_BYTES = 256 * 2**20
"""Of addresses. Memory is taken only by what is written, and the lowest free place is reused."""
_LIFE = struct.Struct("<q")
_ALIGNMENT = 64


class Arenas:
    """The launcher's files. A process goes without where the system allows none."""

    def __init__(self) -> None:
        self._descriptors: dict[int, int] = {}

    def of(self, processes: Iterable[int], local: Container[int]) -> dict[int, int]:
        """The descriptors of those that are on this machine."""
        found = {}
        for process in filter(local.__contains__, processes):
            with contextlib.suppress(AttributeError, OSError):
                if process not in self._descriptors:
                    self._descriptors[process] = os.memfd_create("covey")
                os.ftruncate(self._descriptors[process], ARENA_BYTES)
                found[process] = self._descriptors[process]
        return found

    def close(self) -> None:
        while self._descriptors:
            os.close(self._descriptors.popitem()[1])


class Ledgers:
    """The launcher's view of each process's ledger and pulse, and the descriptor to hand down."""

    def __init__(self, plan: Plan, processes: Iterable[int]) -> None:
        self.descriptors: dict[int, int] = {}
        self.of: dict[int, Ledger] = {}
        self.pulses: dict[int, memoryview[int]] = {}
        for process in processes:
            self.descriptors[process] = descriptor = _nameless_file()
            os.ftruncate(descriptor, PULSE_BYTES + ledger_bytes(plan, process))
            self.of[process], self.pulses[process] = map_ledger(descriptor, plan, process)

    def close(self) -> None:
        while self.descriptors:
            os.close(self.descriptors.popitem()[1])


def map_ledger(descriptor: int, plan: Plan, process: int) -> "tuple[Ledger, memoryview[int]]":
    """With the pulse, which lies in front of it."""
    memory = memoryview(mmap.mmap(descriptor, 0))
    return Ledger(plan, process, memory[PULSE_BYTES:]), memory[:PULSE_BYTES].cast("q")


def _nameless_file() -> int:
    try:
        return os.memfd_create("covey-ledger")
    except (AttributeError, OSError):
        with tempfile.TemporaryFile() as file:
            return os.dup(file.fileno())


class _Slot:
    """A link holds an envelope until it is acknowledged, and the envelope holds this."""

    __slots__ = ("_freed", "handle")

    def __init__(self, handle: Handle, freed: deque[Handle]) -> None:
        self.handle, self._freed = handle, freed

    def __del__(self) -> None:  # In any thread, and at any moment, so it only leaves a note.
        self._freed.append(self.handle)


class SharedMemory:
    """`arenas` has the descriptors of this process, and of those that it reads from."""

    def __init__(self, arenas: Mapping[int, int], process: int, life: int) -> None:
        self._arenas, self._process = arenas, process
        self._views: dict[int, memoryview] = {}
        self._taken: list[Handle] = []
        self._freed: deque[Handle] = deque()
        for descriptor in arenas.values():
            os.set_inheritable(descriptor, False)
        if process in arenas:  # What the last life wrote is about to be overwritten.
            os.pwrite(arenas[process], _LIFE.pack(life), 0)

    def _view(self, process: int) -> memoryview:
        if process not in self._views:
            access = mmap.ACCESS_WRITE if process == self._process else mmap.ACCESS_READ
            self._views[process] = memoryview(mmap.mmap(self._arenas[process], 0, access=access))
        return self._views[process]

    def share(self, envelope: Envelope) -> Handle | None:
        """Written once, for all readers. None if there is no room, so that it goes by socket."""
        if slot := getattr(envelope, "slot", None):
            return slot.handle  # type: ignore[no-any-return]
        try:
            view = self._view(self._process)
        except (KeyError, OSError):
            return None
        pieces = list(encode_in_pieces(envelope.value))
        if (handle := self._claim(sum(map(len, pieces)), len(view))) is not None:
            offset = handle[0]
            for piece in pieces:
                view[offset : offset + len(piece)] = piece
                offset += len(piece)
            envelope.slot = _Slot(handle, self._freed)
        return handle

    def _claim(self, length: int, limit: int) -> Handle | None:
        while self._freed:
            self._taken.remove(self._freed.popleft())
        offset = _ALIGNMENT
        for start, size in self._taken:
            if offset + length <= start:
                break
            offset = start + size + -size % _ALIGNMENT
        if offset + length > limit:
            return None
        bisect.insort(self._taken, (offset, length))
        return offset, length

    def read(self, process: int, life: int, handle: Handle, copy: Callable[[Any], Any]) -> Any:
        """What `copy` makes of the message's bytes, or None if its sender has been restarted."""
        offset, length = handle
        try:
            view = self._view(process)
        except (KeyError, OSError):
            raise MessageError("the sender shares no memory with this process") from None
        if not _ALIGNMENT <= offset <= offset + length <= len(view):
            raise MessageError("a handle points outside the shared memory")
        try:
            copied = copy(view[offset : offset + length])
        except MessageError:
            if _LIFE.unpack_from(view)[0] == life:
                raise
            return None
        return copied if _LIFE.unpack_from(view)[0] == life else None
