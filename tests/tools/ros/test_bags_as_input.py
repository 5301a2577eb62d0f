from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp

from covey import InputError
from covey.actors.sensors.laser_logs import open_laser_log
from covey.formats.maps import read_map, write_map
from covey.formats.posed_scans import Choices
from covey.messages.geometry import Pose
from covey.robots.beams import Beams
from covey.robots.frames import Track
from covey.robots.geometry import as_array, compose, invert, relative, transform_points
from covey.robots.grid_map import GridMap
from tests.laser_world import drifting, flat, lap, ranges_from
from tests.tools.ros import bag_making as make
from tests.tools.ros.bag_making import link, odometry, scan

TRUTH = lap(30)
FIRST, STEP = -1.0, 0.03  # Lopsided, so that a mirror image shows.
ANGLES = FIRST + STEP * np.arange(120)

# The links from base_link, and then where that puts the laser and which way it sweeps.
MOUNTINGS = {
    "ahead": ([("laser", (0.3, 0, 0.2), ())], (0.3, 0, 0), 1),
    "turned round": ([("laser", (-0.2, 0.1), (0, 0, np.pi))], (-0.2, 0.1, np.pi), 1),
    "rolled over": ([("laser", (0.2, 0), (np.pi, 0, 0.5))], (0.2, 0, 0.5), -1),
    "pitched over": ([("laser", (0.2, 0), (0, np.pi, 0))], (0.2, 0, np.pi), -1),
    "three links deep": (
        [
            ("mast", (0.1, 0, 0.5), (0, 0, np.pi / 2)),
            ("plate", (0.2, 0), (np.pi, 0, 0)),
            ("laser", (0, 0.3), (0, 0, 0.4)),
        ],
        (0.4, 0.2, np.pi / 2 - 0.4),
        -1,
    ),
}


def drive(mounting, static=True, slash="", odometry_in="/odom", corrected=False, nothing=np.inf):
    links, mount, sweep = MOUNTINGS[mounting]
    messages = []
    for step, (true, reckoned) in enumerate(zip(TRUTH, drifting(TRUTH), strict=True)):
        time, parent = step / 4, "base_link"
        for child, place, angles in links if not (static and step) else ():
            topic = "/tf_static" if static else "/tf"
            messages.append(link(time, slash + parent, child, place, angles, topic))
            parent = child
        ranges = ranges_from(compose(true, mount), sweep * ANGLES)
        ranges[ranges > 8] = nothing
        messages.append(scan(time, ranges, frame=f"{slash}laser", first=FIRST, step=STEP))
        if odometry_in == "/odom":
            messages.append(odometry(time, reckoned))
        else:
            messages.append(link(time, "odom", "base_link", reckoned[:2], (0, 0, reckoned[2])))
        if corrected:
            x, y, theta = compose(true, invert(reckoned))
            messages.append(link(time, "map", "odom", (x, y), (0, 0, theta)))
    return messages


def opened(messages, kind="mcap", **choices):
    name = f"drive{len(list(Path().iterdir()))}"
    return open_laser_log(make.write_bag(messages, kind, name), Choices(**choices))


@pytest.mark.parametrize("mounting", MOUNTINGS)
@pytest.mark.parametrize(
    "manner",
    [{}, {"static": False, "slash": "/", "odometry_in": "/tf", "nothing": 0.0}],
    ids=["as in ROS 2", "as in old ROS 1"],
)
def test_scans_land_on_the_walls_however_the_laser_is_mounted(mounting, manner):
    messages = drive(mounting, corrected=True, **manner)
    log, notes = opened(messages, "ros1" if manner else "sqlite", mapping=True)
    assert notes == []
    grid = flat()
    for logged, true, reckoned in zip(log, TRUTH, drifting(TRUTH), strict=True):
        assert relative(logged.pose, true) == pytest.approx(np.zeros(3), abs=1e-5)
        assert relative(logged.odometry, reckoned) == pytest.approx(np.zeros(3), abs=1e-5)
        ends = transform_points(true, Beams.of(logged.scan).hits().points())
        assert len(ends) > 60
        assert grid.distance_at(ends).max() < 0.08


def test_a_bag_is_mapped_and_localized_in_and_so_is_its_import(call):
    bag = make.write_bag(drive("three links deep", corrected=True))
    call("map", bag, "--out", "made.yaml")
    made = read_map("made.yaml")
    assert flat().distance_at(made.cell_to_world(np.argwhere(made.occupied))).max() < 0.11
    call("log", "import", bag, "--out", "log.mcap")
    start = ",".join(map(str, TRUTH[0]))
    for source in (bag, "log.mcap"):
        report = call("localize", source, "--map", "made.yaml", "--start", start, "--out", "a.tum")
        poses = np.loadtxt("a.tum")
        assert poses[:, 0] - make.EPOCH == pytest.approx(np.arange(30) / 4, abs=1e-5)
        assert np.hypot(*(poses[:, 1:3] - TRUTH[:, :2]).T).max() < 0.15
        assert report["figures"]["scan_fit"] > 0.95


def test_the_fit_is_poor_in_the_map_of_another_place(call):
    write_map(GridMap(flat().cells, 0.08, (-8, -5, 0)), Path("larger.yaml"))
    bag, start = make.write_bag(drive("ahead")), ",".join(map(str, TRUTH[0]))
    options = ("--start", start, "--set", "recover=false", "--out", "a.tum")
    assert call("localize", bag, "--map", "larger.yaml", *options)["figures"]["scan_fit"] < 0.6


def test_a_bag_of_scans_alone_is_localized_by_a_random_walk(call):
    write_map(flat(), Path("flat.yaml"))
    truth = lap(200)[:15]
    scans = [scan(n / 10, ranges_from(p, ANGLES), step=STEP) for n, p in enumerate(truth)]
    options = ("--start", ",".join(map(str, truth[0])), "--odometry", "none", "--out", "a.tum")
    call("localize", make.write_bag(scans), "--map", "flat.yaml", *options)
    assert np.hypot(*(np.loadtxt("a.tum")[:, 1:3] - truth[:, :2]).T).max() < 0.15


def test_odometry_and_a_turning_mount_are_interpolated_to_the_scan():
    messages = [odometry(0, (0, 0, 3.0)), odometry(1, (2, 4, -3.0)), scan(0.25, [1])]
    messages += [link(time, "base_link", "laser", (), (0, 0, time)) for time in (0, 1)]
    ((logged,), _) = opened(messages)
    assert as_array(logged.odometry) == pytest.approx((0.5, 1, 3 + (2 * np.pi - 6) / 4))
    assert logged.scan.mount.theta == pytest.approx(0.25)


@settings(max_examples=50)
@given(st.integers(0, 10**6), st.floats(-1, 3))
def test_a_track_turns_evenly_the_short_way_and_holds_its_ends(seed, time):
    quaternions = np.random.default_rng(seed).normal(size=(2, 4))
    track = Track()
    track.add(2, (2, 0, 0), tuple(quaternions[1]))
    track.add(1, (np.nan, 0, 0), (0, 0, 0, 1))
    track.add(0, (0, 0, 0), tuple(quaternions[0]))
    held = np.clip(time, 0, 2)
    expected = Slerp([0, 2], Rotation.from_quat(quaternions))(held).as_matrix()
    assert track.at(time)[:3, :3] == pytest.approx(expected, abs=1e-6)
    assert track.at(time)[0, 3] == pytest.approx(held)


def test_topics_are_chosen_by_their_usual_names_or_must_be_named():
    robots = [scan(0, [n], f"/r{n}/scan") for n in (1, 2)]
    robots += [odometry(0, (n, 0, 0), f"/r{n}/odom") for n in (1, 2)]
    with pytest.raises(InputError, match="--scan: /r1/scan, /r2/scan"):
        opened(robots)
    with pytest.raises(InputError, match='Did you mean "/r2/scan"'):
        opened(robots, scan="r2/scans")
    (logged,), notes = opened(robots, scan="r2/scan")
    assert (logged.scan.ranges[0], logged.odometry.x) == (2, 2)
    assert "tf does not link laser to base_link" in notes[0]

    one = [scan(0, [1]), scan(0, [2], "/raw"), odometry(0, (1, 0, 0), "/a")]
    one.append(odometry(0, (2, 0, 0), "/b"))
    with pytest.raises(InputError, match="--odometry with one of: /a, /b, none"):
        opened(one)
    (logged,), _ = opened(one, odometry="/b", mount=Pose(x=0.5))
    assert (logged.scan.ranges[0], logged.odometry.x, logged.scan.mount.x) == (1, 2, 0.5)


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        ([odometry(0, (0, 0, 0))], "there are no scans"),
        ([scan(0, [1])], "there is no odometry"),
        ([scan(0, [1], epoch=5), odometry(0, (0, 0, 0)), odometry(1, (0, 0, 0))], "one clock"),
        ([scan(0, [1]), scan(1, [1], frame="rear")], "mixes the scans of laser and rear"),
        (
            [scan(0, [1]), odometry(0, (0, 0, 0)), link(0, "base_link", "laser", (), (1.5,))],
            "tilted by 86°",
        ),
    ],
)
def test_a_bag_that_cannot_be_used_gets_the_cause(messages, cause):
    with pytest.raises(InputError, match=cause):
        list(opened(messages)[0])


def test_the_turtlebot_finds_itself_in_olin(call, shared_data):
    bag = shared_data / "bags" / "tb4_macfirst_floor_take_2"
    olin = shared_data / "maps" / "olin_mac" / "mac_1st_floor_9_23.yaml"
    figures = call("localize", bag, "--map", olin, "--out", "poses.tum")["figures"]
    assert figures["poses"] == 357
    assert figures["scan_fit"] > 0.9


def test_the_neatos_scans_land_where_ros_itself_projected_them(shared_data):
    bag = shared_data / "bags" / "neato_drive.bag"
    log, _ = open_laser_log(bag, Choices(scan="/stable_scan"))
    clouds = make.read_bag(bag)["/projected_stable_scan"]
    gaps = []
    for logged, (_, cloud) in zip(log, clouds, strict=True):
        ours = transform_points(logged.odometry, Beams.of(logged.scan).hits().points())
        theirs = np.array([(point.x, point.y) for point in cloud.points])
        gaps.append(np.median(np.linalg.norm(theirs[:, None] - ours, axis=2).min(axis=1)))
    assert np.median(gaps) < 0.05
