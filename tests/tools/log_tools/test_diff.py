import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey import Log, message
from covey.messages.geometry import Pose
from covey.runtime.logs.reader import LoggedMessage
from covey.tools.log_tools import pairing
from covey.tools.log_tools.deviations import deviations
from covey.tools.log_tools.diff import compare_logs


@message
class Sample:
    pose: Pose
    ranges: np.ndarray
    note: str = ""


def test_first_largest_and_rms_differences_and_their_tolerances(tool, write_log, tmp_path):
    for name, xs in (("a", [0, 0, 0, 0]), ("b", [0, 3, -4, 0])):
        rows = [(t, "s", Sample(Pose(x), [np.nan, x / 10])) for t, x in enumerate(xs)]
        write_log(tmp_path / name, rows)
    status, output, _ = tool("log diff a b --json")
    fields = json.loads(output)["topics"]["/robot/s"]["fields"]
    first = {"time": 1, "place": "pose.x", "a": "0.0", "b": "3.0"}
    assert status == 1
    assert fields["pose.x"] == {
        "count": 2,
        "first": first,
        "largest": 4,
        "largest_at": 2,
        "rms": 2.5,
    }
    assert fields["ranges"]["first"]["place"] == "ranges[1]"
    assert "first /robot/s at 2.000 s" in tool("log diff a b --tolerance 3")[1]
    for options, expected in (
        ("--tolerance 4", 0),
        ("--tolerance pose=4", 1),
        ("--tolerance x=4 --tolerance 0.5", 0),
        ("--tolerance /robot/s.pose.x=inf --tolerance ranges=0.4", 0),
        ("--from 2.5", 0),
        ("--to 1", 1),
        ("--tolerance psoe=1", 2),
        ("--tolerance nan", 2),
        ("--from 3 --to 1", 2),
        ("/robot/z", 2),
    ):
        assert tool(f"log diff a b {options}")[0] == expected, options


def test_a_lost_message_and_a_missing_topic_do_not_upset_the_rest(write_log, tmp_path):
    rows = [(n / 1000, "pose", Pose(n)) for n in range(50)]
    a = write_log(tmp_path / "a", [*rows, (1, "extra", Pose())])
    b = write_log(tmp_path / "b", rows[:20] + rows[21:])
    found = compare_logs(Log(a), Log(b))
    pose = found.topics["/robot/pose"]
    assert (pose.counts, pose.first_unpaired, pose.fields) == ([50, 49], 0.02, {})
    assert "/robot/extra: only in A, with 1 messages" in found.lines()


@pytest.mark.parametrize(("late", "same"), [(0.003, True), (0.08, False)])
def test_jitter_is_no_difference_even_in_bursts_but_a_delay_is(write_log, tmp_path, late, same):
    rows = [(n // 3 + n % 3 / 10_000, "pose", Pose(n)) for n in range(30)]
    a = write_log(tmp_path / "a", rows)
    b = write_log(tmp_path / "b", [(time + late, *rest) for time, *rest in rows])
    found = compare_logs(Log(a), Log(b))
    assert (found.same, list(found.topics["/robot/pose"].fields)) == (same, ["@time"])


def stream(times, data=b""):
    return [LoggedMessage("/t", t, "a", "T", data + repr(t).encode(), "", None) for t in times]


def test_a_slower_topic_is_paired_with_the_nearest_of_a_faster_one():
    found = pairing.pairs(stream(n / 100 for n in range(300)), stream([0.502, 1.508]), lambda m: 0)
    assert [(a.time, b.time) for a, b in found if a and b] == [(0.5, 0.502), (1.51, 1.508)]


TIMES = st.lists(st.integers(0, 4000).map(lambda ms: ms / 1000), max_size=25).map(sorted)


@given(a=TIMES, b=TIMES, room=st.sampled_from([1500, 10**9]))
def test_pairing_gives_every_message_once_and_in_order(a, b, room):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pairing, "WAITING_BYTES", room)
        found = list(pairing.pairs(stream(a), stream(b), lambda m: 0))
        assert all(x and x == y for x, y in pairing.pairs(stream(a), stream(a), lambda m: 0))
    assert [[p[side].time for p in found if p[side]] for side in (0, 1)] == [a, b]
    assert all(abs(x.time - y.time) <= 1 for x, y in found if x and y)


@given(heading=st.floats(-4, 4), step=st.floats(0.01, 3), turns=st.integers(-2, 2))
def test_headings_differ_the_short_way_round_and_wheels_do_not(heading, step, turns):
    moved = heading + step + turns * math.tau
    found = deviations({"theta": heading, "wheel": heading}, {"theta": moved, "wheel": moved})
    assert [d.size for d in found] == pytest.approx([step, abs(moved - heading)])


@pytest.mark.parametrize(
    ("old", "new", "sizes"),
    [
        (math.nan, math.nan, []),
        (math.nan, 1.0, [None]),
        (None, 1.0, [None]),
        (True, False, [None]),
        ((1, 2), (1, 5, 6), [None, 3]),
        (np.uint8([200]), np.uint8([10]), [190]),
        (np.int64([2**62]), np.int64([2**62 + 1]), [1]),
        (np.array([np.inf, np.inf, 1]), np.array([np.inf, 4, 3]), [2, None]),
        (np.zeros(2), np.zeros(3), [None]),
    ],
)
def test_awkward_values_are_measured_or_called_unmeasurable(old, new, sizes):
    assert [found.size for found in deviations(old, new)] == sizes
