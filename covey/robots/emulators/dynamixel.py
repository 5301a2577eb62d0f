"""A chain of Dynamixel servos as its serial line shows it."""

from collections.abc import Iterable, Iterator

from covey.robots.emulators.servo import ServoEmulator
from covey.robots.protocols.dynamixel import (
    BROADCAST,
    PROTOCOLS,
    Instruction,
    Packet,
    PacketReader,
    Status,
)

_PATIENCE_S = 0.1
"""After this much silence a servo forgets an unfinished packet."""


class BusEmulator:
    """`servos` are by ID; take one out to pull its cable. Damaged packets get no answer."""

    def __init__(self, protocol: int, ids: Iterable[int]) -> None:
        self.servos = {id: ServoEmulator(protocol, id) for id in ids}
        self._protocol = PROTOCOLS[protocol]
        self._reader, self._heard_at = PacketReader(self._protocol), 0.0

    def receive(self, data: bytes, now: float) -> bytes:
        quiet, self._heard_at = now - self._heard_at, now
        if quiet > _PATIENCE_S:
            self._reader = PacketReader(self._protocol)
        for servo in self.servos.values():
            servo.turn(quiet)
        replies = [status for packet in self._reader.feed(data) for status in self._obey(packet)]
        return b"".join(map(self._protocol.reply, replies))

    def _obey(self, packet: Packet) -> Iterator[Status]:
        for id, servo in self.servos.items():
            if packet.id in (id, BROADCAST):
                servo.silence_s = 0.0
        if packet.id in self.servos:
            yield self.servos[packet.id].obey(packet.code, packet.parameters)
        elif packet.id != BROADCAST:
            return
        elif packet.code in (Instruction.SYNC_READ, Instruction.SYNC_WRITE):
            yield from self._obey_sync(packet)
        else:
            for _, servo in sorted(self.servos.items()):
                status = servo.obey(packet.code, packet.parameters)
                if self._protocol.version == 2 and packet.code == Instruction.PING:
                    yield status

    def _obey_sync(self, packet: Packet) -> Iterator[Status]:
        """After an address and a count comes each servo's ID, with its data if this is a write."""
        width, body = self._protocol.width, packet.parameters
        address, count = (int.from_bytes(body[at : at + width], "little") for at in (0, width))
        size = count if packet.code == Instruction.SYNC_WRITE else 0
        for at in range(2 * width, len(body) - size, 1 + size):
            servo, data = self.servos.get(body[at]), body[at + 1 : at + 1 + size]
            if servo and data:
                servo.write(address, data)
            elif servo:
                yield servo.read(address, count)
            elif not data:
                return  # Each waits for the reply of the one before it.
