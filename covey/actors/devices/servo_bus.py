"""Questions and answers on a Dynamixel bus, one at a time."""

from collections.abc import Mapping, Sequence

import trio

from covey.actors.devices.device import DeviceError
from covey.actors.devices.serial_line import Line
from covey.robots.protocols.dynamixel import BROADCAST, PROTOCOLS, PacketReader, Protocol2, Status

_BITS_PER_BYTE = 10
_REPLY_OVERHEAD = 11
_TRIES = 3


class NoAnswer(DeviceError):
    """A servo's reply did not come, or came damaged, each time that it was asked."""


class ServoBus:
    """Any register of any servo. Replies may take `timeout_s` longer than their bytes need.

    `bad_replies` counts those that were damaged or never came. `lull_s` is the longest time that
    has passed between two requests. Whoever reads them may reset them.
    """

    def __init__(self, line: Line, protocol: int, baud: int, timeout_s: float) -> None:
        self.protocol, self.bad_replies = PROTOCOLS[protocol], 0
        self._line, self._timeout_s, self.byte_s = line, timeout_s, _BITS_PER_BYTE / baud
        self._lock, self._sent_by = trio.Lock(), 0.0
        self.lull_s, self._asked_at = 0.0, trio.current_time()

    async def ping(self, id: int) -> Status:
        return await self._ask(self.protocol.ping(id), id, 0 if self.protocol.version == 1 else 3)

    async def read(self, id: int, address: int, count: int) -> Status:
        """Raises NoAnswer, or DeviceError if the servo refuses."""
        return await self._ask(self.protocol.read(id, address, count), id, count)

    async def write(self, id: int, address: int, data: bytes) -> None:
        """Waits for the reply, which a servo gives only at status return level 2."""
        request = self.protocol.write(id, address, data)
        await (self._exchange(request) if id == BROADCAST else self._ask(request, id, 0))

    async def sync_write(self, address: int, data: Mapping[int, bytes]) -> None:
        for request in self._sync_writes(address, data):
            await self._exchange(request)

    def sync_write_now(self, address: int, data: Mapping[int, bytes]) -> None:
        """Without waiting for anything, as a cancelled driver must."""
        sent = self._line.put(b"".join(self._sync_writes(address, data)))
        self._sent_by = max(self._sent_by, trio.current_time()) + sent * self.byte_s

    async def read_each(self, ids: Sequence[int], address: int, count: int) -> dict[int, Status]:
        """The same registers of many servos, each asked once. Those that fail are left out."""
        found: dict[int, Status] = {}
        while ids:
            if isinstance(self.protocol, Protocol2):
                request = self.protocol.sync_read(address, count, ids)
                found |= await self._exchange(request, ids, count)
                # Each waits for the one before it, so those behind a silent one had no turn.
                last = max((n for n, id in enumerate(ids) if id in found), default=-1)
                ids = ids[last + 2 :]
            else:
                request = self.protocol.read(ids[0], address, count)
                found |= await self._exchange(request, ids[:1], count)
                ids = ids[1:]
        return {id: status for id, status in found.items() if len(status.data) == count}

    def _sync_writes(self, address: int, data: Mapping[int, bytes]) -> list[bytes]:
        items = list(data.items())
        # An AX servo's receive buffer holds 143 bytes.
        room = 135 if self.protocol.version == 1 else 1000
        most = max(1, room // (1 + max(map(len, data.values()), default=0)))
        batches = (dict(items[at : at + most]) for at in range(0, len(items), most))
        return [self.protocol.sync_write(address, batch) for batch in batches]

    async def _ask(self, request: bytes, id: int, count: int) -> Status:
        for _ in range(_TRIES):
            if status := (await self._exchange(request, [id], count)).get(id):
                if refusal := self.protocol.refusal(status.error):
                    raise DeviceError(f"servo {id} refused: {refusal}")
                return status
        raise NoAnswer(f"servo {id} does not answer")

    async def _exchange(
        self, request: bytes, ids: Sequence[int] = (), count: int = 0
    ) -> dict[int, Status]:
        protocol, found = self.protocol, dict[int, Status]()
        async with self._lock:
            self._line.take()  # What came too late must not pass for this answer.
            await self._line.send(request)
            asked_at, self._asked_at = self._asked_at, trio.current_time()
            self.lull_s = max(self.lull_s, self._asked_at - asked_at)
            self._sent_by = max(self._sent_by, trio.current_time()) + len(request) * self.byte_s
            reply_s = len(ids) * (count + _REPLY_OVERHEAD) * self.byte_s
            deadline = self._sent_by + reply_s + self._timeout_s
            # Some adapters hear themselves.
            reader, echo, late = PacketReader(protocol), protocol.decode(request), False
            while len(found) < len(ids) and not late:
                late = trio.current_time() >= deadline
                for packet in reader.feed(await self._line.receive(deadline), last=late):
                    status = None if packet == echo else protocol.status(packet)
                    if not status or status.id not in ids:
                        continue
                    if len(status.data) == count or protocol.refusal(status.error):
                        found[status.id] = status
            if found:
                self._sent_by = 0.0
            self.bad_replies += len(found) < len(ids)
        return found
