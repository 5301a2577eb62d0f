import json

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from covey import InputError
from covey.formats.maps import read_map
from covey.robots.geometry import relative
from covey.testing import assert_replays
from covey.tools.cli import commands
from tests.laser_world import carmen_text, drifting, flaser, lap, ranges_from

TRUTH = lap(40)
FROM_START = relative(TRUTH[0], TRUTH)
SLAM = ["slam", "raw.log", "--out", "map.yaml", "--poses", "poses.tum"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "raw.log").write_text(carmen_text(TRUTH, drifting(TRUTH)))


def call(*arguments):
    options = {"standalone_mode": False, "catch_exceptions": False}
    result = CliRunner().invoke(commands, [*map(str, arguments), "--json"], **options)
    assert result.return_value == 0
    return json.loads(result.stdout)["figures"]


def written():
    times, x, y, *_, qz, qw = np.loadtxt("poses.tum").T
    return times, np.column_stack([x, y, 2 * np.arctan2(qz, qw)])


def test_the_map_and_poses_are_true_and_serve_localize_and_the_recording_replays():
    assert call(*SLAM, "--record", "slam.mcap", "--plot", "slam.png")["scans"] == 40
    assert np.abs(relative(FROM_START, written()[1])).max() < 0.03
    options = ("--map", "map.yaml", "--start", "0,0,0", "--set", "particles=200")
    assert call("localize", "raw.log", *options, "--out", "again.tum")["scan_fit"] > 0.95
    assert_replays("slam.mcap")
    with Image.open("slam.png") as plot:
        assert plot.width > 300


def test_stamps_stay_as_they_are_and_start_places_the_map(tmp_path):
    times = np.resize([5.25, 5.25, 5.125, 9e8], 40)
    (tmp_path / "raw.log").write_text(carmen_text(TRUTH, drifting(TRUTH), times))
    call(*SLAM, "--start", ",".join(map(str, TRUTH[0])))
    assert written()[0].tolist() == times.tolist()
    assert np.abs(relative(TRUTH, written()[1])).max() < 0.03


def test_corrected_poses_in_a_log_and_refused_odometry_play_no_part(tmp_path):
    def poses(stated, odometry, *options):
        lines = map(flaser, map(ranges_from, TRUTH[:12]), stated, odometry)
        (tmp_path / "raw.log").write_text("".join(lines))
        call(*SLAM, "--force", *options)
        return (tmp_path / "poses.tum").read_text()

    raw, zeros = drifting(TRUTH), 0 * TRUTH
    assert poses(TRUTH, raw) == poses(raw, raw)
    assert poses(raw, raw, "--odometry", "none") == poses(zeros, zeros) != poses(raw, raw)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["slam", "bare.log", *SLAM[2:]], "bare.log: there are no scans"),
        (["slam", "blind.log", *SLAM[2:]], "blind.log: .* map would be empty"),
        (["slam", "raw.log", "--out", "old.yaml"], "old.yaml exists.*--force"),
        ([*SLAM, "--poses", "raw.log", "--force"], "would replace the log"),
        ([*SLAM, "--poses", "map.pgm"], "would replace the map's image"),
        ([*SLAM, "--poses", "raw.log/poses.tum"], "cannot be written"),
        ([*SLAM, "--out", "raw.log/map.yaml"], "cannot be written"),
        (["slam", "far.log", *SLAM[2:]], "far.log: scan 81: the path spans .* limit"),
        ([*SLAM, "--start", "1e300,0,0"], "the start must be"),
        ([*SLAM, "--set", "resolution=0.001"], "past the limit"),
        ([*SLAM, "--set", "odometry.position_m=0"], "position_m"),
    ],
)
def test_what_is_refused_changes_no_file(tmp_path, arguments, error):
    texts = {"bare.log": "ODOM 0 0 0 0 0 0 1 host 1\n", "blind.log": flaser([81.9] * 181) * 3}
    texts["far.log"] = "".join(
        flaser([81.9 if i % 80 else 2] * 181, (20 * i, 20 * i, 0)) for i in range(81)
    )
    for name, text in {**texts, "old.yaml": "precious", "poses.tum": "precious"}.items():
        (tmp_path / name).write_text(text)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=error):
        call(*arguments)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_bag_without_odometry_needs_no_option_and_one_without_scans_is_refused(shared_data):
    call("slam", shared_data / "bags" / "ccny_old_index.bag", *SLAM[2:])
    grid = read_map("map.yaml")
    assert len(written()[0]) == 360
    assert grid.occupied.sum() < 0.2 * grid.free.sum()  # Smeared walls would be thicker.
    with pytest.raises(InputError, match="there are no scans"):
        call("slam", shared_data / "bags" / "nav2_turtlebot.mcap", "--out", "none.yaml")


@pytest.mark.long
@pytest.mark.parametrize("name", ["intel", "freiburg-079"])
def test_a_public_log_is_mapped_from_its_raw_odometry(shared_data, name):
    stem = shared_data / "laser" / name / name
    call("slam", f"{stem}-odometry.clf.gz", *SLAM[2:])
    (times, poses), reference = written(), np.loadtxt(f"{stem}-reference.tsv", skiprows=1)[:, 2:]
    ours, theirs = ((path[:, :2] - path[:, :2].mean(0)) @ [1, 1j] for path in (poses, reference))
    errors = abs(ours * np.exp(1j * np.angle(np.vdot(ours, theirs))) - theirs)
    assert np.sqrt(np.mean(errors**2)) < 0.15
    if name == "intel":
        relations = np.loadtxt(f"{stem}.relations")
        gaps = abs(relations[:, :2, None] - times)
        known = (gaps.min(axis=2) < 0.001).all(axis=1)
        steps = relative(*poses[gaps.argmin(axis=2)[known].T])
        assert known.sum() >= 90
        assert np.hypot(*(steps[:, :2] - relations[known, 2:4]).T).mean() < 0.05
