import json
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.robots.emulators.dynamixel import BusEmulator
from covey.robots.protocols.dynamixel import (
    BROADCAST,
    PROTOCOLS,
    Packet,
    PacketReader,
    Status,
)

ONE, TWO = PROTOCOLS[1], PROTOCOLS[2]
REG_WRITE, ACTION, FACTORY_RESET, REBOOT, CLEAR, BULK_READ, BULK_WRITE = 4, 5, 6, 8, 16, 146, 147
versions = st.sampled_from([ONE, TWO])
# Mostly the bytes of the header, so that stuffing and false starts are common.
tricky = st.lists(st.sampled_from([b"\xff", b"\xfd", b"\0", b"\xff\xff\xfd", b"a"]), max_size=20)
packets = st.builds(Packet, st.integers(0, 252), st.integers(0, 255), tricky.map(b"".join))


def u16(*values):
    return struct.pack(f"<{len(values)}H", *values)


def u32(value):
    return struct.pack("<I", value)


def test_every_example_packet_is_made_and_read_byte_for_byte(shared_data):
    made = [
        ONE.write(1, 12, b"\x64\xaa"),
        Status(1, 0x24),
        ONE.ping(1),
        Status(1),
        ONE.read(1, 43, 1),
        Status(1, 0, bytes([32])),
        ONE.write(BROADCAST, 3, b"\1"),
        ONE.encode(Packet(1, REG_WRITE, bytes([30]) + u16(500))),
        ONE.encode(Packet(BROADCAST, ACTION)),
        ONE.encode(Packet(0, FACTORY_RESET)),
        Status(0),
        ONE.sync_write(30, {0: u16(0x010, 0x150), 1: u16(0x220, 0x360)}),
        ONE.encode(Packet(BROADCAST, BULK_READ, bytes([0, 2, 1, 30, 2, 2, 36]))),
        Status(1, 0, u16(0x8000)),
        Status(2, 0, u16(0x8000)),
        TWO.ping(1),
        Status(1, 0, u16(1030) + bytes([38])),
        TWO.ping(BROADCAST),
        Status(2, 0, u16(1030) + bytes([38])),
        TWO.read(1, 132, 4),
        Status(1, 0, u32(166)),
        TWO.write(1, 116, u32(512)),
        Status(1),
        TWO.encode(Packet(1, REG_WRITE, u16(104) + u32(200))),
        TWO.encode(Packet(1, ACTION)),
        TWO.encode(Packet(1, FACTORY_RESET, b"\1")),
        TWO.encode(Packet(1, REBOOT)),
        TWO.encode(Packet(1, CLEAR, b'\1DXL"')),
        TWO.sync_read(132, 4, [1, 2]),
        Status(2, 0, u32(2079)),
        TWO.sync_write(116, {1: u32(150), 2: u32(170)}),
        TWO.encode(Packet(BROADCAST, BULK_READ, struct.pack("<BHHBHH", 1, 144, 2, 2, 146, 1))),
        Status(1, 0, u16(119)),
        Status(2, 0, bytes([36])),
        TWO.encode(
            Packet(BROADCAST, BULK_WRITE, struct.pack("<B3HB2HB", 1, 32, 2, 160, 2, 31, 1, 80))
        ),
        TWO.write(1, 116, b"\xff\xff\xfd\0"),
        TWO.write(1, 224, b"\xff\xff\xfd" * 2),
    ]
    path = shared_data.parent / "protocols" / "devices" / "dynamixel_examples.json"
    for ours, example in zip(made, json.loads(path.read_text()), strict=True):
        protocol, wire = PROTOCOLS[example["protocol"]], bytes.fromhex(example["hex"])
        (packet,) = PacketReader(protocol).feed(wire)
        assert protocol.encode(packet) == wire, example["what"]
        if isinstance(ours, Status):
            assert (protocol.reply(ours), protocol.status(packet)) == (wire, ours), example["what"]
        else:
            assert ours == wire, example["what"]


def test_the_crc_has_its_published_check_value():
    assert TWO.checksum(b"123456789") == u16(0xFEE8)


@given(
    versions, st.lists(packets, max_size=4), st.integers(1, 9), st.sampled_from([b"", b"\0\xff"])
)
def test_packets_are_read_back_from_any_pieces_with_noise_between(protocol, sent, size, noise):
    wire = b"".join(noise + protocol.encode(packet) for packet in sent)
    reader = PacketReader(protocol)
    pieces = (wire[at : at + size] for at in range(0, len(wire), size))
    assert [packet for piece in pieces for packet in reader.feed(piece)] == sent
    assert reader.damaged == 0


@pytest.mark.parametrize("protocol", [ONE, TWO])
def test_a_flipped_bit_loses_its_packet_and_not_the_next(protocol):
    first, second = protocol.read(1, 36, 2), Packet(2, 3, b"\x1e\1")
    for bit in range(8 * len(first)):
        if protocol is ONE and bit in (32, 33):
            continue  # Its sum misses a length that takes in FFs. The bus checks lengths.
        damaged = (int.from_bytes(first) ^ 1 << bit).to_bytes(len(first))
        assert PacketReader(protocol).feed(damaged + protocol.encode(second), last=True) == [second]


@given(
    versions,
    st.sampled_from([1, BROADCAST]),
    st.sampled_from([*range(9), 0x82, 0x83, 0x92, 0x93]),
    st.binary(max_size=12),
)
def test_emulated_servos_answer_any_instruction_with_sound_packets(protocol, id, code, parameters):
    reader = PacketReader(protocol)
    answer = BusEmulator(protocol.version, [0, 1]).receive(
        protocol.encode(Packet(id, code, parameters)), 0.0
    )
    replies = [protocol.status(packet).id for packet in reader.feed(answer, last=True)]
    assert reader.damaged == 0
    assert replies == [1] if id == 1 else set(replies) <= {0, 1}


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: TWO.ping(253), "0 to 252"),
        (lambda: ONE.read(1, 256, 1), "an address is 0 to 255"),
        (lambda: ONE.write(1, 0, bytes(253)), "length is 0 to 255"),
        (lambda: TWO.sync_write(116, {1: b"a", 2: b"ab"}), "as many bytes for each"),
    ],
)
def test_what_does_not_fit_a_packet_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
