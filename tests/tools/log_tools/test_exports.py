import csv
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from covey import Log, message
from covey.messages.geometry import Pose, PoseEstimate, SpatialPose, TruePose
from covey.tools.log_tools.charts import draw_fields
from covey.tools.plots.run import draw_run
from covey.tools.plots.traces import MAX_ROWS, Peaks


@message
class Report:
    note: str
    level: float
    goal: Pose | None
    seen: tuple[Pose, ...]
    ranges: np.ndarray
    picture: np.ndarray


BIG = np.zeros((100, 100), np.uint8)
ROWS = [
    (0.0, "map", Pose(9)),
    (1.0, "report", Report("=1+1", -2.5e-7, None, (), np.float32([0.1]), BIG)),
    (1.5, "truth", TruePose(1.25, "cart", Pose(1, 2, math.pi / 2))),
    (2.0, "report", Report('é,"\n', -math.inf, Pose(1), (Pose(y=7),), np.float32([1, -2]), BIG)),
    (2.5, "truth", TruePose(2.5, "../ball", Pose(3, 4))),
    (3.0, "flight", SpatialPose((1, 2, 3), (0.5, -0.5, 0.5, 0.5))),
]


@pytest.fixture(autouse=True)
def log(write_log, tmp_path):
    return write_log(tmp_path / "a.mcap", ROWS)


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_csv_flattens_fields_and_keeps_text_text_and_numbers_numbers(tool, tmp_path):
    assert "picture would take over" in tool("log export a.mcap /*/report --out r.csv")[1]
    rows = table(tmp_path / "r.csv")
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    assert columns["note"] == ["'=1+1", 'é,"\n']
    assert list(map(float, columns["level"])) == [-2.5e-7, -math.inf]
    assert (columns["goal.x"], columns["seen[0].y"]) == (["", "1.0"], ["", "7.0"])
    assert (columns["ranges[0]"], columns["ranges[1]"]) == (["0.1", "1.0"], ["", "-2.0"])
    assert columns["picture"] == ["uint8[100, 100]"] * 2


def test_csv_is_one_file_or_one_for_each_topic(tool, tmp_path):
    tool("log export a.mcap --from 2.2 --out all.csv")
    found = [(row["topic"], row["x"], row["pose.x"]) for row in table(tmp_path / "all.csv")]
    assert found[:2] == [("/robot/map", "9.0", ""), ("/robot/truth", "", "3.0")]
    tool("log export a.mcap --csv --out tables")
    counts = {path.stem: len(table(path)) for path in (tmp_path / "tables").iterdir()}
    assert counts == {"robot.map": 1, "robot.report": 2, "robot.truth": 2, "robot.flight": 1}


def test_tum_takes_poses_of_any_type_and_keeps_bodies_apart(tool, tmp_path):
    tool("log export a.mcap /*/truth /*/flight /*/report.seen[0] --tum --out paths")
    found = sorted(np.loadtxt(path).tolist() for path in (tmp_path / "paths").iterdir())
    expected = [
        [1.25, 1, 2, 0, 0, 0, 0.5**0.5, 0.5**0.5],
        [2, 0, 7, 0, 0, 0, 0, 1],
        [2.5, 3, 4, 0, 0, 0, 0, 1],
        [3, 1, 2, 3, 0.5, -0.5, 0.5, 0.5],
    ]
    assert np.array(found) == pytest.approx(np.array(expected))


def test_a_filtered_log_keeps_retained_values_and_says_what_it_lacks(tool, tmp_path):
    assert tool("log filter a.mcap /*/report --exclude --from 2 --to 2.5 --out b.mcap")[0] == 0
    cut = Log(tmp_path / "b.mcap")
    assert [(m.time, m.topic) for m in cut.messages()] == [(0, "/robot/map"), (2.5, "/robot/truth")]
    lacks = [(gap["from"], gap.get("to"), gap.get("topics")) for gap in cut.gaps]
    assert lacks == [(0, None, ["/robot/report"]), (0, 2, None), (2.5, None, None)]


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("filter a.mcap --out link.png --force", "would replace the log"),
        ("filter a.mcap --out a.mcap.parts/x.mcap", "would replace the log"),
        ("export a.mcap --out a.mcap --force", "would replace the log"),
        ("plot a.mcap --out link.png", "would replace the log"),
        ("export a.mcap --out old.txt", "old.txt exists"),
        ("export a.mcap /*/truth --out old.txt --force", "holds one trajectory"),
        ("export a.mcap /*/report.note --out x.tum", "holds no pose"),
        ("export a.mcap --out x.xls", "give one of --csv"),
        ("export a.mcap /robot/reprot --out x.csv", 'Did you mean "/robot/report"'),
        ("plot a.mcap /robot/report.levle --out x.png", 'Did you mean "level"'),
        ("plot a.mcap /robot/report.note --out x.png", "no number to draw"),
        ("plot a.mcap --out x.doc", "a plot's name ends in"),
    ],
)
def test_a_refused_command_names_the_cause_and_changes_no_file(tool, log, command, complaint):
    log.with_name("link.png").symlink_to(log)
    log.with_name("old.txt").write_text("precious")
    before = {path: path.read_bytes() for path in log.parent.iterdir()}
    status, _, errors = tool(f"log {command}")
    assert status == 2
    assert complaint in errors
    assert {path: path.read_bytes() for path in log.parent.iterdir()} == before


def test_chosen_fields_are_drawn_against_time(log):
    figure = Figure()
    draw_fields(Log(log), figure, ["/robot/report.ranges[0]", "/*/truth.pose.y"], None, None)
    lines = {line.get_label(): line.get_xydata() for axes in figure.axes for line in axes.lines}
    assert lines["ranges[0]"] == pytest.approx(np.array([[1, 0.1], [2, 1]]))
    assert lines["cart pose.y"].tolist() == [[1.5, 2]]


def test_the_stamps_of_a_played_log_are_drawn_from_zero(write_log, tmp_path):
    rows = [(0, "pose", PoseEstimate(976e6 + n, Pose(n), np.eye(3))) for n in range(11)]
    draw_run(Log(write_log(tmp_path / "b.mcap", rows)), figure := Figure())
    assert figure.axes[-1].get_xlim() == pytest.approx((0, 10), abs=0.1)


@settings(max_examples=10)
@given(count=st.integers(2, 6 * MAX_ROWS), seed=st.integers(0, 99))
def test_thinning_keeps_every_lone_peak_and_both_ends(count, seed):
    values = np.random.default_rng(seed).normal(size=count)
    values[seed::997] *= 1000
    spikes = np.flatnonzero(abs(values) > 10)
    peaks = Peaks()
    for time, value in enumerate(values.tolist()):
        peaks.add(time, value)
    times, kept = peaks.columns()
    assert {0, count - 1, *spikes} <= set(times)
    assert (kept == values[times.astype(int)]).all()
    assert (np.diff(times) > 0).all()
    assert min(count, MAX_ROWS / 2 - 4) <= len(times) <= MAX_ROWS + 4
