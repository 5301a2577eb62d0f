import gzip
import math

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from covey import InputError
from covey.formats.carmen import CarmenLog
from covey.messages.geometry import Pose
from covey.robots.beams import Beams
from covey.robots.geometry import as_array, compose
from tests.laser_world import flaser, robot_laser

LINE = flaser([1, 2, 3])
TEXT = "# café\nODOM 0 0 0 0 0 0 1 host 1\n" + LINE + flaser([4, 5, 6], (1, 2, 3), time=0.5)
OFFSET = "PARAM robot_frontlaser_offset 0.25 nohost 0\n"


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "a.log").write_bytes(data.encode() if isinstance(data, str) else data)
        return CarmenLog(tmp_path / "a.log")

    return read


@pytest.mark.parametrize(
    "data",
    [
        TEXT,
        TEXT.rstrip(),
        TEXT + "\0" * 100,
        TEXT[TEXT.index("FLASER") :].encode("utf-8-sig"),
        TEXT.encode("latin-1"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(" ", "\t").replace("\n", " \r\n\r\n").encode("utf-16"),
        gzip.compress(TEXT.encode(), mtime=0),
    ],
    ids=range(8),
)
def test_scans_come_in_the_logs_order_however_it_was_saved(read, data):
    log = read(data)
    assert [(entry.scan.time, entry.scan.ranges.tolist(), entry.pose) for entry in log] == [
        (1.0, [1, 2, 3], Pose()),
        (0.5, [4, 5, 6], Pose(1, 2, 3)),
    ]
    assert (len(log), log.flaw) == (2, "")


@pytest.mark.parametrize(
    ("count", "params", "first", "step"),
    [
        (180, {}, -90, 1),
        (181, {}, -90, 1),
        (360, {}, -90, 0.5),
        (401, {}, -50, 0.25),
        (91, {}, -90, 2),
        (541, {"resolution": 0.5}, -135, 0.5),
        (241, {"fov": 240}, -120, 1),
        (241, {"fov": math.radians(240)}, -120, 1),
        (361, {"fov": 180, "resolution": 1}, -90, 0.5),
        (361, {"resolution": 1}, -180, 1),
        (181, {"resolution": 0.5}, -90, 1),
    ],
)
def test_flaser_angles_come_from_the_count_and_the_parameters(read, count, params, first, step):
    head = "".join(f"PARAM laser_front_laser_{key} {n} nohost 0\n" for key, n in params.items())
    (entry,) = read(head + flaser(np.ones(count)))
    assert np.degrees([entry.scan.angle_min, entry.scan.angle_step]) == pytest.approx([first, step])


def test_readings_that_met_nothing_are_no_hits(read):
    ranges = [1, 81.83, 81.91, 0, 60, np.nan, np.inf]
    old, new = read(flaser(ranges) + robot_laser(ranges, time=2, remissions=[7, 7]))
    assert Beams.of(old.scan).hits().ranges.tolist() == [1, 60]
    assert Beams.of(new.scan).hits().ranges.tolist() == [1]


@pytest.mark.parametrize("line", [flaser, robot_laser])
def test_two_poses_that_move_as_one_give_the_lasers_mount(read, line):
    robots, mount = [(1, 2, 0.5), (4, -1, 3)], (0.3, -0.1, 1.0)
    log = read("".join(line([1, 2], compose(robot, mount), robot) for robot in robots))
    for entry, robot in zip(log, robots, strict=True):
        assert as_array(entry.scan.mount) == pytest.approx(mount, abs=1e-3)
        assert entry.pose == entry.odometry == Pose(*robot)


def test_a_corrected_pose_beside_raw_odometry_is_the_lasers(read):
    _, entry = read(OFFSET + flaser([1], (0, 0, 0), (5, 5, 0)) + flaser([1], (1, 0, 0), (5, 7, 1)))
    assert (entry.scan.mount, entry.pose, entry.odometry) == (Pose(0.25), Pose(0.75), Pose(5, 7, 1))


def test_a_stale_offset_does_not_move_a_laser_whose_pose_is_stated_twice(read):
    (entry,) = read(OFFSET + flaser([1], (1, 2, 3)))
    assert (entry.scan.mount, entry.pose) == (Pose(), Pose(1, 2, 3))


def test_odometry_that_is_all_zeros_is_taken_from_the_other_pose(read):
    log = read("".join(flaser([1], (x, 0, 0), (0, 0, 0)) for x in (1, 2)))
    assert [entry.odometry.x for entry in log] == [1, 2]


def test_a_scan_logged_in_both_forms_counts_once(read):
    twice = robot_laser([1, 2]) + flaser([1, 2]) + flaser([3], time=2) + robot_laser([3], time=2)
    scans = [entry.scan for entry in read(twice + flaser([3], time=3))]
    assert [(scan.time, scan.range_max) for scan in scans] == [(1, 50), (2, 50), (3, 80)]


@pytest.mark.parametrize("last", [flaser([4, -5], time=22.5), robot_laser([4, -5], time=22.5)])
def test_a_log_cut_at_any_byte_of_its_last_line_keeps_the_rest(read, last):
    for size in range(last.index(" "), last.index("host") + 5):
        log = read(LINE + last[:size])
        assert ([entry.scan.time for entry in log], log.flaw[:13]) == ([1.0], "line 2 is cut")


def test_a_cut_gzip_stream_is_read_as_far_as_it_goes(read):
    rows = np.random.default_rng(0).random((100, 50))
    packed = gzip.compress("".join(flaser(row, time=n) for n, row in enumerate(rows)).encode())
    log = read(packed[: len(packed) // 2])
    assert [entry.scan.time for entry in log] == list(range(len(log)))
    assert 45 < len(log) < 52
    assert "cut short" in log.flaw


@pytest.mark.parametrize(
    ("data", "error"),
    [
        ("", "there are no scans"),
        (bytes(range(256)), "there are no scans"),
        (LINE + LINE.replace("2.0000", "2,0"), "line 2: FLASER: field 4 is '2,0'"),
        (LINE + LINE.replace("FLASER 3", "FLASER 4") + LINE, "line 2: .* 15 fields, not 14"),
        (LINE.replace("FLASER 3", "FLASER -3"), "line 1: .* readings"),
        (LINE.replace("FLASER 3", "FLASER 9999999999"), "line 1: .* limit of 20,000"),
        (LINE.replace("1.000000", "nan"), "line 1: .* the time is nan"),
        (OFFSET.replace("0.25", "inf"), "line 1: .* robot_frontlaser_offset is inf"),
        (LINE + "x" * 2**21, "line 2: longer than the limit"),
        (gzip.compress(LINE.encode())[:-8] + bytes(8), "damaged gzip"),
        (gzip.compress((b"#" * 1023 + b"\n") * 2**10) * 2000, "expands to more than 300 times"),
    ],
    ids=range(11),
)
def test_a_bad_log_is_refused_with_file_and_line(read, data, error):
    with pytest.raises(InputError, match=rf"a\.log: .*{error}"):
        read(data)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 44), st.text(max_size=5) | st.floats().map(str) | st.integers().map(str))
def test_any_word_anywhere_gives_scans_or_an_error_that_names_the_line(read, at, word):
    words = (OFFSET + LINE + robot_laser([1, 2], time=2)).split(" ")
    words[at % len(words)] = word
    try:
        outcome = all(math.isfinite(entry.scan.time) for entry in read(" ".join(words)))
    except InputError as error:
        outcome = ": line " in str(error) or "no scans" in str(error)
    assert outcome


def test_the_public_robotlaser1_log_has_its_laser_behind_the_centre(shared_data):
    log = CarmenLog(shared_data / "laser/freiburg-079/fr079-robotlaser1-graph.log")
    assert len(log) == 1464
    assert next(iter(log)).scan.mount.x == pytest.approx(-0.04, abs=1e-4)
