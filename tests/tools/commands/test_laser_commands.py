import json

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from covey import InputError
from covey.formats.maps import write_map
from covey.robots.geometry import wrap_angle
from covey.tools.cli import commands
from tests.laser_world import carmen_text, drifting, flaser, flat, lap

TRUTH = lap(40)
START = ",".join(f"{value:.3f}" for value in TRUTH[0])
LOCALIZE = ["localize", "raw.log", "--map", "flat.yaml", "--out", "poses.tum"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "true.log").write_text(carmen_text(TRUTH, TRUTH))
    (tmp_path / "raw.log").write_text(carmen_text(TRUTH, drifting(TRUTH)))
    write_map(flat(), tmp_path / "flat.yaml")


def call(*arguments):
    """In this process, which saves a second. What would be exit status 2 is raised."""
    options = {"standalone_mode": False, "catch_exceptions": False}
    result = CliRunner().invoke(commands, list(map(str, arguments)), **options)
    assert result.return_value == 0
    return result.stdout


def errors(path="poses.tum", truth=TRUTH):
    return np.hypot(*(np.loadtxt(path)[:, 1:3] - truth[:, :2]).T)


@pytest.mark.long
def test_a_log_is_mapped_and_localized_and_both_recordings_replay(covey, tmp_path):
    mapped = covey("map", "true.log", "--out", "my maps/é.yaml", "--record", "map.mcap", "--json")
    assert json.loads(mapped.stdout)["figures"]["scans"] == 40
    assert START.startswith("-")
    options = ("--start", START, "--out", "poses.tum", "--record", "poses.mcap", "--plot", "p.png")
    done = covey("localize", "raw.log", "--map", "my maps/é.yaml", *options)
    assert (done.returncode, done.stderr) == (0, "")
    assert errors().max() < 0.1
    _, _, _, z, qx, qy, qz, qw = np.loadtxt("poses.tum").T
    assert not np.any([z, qx, qy])
    assert np.abs(wrap_angle(2 * np.arctan2(qz, qw) - TRUTH[:, 2])).max() < 0.03
    with Image.open("p.png") as plot:
        assert plot.width > 300
    for recording in ("map.mcap", "poses.mcap"):
        (tmp_path / "true.log").unlink(missing_ok=True)
        assert covey("replay", recording, "--verify").returncode == 0


@pytest.mark.parametrize(
    "times",
    [np.full(40, 1.01893e9), 100.0 - np.arange(40), np.resize([5.25, 5.125, 9e8, 0.000001], 40)],
    ids=["equal", "backwards", "jumping"],
)
def test_each_scan_gets_a_line_with_its_own_stamp_whatever_the_stamps_do(tmp_path, times):
    (tmp_path / "raw.log").write_text(carmen_text(TRUTH, drifting(TRUTH), times))
    call(*LOCALIZE, "--start", START, "--set", "particles=300")
    assert np.loadtxt("poses.tum")[:, 0].tolist() == times.tolist()
    assert errors().max() < 0.15


def test_the_seed_and_the_settings_decide_the_poses_which_replace_earlier_ones(tmp_path):
    def poses(*options):
        call(*LOCALIZE, "--set", "particles=200", *options)
        assert errors()[10:].max() < 0.2
        return (tmp_path / "poses.tum").read_text()

    first = poses()
    assert first == poses("--seed", 0) != poses("--seed", 1)
    assert first != poses("--set", "odometry.m_per_m=0.2", "--set", "odometry.slip=0")


def test_a_log_cut_by_a_kill_is_used_and_the_cut_is_reported(tmp_path):
    (tmp_path / "raw.log").write_text(carmen_text(TRUTH[:5], TRUTH[:5])[:-200])
    figures = json.loads(call(*LOCALIZE, "--start", START, "--json"))["figures"]
    assert (figures["poses"], figures["flaw"][:19]) == (4, "line 5 is cut short")


def test_bad_input_gives_one_line_and_status_2_and_keeps_the_old_poses(covey, tmp_path):
    (tmp_path / "poses.tum").write_text("precious")
    with (tmp_path / "raw.log").open("a") as log:
        log.write("FLASER 3 1 2\n")
    before = set(tmp_path.iterdir())
    done = covey(*LOCALIZE)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "raw.log: line 41: FLASER" in done.stderr
    assert (tmp_path / "poses.tum").read_text() == "precious"
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["map", "true.log", "--out", "flat.yaml"], "flat.yaml exists.*--force"),
        (["map", "true.log", "--out", "flat.yml"], "flat.pgm exists.*--force"),
        (["map", "true.log", "--out", "new.pgm"], "ends in .yaml"),
        (["map", "absent.log", "--out", "flat.yaml", "--force"], "absent.log: No such file"),
        (["map", "far.log", "--out", "flat.yaml", "--force"], "far.log: scan 2: .* limit"),
        (["map", "true.log", "--out", "a.yaml", "--record", "true.log", "--force"], "the log"),
        ([*LOCALIZE, "--out", "raw.log"], "would replace the log"),
        ([*LOCALIZE, "--out", "link", "--force"], "would replace the map's image"),
        ([*LOCALIZE, "--out", "raw.log/poses.tum"], "cannot be written"),
        ([*LOCALIZE, "--start", "50,0,0"], "outside flat.yaml"),
        ([*LOCALIZE, "--set", "beam.sigma_m=nan"], "beam.sigma_m.*finite"),
        ([*LOCALIZE, "--set", "particle=5"], 'Did you mean "particles"'),
    ],
)
def test_what_is_refused_changes_no_file(tmp_path, arguments, error):
    (tmp_path / "far.log").write_text(flaser([1]) + flaser([1], (9e3, 9e3, 0)))
    (tmp_path / "link").symlink_to("flat.pgm")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=error):
        call(*arguments)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_poses_can_go_down_a_pipe(covey):
    done = covey(*LOCALIZE, "--out", "/dev/stdout", "--start", START)
    assert errors(done.stdout.splitlines()[:40]).max() < 0.1


def test_a_map_replaces_an_empty_file_and_with_force_another_map(tmp_path):
    (tmp_path / "new.yaml").touch()
    call("map", "true.log", "--out", "new.yaml")
    call("map", "true.log", "--out", "new.yaml", "--force", "--set", "resolution=0.1")
    assert "resolution: 0.1\n" in (tmp_path / "new.yaml").read_text()


@pytest.mark.long
def test_the_intel_log_is_tracked_to_within_centimetres(shared_data):
    stem = shared_data / "laser" / "intel" / "intel"
    reference = np.loadtxt(f"{stem}-reference.tsv", skiprows=1)[:, 2:]
    call("map", f"{stem}-corrected.log.gz", "--out", "intel.yaml")
    options = ("--map", "intel.yaml", "--start", ",".join(map(str, reference[0])))
    call("localize", f"{stem}-odometry.clf.gz", *options, "--out", "poses.tum")
    found = errors(truth=reference)
    assert np.sqrt(np.mean(found**2)) <= 0.035
    assert found.max() <= 0.25
