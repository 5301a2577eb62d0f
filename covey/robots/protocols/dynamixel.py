"""The packets of the Dynamixel bus, in Protocols 1.0 and 2.0, without any input or output."""

import enum
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

BROADCAST = 254


class Instruction(enum.IntEnum):
    """Those that Covey uses. Any other can be sent as a `Packet` with its code."""

    PING = 0x01
    READ = 0x02
    WRITE = 0x03
    STATUS = 0x55
    SYNC_READ = 0x82
    SYNC_WRITE = 0x83


@dataclass(frozen=True)
class Packet:
    """`code` is the instruction; or, in a reply of Protocol 1.0, the error."""

    id: int
    code: int
    parameters: bytes = b""


@dataclass(frozen=True)
class Status:
    """A servo's reply."""

    id: int
    error: int = 0
    data: bytes = b""


class Protocol(ABC):
    """Each instruction's method gives the bytes to send. ValueError means that it does not fit."""

    version: int
    header: bytes
    highest_id: int
    width: int
    """Of an address, a count, the length field and the checksum, in bytes."""

    def encode(self, packet: Packet) -> bytes:
        if packet.id != BROADCAST:
            self._id(packet.id)
        body = self._stuffed(bytes([packet.code]) + packet.parameters)
        length = self._number(len(body) + self.width, "a packet's length")
        frame = self.header + bytes([packet.id]) + length + body
        return frame + self.checksum(frame)

    def decode(self, frame: bytes) -> Packet:
        """Of one whole frame, whose checksum has been checked."""
        body = self._unstuffed(frame[len(self.header) + 1 + self.width : -self.width])
        return Packet(frame[len(self.header)], body[0], body[1:])

    def ping(self, id: int) -> bytes:
        return self.encode(Packet(id, Instruction.PING))

    def read(self, id: int, address: int, count: int) -> bytes:
        return self.encode(Packet(id, Instruction.READ, self._span(address, count)))

    def write(self, id: int, address: int, data: bytes) -> bytes:
        return self.encode(Packet(id, Instruction.WRITE, self._address(address) + data))

    def sync_write(self, address: int, data: Mapping[int, bytes]) -> bytes:
        """The same registers of many servos, by ID. None replies."""
        sizes = {len(own) for own in data.values()}
        if len(sizes) != 1:
            raise ValueError("a sync write needs at least one servo, and as many bytes for each")
        each = b"".join(self._id(id) + own for id, own in data.items())
        span = self._span(address, sizes.pop())
        return self.encode(Packet(BROADCAST, Instruction.SYNC_WRITE, span + each))

    def _id(self, id: int) -> bytes:
        if not 0 <= id <= self.highest_id:
            raise ValueError(f"a servo's ID is from 0 to {self.highest_id}, not {id}")
        return bytes([id])

    def _number(self, value: int, what: str) -> bytes:
        if not 0 <= value < 256**self.width:
            most = 256**self.width - 1
            raise ValueError(f"in Protocol {self.version}.0 {what} is 0 to {most}, not {value}")
        return value.to_bytes(self.width, "little")

    def _address(self, address: int) -> bytes:
        return self._number(address, "an address")

    def _span(self, address: int, count: int) -> bytes:
        return self._address(address) + self._number(count, "a count")

    def _stuffed(self, body: bytes) -> bytes:
        return body

    def _unstuffed(self, body: bytes) -> bytes:
        return body

    @abstractmethod
    def checksum(self, frame: bytes) -> bytes:
        """What follows these bytes, which begin with the header."""

    @abstractmethod
    def reply(self, status: Status) -> bytes:
        """What a servo sends."""

    @abstractmethod
    def status(self, packet: Packet) -> Status | None:
        """The packet as a reply, or None if it cannot be one."""

    @abstractmethod
    def refusal(self, error: int) -> str:
        """Why the instruction was not carried out, or "" if the error does not say that."""


class Protocol1(Protocol):
    """Of the AX, RX and older MX servos."""

    version, header, highest_id, width = 1, b"\xff\xff", 253, 1

    def checksum(self, frame: bytes) -> bytes:
        return bytes([~sum(frame[2:]) & 0xFF])

    def reply(self, status: Status) -> bytes:
        return self.encode(Packet(status.id, status.error, status.data))

    def status(self, packet: Packet) -> Status | None:
        if packet.id == BROADCAST or packet.code & 0x80:
            return None
        return Status(packet.id, packet.code, packet.parameters)

    def refusal(self, error: int) -> str:
        causes = {
            1: "the goal is outside the angle limits",
            3: "a value is out of range",
            4: "the checksum was wrong",
            6: "the instruction is unknown",
        }
        return ", ".join(cause for bit, cause in causes.items() if error >> bit & 1)


def _crc_of(byte: int) -> int:
    crc = byte << 8
    for _ in range(8):
        crc = (crc << 1 ^ (0x8005 if crc & 0x8000 else 0)) & 0xFFFF
    return crc


_CRCS = [_crc_of(byte) for byte in range(256)]


class Protocol2(Protocol):
    """Of the X series."""

    version, header, highest_id, width = 2, b"\xff\xff\xfd\x00", 252, 2

    def checksum(self, frame: bytes) -> bytes:
        crc = 0
        for byte in frame:
            crc = (crc << 8 & 0xFFFF) ^ _CRCS[crc >> 8 ^ byte]
        return crc.to_bytes(2, "little")

    def _stuffed(self, body: bytes) -> bytes:
        return body.replace(b"\xff\xff\xfd", b"\xff\xff\xfd\xfd")

    def _unstuffed(self, body: bytes) -> bytes:
        return body.replace(b"\xff\xff\xfd\xfd", b"\xff\xff\xfd")

    def reply(self, status: Status) -> bytes:
        body = bytes([status.error]) + status.data
        return self.encode(Packet(status.id, Instruction.STATUS, body))

    def status(self, packet: Packet) -> Status | None:
        if packet.code != Instruction.STATUS or not packet.parameters:
            return None
        return Status(packet.id, packet.parameters[0], packet.parameters[1:])

    def refusal(self, error: int) -> str:
        causes = {
            0: "",
            1: "the instruction failed",
            2: "the instruction is unknown",
            3: "the checksum was wrong",
            4: "a value is out of range",
            5: "the data is too short",
            6: "a value is beyond a set limit",
            7: "access is refused, as it is to the EEPROM while the torque is on",
        }
        return causes.get(error & 0x7F, f"error {error & 0x7F}")

    def sync_read(self, address: int, count: int, ids: Iterable[int]) -> bytes:
        asked = self._span(address, count) + b"".join(map(self._id, ids))
        return self.encode(Packet(BROADCAST, Instruction.SYNC_READ, asked))


PROTOCOLS: dict[int, Protocol] = {1: Protocol1(), 2: Protocol2()}


class PacketReader:
    """Finds packets in bytes that come in any pieces, with noise between them."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol, self._buffer = protocol, bytearray()
        self.damaged = 0

    def feed(self, data: bytes, *, last: bool = False) -> list[Packet]:
        """The packets that are now whole.

        A damaged length makes it wait for bytes that will not come, so say `last` once the line is
        quiet: that gives up on such a packet, and finds those behind it.
        """
        protocol, buffer, packets = self._protocol, self._buffer, list[Packet]()
        buffer += data
        head = len(protocol.header) + 1 + protocol.width
        while (start := buffer.find(protocol.header)) >= 0:
            del buffer[:start]
            if len(buffer) >= head and buffer[len(protocol.header)] == 0xFF:
                del buffer[0]  # No ID: noise has added to the header.
                continue
            end = head + int.from_bytes(buffer[head - protocol.width : head], "little")
            if len(buffer) < end and not last:
                return packets
            frame, check = bytes(buffer[:end]), end - protocol.width
            whole = check > head and len(frame) == end
            if whole and protocol.checksum(frame[:check]) == frame[check:]:
                packets.append(protocol.decode(frame))
                del buffer[:end]
            else:
                self.damaged += 1
                del buffer[0]
        del buffer[: len(buffer) if last else 1 - len(protocol.header)]
        return packets
