import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covey.robots.emulators.urg import UrgEmulator
from covey.robots.protocols import scip
from covey.robots.protocols.scip import Reply, ReplySplitter, ScipError, Specification


def replies(data):
    return [Reply.decode(reply) for reply in ReplySplitter().feed(data)]


def test_a_real_reply_decodes_to_its_values_and_the_emulator_sends_the_same_bytes(shared_data):
    path = shared_data.parent / "protocols" / "devices" / "urg04lx_gd_reply.bin"
    (reply,) = replies(path.read_bytes())
    scan = reply.scan()
    assert json.loads(path.with_suffix(".json").read_text()) == {
        "command": reply.echo,
        "status": reply.status,
        "timestamp_ms": scan.stamp_ms,
        "first_step": scan.first,
        "last_step": scan.last,
        "values": scan.values.tolist(),
    }
    lidar = UrgEmulator()
    lidar.receive(b"BM\n", 0.0)
    lidar.sweep(scan.stamp_ms, scan.values)
    assert lidar.receive(b"GD0044072501\n", 0.0) == path.read_bytes()


def test_the_worked_replies_are_read_and_written_byte_for_byte(shared_data):
    page = (shared_data.parent / "protocols" / "devices.md").read_text()
    blocks = [block for block in page.split("\n\n") if block.startswith(("    VV", "    PP"))]
    version, parameters = ((block.replace("    ", "") + "\n\n").encode() for block in blocks)
    assert Reply.decode(version).fields()["SERI"] == "H1510998"
    assert Reply.decode(version).encode() == version
    assert Specification.of(Reply.decode(parameters)) == Specification()
    assert UrgEmulator().receive(b"PP\r\n", 0.0) == parameters


@pytest.mark.parametrize(("value", "text"), [(1234, b"CB"), (5432, b"1Dh"), (16_000_000, b"m2@0")])
def test_numbers_are_coded_as_the_specification_shows(value, text):
    assert scip.encode_numbers(value, len(text)) == text
    assert scip.decode_numbers(text, len(text)).tolist() == [value]


@pytest.mark.parametrize(
    "line", ["00P", "01Q", "02R", "03S", "04T", "05U", "10Q", "99b", "0Cc", "0Ee"]
)
def test_status_lines_have_their_documented_checksums(line):
    assert Reply("BM", line[:2]).encode() == f"BM\n{line}\n\n".encode()


@settings(max_examples=40)
@given(st.lists(st.integers(0, 4095), min_size=1, max_size=99), st.integers(1, 70), st.booleans())
def test_scans_are_read_back_from_any_pieces(values, size, short):
    command = scip.stream_command(3, 2 + len(values)).replace("MD", "MS" if short else "MD")
    wire, splitter = Reply.of_scan(command, "99", 2**24 + 5, values).encode() * 2, ReplySplitter()
    found = [one for at in range(0, len(wire), size) for one in splitter.feed(wire[at : at + size])]
    scans = [Reply.decode(one).scan() for one in found]
    assert [(scan.stamp_ms, scan.values.tolist()) for scan in scans] == [(5, values)] * 2


def test_no_flipped_bit_after_the_echo_gives_other_ranges():
    wire = Reply.of_scan("GD0000002901", "00", 77, np.arange(30) * 181).encode()
    for bit in range(16, 8 * (len(wire) - 13)):
        with pytest.raises(ScipError):
            Reply.decode((int.from_bytes(wire) ^ 1 << bit).to_bytes(len(wire))).scan()


def test_the_emulator_counts_a_stream_down_and_clusters_by_the_nearest_distance():
    lidar = UrgEmulator()
    refusals = replies(lidar.receive(b"GD0044072501\nMD0044080001000\nXX\nMD00\n", 0.0))
    assert [reply.status for reply in refusals] == ["10", "04", "0E", "0C"]
    lidar.receive(b"MD0044004903002;tag\n", 0.0)
    values = np.resize([900, 7, 800, 0, 0, 0], 682)
    sent = replies(b"".join(lidar.sweep(stamp, values) for stamp in range(4)))
    assert [reply.echo for reply in sent] == ["MD0044004903001;tag", "MD0044004903000;tag"]
    assert sent[0].scan().values.tolist() == [800, 0]


@pytest.mark.parametrize("rate", [1 - 2e-4, 1 + 2e-4])
def test_stamps_keep_to_the_host_through_drift_delays_and_a_wrap(rate):
    clock, random = scip.StampClock(), np.random.default_rng(0)
    times = 0.1 * np.arange(6000)
    stamps = (2**24 - 9000 + np.rint(1000 * rate * times).astype(int)) % 2**24
    arrivals = times + random.exponential(0.02, len(times))
    found = np.array(list(map(clock.earliest_arrival, stamps.tolist(), arrivals.tolist())))
    assert np.abs(found - times)[100:].max() < 0.006
