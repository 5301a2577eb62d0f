import contextlib
import dataclasses
import sqlite3
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rosbags.highlevel import AnyReader

from covey import InputError, Log
from covey.formats.ros import bags
from covey.formats.ros.pixels import pixels_of
from covey.formats.ros.to_ros import stamp_of
from covey.messages.geometry import Transforms
from covey.messages.sensors import GpsFix, Imu, LaserScan, Odometry
from covey.tools.ros.export import export_ros2
from covey.tools.ros.importing import import_log
from tests.laser_world import carmen_text, drifting, lap
from tests.tools.ros import bag_making as make
from tests.tools.ros.bag_making import EPOCH, header, xyz

SQUARE, SMALL = np.arange(36.0), np.arange(9.0)
TILTED = {"position": xyz(1, 2, 3), "orientation": make.turned(0.1, 0.2, 0.7)}
UNCERTAIN = {"pose": TILTED, "covariance": SQUARE}
TWIST = {"linear": xyz(0.5, 0.1), "angular": xyz(0, 0, -0.3)}
IMU = {
    "orientation": TILTED["orientation"],
    "angular_velocity": xyz(0.1, 0.2, 0.3),
    "linear_acceleration": xyz(0.4, 0.5, 9.8),
    "orientation_covariance": SMALL,
    "angular_velocity_covariance": SMALL + 1,
    "linear_acceleration_covariance": SMALL + 2,
}
FIX = {"status": {"status": 2, "service": 3}, "latitude": 42.1, "longitude": -71.2, "altitude": 7}
PICTURE = {"height": 1, "width": 2, "step": 6, "encoding": "rgb8", "data": range(6)}
JPEG = {"format": "jpeg", "data": [255, 216, 255, 1]}
GRID = {"info": {"resolution": 0.05, "width": 3, "height": 2, "origin": make.pose(1, 2, 0)}}


def stamped(time, topic, kind, fields):
    return time, topic, kind, {"header": header(time - 0.003, "some_frame"), **fields}


EVERYTHING = [
    make.link(0, "base_link", "laser", (0.1, 0, 0.2), topic="/tf_static"),
    make.link(0.1, "odom", "base_link", (1, 2, 0), (0, 0, 1)),
    make.scan(0.2, [1.5, 0.0, np.inf, np.nan]),
    stamped(
        0.3,
        "/wheels/odom",
        "nav_msgs/Odometry",
        {
            "child_frame_id": "b",
            "pose": UNCERTAIN,
            "twist": {"twist": TWIST, "covariance": -SQUARE},
        },
    ),
    stamped(0.4, "/imu", "sensor_msgs/Imu", IMU),
    stamped(0.5, "/fix", "sensor_msgs/NavSatFix", {**FIX, "position_covariance": SMALL}),
    stamped(0.6, "/image", "sensor_msgs/Image", PICTURE),
    stamped(0.7, "/image/compressed", "sensor_msgs/CompressedImage", JPEG),
    stamped(0.8, "/amcl_pose", "geometry_msgs/PoseWithCovarianceStamped", {"pose": UNCERTAIN}),
    stamped(0.9, "/goal", "geometry_msgs/PoseStamped", {"pose": TILTED}),
    stamped(1.0, "/map", "nav_msgs/OccupancyGrid", {**GRID, "data": [0, 100, -1, 0, 0, 50]}),
    (1.1, "/cmd_vel", "geometry_msgs/Twist", TWIST),
    (1.2, "/chatter", "std_msgs/String", {"data": "hello"}),
]


def only(log, topic):
    (found,) = log.messages(topic)
    return found


@pytest.mark.parametrize("kind", make.KINDS)
def test_every_kind_of_bag_gives_the_same_values(call, kind):
    report = call("log", "import", make.write_bag(EVERYTHING, kind, "my drivé"), "--out", "a.mcap")
    assert report["skipped"] == {
        "/chatter": {"type": "std_msgs/msg/String", "count": 1, "cause": "no Covey type"}
    }
    log = Log("a.mcap")
    assert [(m.topic, round(m.time, 1)) for m in log.messages()] == [
        (topic, round(time, 1)) for time, topic, _, _ in EVERYTHING[:-1]
    ]
    assert {output.topic for output in log._plan.outputs if output.retain} == {"/map", "/tf_static"}
    scan = only(log, "/scan").read(LaserScan)
    assert (scan.time, scan.frame) == (0.2, "laser")
    np.testing.assert_array_equal(scan.ranges, [1.5, 0, np.inf, np.nan])
    odometry = only(log, "/wheels/odom").read(Odometry)
    assert dataclasses.astuple(odometry.pose) == pytest.approx((1, 2, 0.7))
    assert (odometry.twist.linear, odometry.twist.covariance[0, 5]) == ((0.5, 0.1, 0), -5)
    imu = only(log, "/imu").read(Imu)
    assert (imu.acceleration, imu.acceleration_covariance[1, 0]) == ((0.4, 0.5, 9.8), 5)
    fix = only(log, "/fix").read(GpsFix)
    assert (fix.latitude_deg, fix.longitude_deg, fix.status) == (42.1, -71.2, 2)
    assert only(log, "/image").fields()["pixels"].tolist() == [[[0, 1, 2], [3, 4, 5]]]
    assert only(log, "/amcl_pose").fields()["covariance"][2].tolist() == [30, 31, 35]
    grid = only(log, "/map").fields()
    assert (grid["resolution"], grid["cells"].tolist()) == (0.05, [[0, 100, -1], [0, 0, 50]])
    assert only(log, "/cmd_vel").fields() == {"forward": 0.5, "left": 0.1, "turn": -0.3}


def test_an_export_gives_back_the_bag_that_was_imported():
    source = make.write_bag(EVERYTHING)
    import_log(source, Path("a.mcap"))
    export_ros2(Log("a.mcap"), Path("back"))
    before, after = make.read_bag(source), make.read_bag("back")
    del before["/chatter"]
    # These three are not kept, but worked out again.
    scan, grid = after["/scan"][0][1], after["/map"][0][1]
    assert scan.angle_max == pytest.approx(-0.94)
    assert (grid.header.stamp.sec, grid.header.stamp.nanosec) == (EPOCH + 1, 0)
    scan.angle_max, grid.header.stamp = 0.0, before["/map"][0][1].header.stamp
    grid.info.map_load_time = before["/map"][0][1].info.map_load_time
    assert repr(after) == repr(before)


def test_stamps_of_a_simulated_clock_count_from_the_start_too_and_are_restored():
    import_log(make.write_bag([make.scan(t, [1], epoch=900) for t in (0, 0.5)]), Path("a.mcap"))
    assert [found.fields()["time"] for found in Log("a.mcap").messages()] == [0, 0.5]
    export_ros2(Log("a.mcap"), Path("back.mcap"))
    received, scan = make.read_bag("back.mcap")["/scan"][1]
    assert received == EPOCH * 10**9 + 510_000_000
    assert (scan.header.stamp.sec, scan.header.stamp.nanosec) == (900, 500_000_000)


def test_the_retained_static_message_holds_the_links_of_every_publisher():
    links = [make.link(t, "/base", name, topic="/tf_static") for t, name in enumerate("ab")]
    import_log(make.write_bag(links), Path("a.mcap"))
    _, last = (found.read(Transforms) for found in Log("a.mcap").messages())
    assert [(link.parent, link.child) for link in last.transforms] == [("base", "a"), ("base", "b")]


def test_an_image_that_cannot_be_converted_is_listed_and_the_rest_are_kept():
    flaws = [{}, {"encoding": "nv99"}, {"data": [1]}]
    images = [stamped(1, f"/{n}", "sensor_msgs/Image", PICTURE | f) for n, f in enumerate(flaws)]
    report = import_log(make.write_bag(images), Path("a.mcap"))
    assert report["figures"]["messages"] == 1
    assert "nv99" in report["skipped"]["/1"]["cause"]
    assert "fewer bytes" in report["skipped"]["/2"]["cause"]


@pytest.mark.parametrize(
    ("encoding", "shape", "data", "first"),
    [
        ("bgr8", (1, 1), [1, 2, 3], [3, 2, 1]),
        ("bgra8", (1, 1), [1, 2, 3, 4], [3, 2, 1]),
        ("32FC1", (1, 1), [0, 0, 0xC0, 0x3F], 1.5),
        ("yuv422", (1, 2), [90, 81, 240, 81], [254, 0, 0]),
        ("yuv422_yuy2", (1, 2), [235, 128, 16, 128], [255, 255, 255]),
        ("bayer_bggr8", (2, 2), [1, 2, 2, 3], [3, 2, 1]),
    ],
)
def test_colours_come_out_as_rgb(encoding, shape, data, first):
    fields = {"encoding": encoding, "height": shape[0], "width": shape[1], "data": data}
    pixels = pixels_of(make.build(make.store_of(False), "sensor_msgs/msg/Image", fields))
    assert (pixels.shape[:2], pixels[0, 0].tolist()) == (shape, first)


@settings(max_examples=30)
@given(st.integers(1, 5), st.integers(1, 5), st.integers(0, 3), st.booleans())
def test_depth_survives_padded_rows_and_either_byte_order(height, width, padding, big):
    depth = np.random.default_rng(0).integers(2**16, size=(height, width))
    rows = np.pad(depth.astype(">u2" if big else "<u2").view(np.uint8), ((0, 0), (0, padding)))
    fields = {"encoding": "16UC1", "height": height, "width": width, "is_bigendian": big}
    fields |= {"step": rows.shape[1], "data": rows}
    image = make.build(make.store_of(False), "sensor_msgs/msg/Image", fields)
    assert pixels_of(image).tolist() == depth.tolist()


@given(st.integers(10**15, 2 * 10**18), st.integers(-(10**14), 10**15))
def test_a_stamp_within_days_of_the_start_is_restored_to_the_nanosecond(origin, later):
    assert stamp_of(later / 1e9, origin) == divmod(origin + later, 10**9)
    assert stamp_of(-origin / 1e9, origin) == (0, 0)


@pytest.mark.parametrize("kind", make.KINDS)
@pytest.mark.parametrize("share", [0, 0.3, 0.9])
def test_a_cut_bag_is_refused_and_the_older_log_stays(kind, share):
    source = make.write_bag([make.scan(t, np.ones(500)) for t in range(40)], kind)
    file = next(source.glob("drive*")) if source.is_dir() else source
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    Path("a.mcap").write_text("older")
    before = set(Path().iterdir())
    with pytest.raises(InputError, match=r"^drive\S*: (not a ROS bag|the bag is damaged)[^\n]*$"):
        import_log(source, Path("a.mcap"), force=True)
    assert (Path("a.mcap").read_text(), set(Path().iterdir())) == ("older", before)


def test_damage_in_the_middle_gets_one_line_and_status_2_and_leaves_no_log(covey):
    source = make.write_bag([make.scan(t, np.ones(500)) for t in range(9)], "ros1")
    data = source.read_bytes()
    at = data.rindex(b"laser") - 4
    source.write_bytes(data[:at] + b"\xff\xff\xff\x0f" + data[at + 4 :])
    done = covey("log", "import", source, "--out", "a.mcap")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "drive.bag: the bag is damaged" in done.stderr
    assert not list(Path().glob("*mcap*"))


def test_a_bag_that_lacks_messages_is_refused_but_its_file_can_be_named():
    source = make.write_bag(EVERYTHING, "sqlite")
    with contextlib.closing(sqlite3.connect(source / "drive.db3")) as database, database:
        database.execute("DELETE FROM messages WHERE id = 3")
    with pytest.raises(InputError, match="lacks 1 of the messages"):
        import_log(source, Path("a.mcap"))
    assert import_log(source / "drive.db3", Path("a.mcap"))["figures"]["messages"] == 11


def test_nothing_is_overwritten_unasked_and_the_source_never():
    source = make.write_bag(EVERYTHING)
    import_log(source, Path("a.mcap"))
    with pytest.raises(InputError, match="--force"):
        import_log(source, Path("a.mcap"))
    with pytest.raises(InputError, match="would replace the source"):
        import_log(source, source / "drive.mcap", force=True)
    with pytest.raises(InputError, match="a Covey log already"):
        import_log(Path("a.mcap"), Path("b.mcap"))


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    source = make.write_bag(EVERYTHING[:1])
    monkeypatch.setitem(sys.modules, "rosbags.typesys", None)
    monkeypatch.setattr(bags, "typestore", bags.typestore.__wrapped__)
    with pytest.raises(InputError, match=r"pip install 'covey\[ros\]'"):
        import_log(source, Path("a.mcap"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_carmen_log_imports_however_it_was_saved(call, encoding):
    odometry = drifting(lap(3))
    text = "# Büro\n\nODOM 0 0 0\n" + carmen_text(lap(3), odometry, [100.5, 102.0, 101.0])
    Path("my lög.clf").write_bytes(text.replace(" ", "\t").replace("\n", "\r\n").encode(encoding))
    report = call("log", "import", "my lög.clf", "--out", "a.mcap")
    assert (list(report["topics"]), list(report["skipped"])) == (["/odom", "/scan"], ["ODOM"])
    found = list(Log("a.mcap").messages("/odom"))
    assert [(m.time, m.fields()["time"]) for m in found] == [(0, 0), (1.5, 1.5), (1.5, 0.5)]
    assert [m.fields()["pose"]["x"] for m in found] == pytest.approx(odometry[:, 0], abs=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "neato_drive.bag",
        "husky_odom_imu_gps.bag",
        "nav2_turtlebot.mcap",
        "tb4_macfirst_floor_take_2",
        "tb4_converted_mcap",
    ],
)
def test_real_bags_import_with_the_counts_that_rosbags_reads(shared_data, name):
    source = shared_data / "bags" / name
    report = import_log(source, Path("a.mcap"))
    counts = {topic: about["count"] for topic, about in report["skipped"].items()}
    assert {about["cause"] for about in report["skipped"].values()} <= {"no Covey type"}
    for found in Log("a.mcap").messages():
        counts[found.topic] = counts.get(found.topic, 0) + 1
    with AnyReader([source], default_typestore=make.store_of(False)) as reader:
        assert counts == {topic: about.msgcount for topic, about in reader.topics.items()}


def test_the_bag_from_2010_imports(shared_data):
    import_log(shared_data / "bags" / "ccny_old_index.bag", Path("a.mcap"))
    times = [found.read(LaserScan).time for found in Log("a.mcap").messages("/scan")]
    assert len(times) == 278 + 82  # What the records of its two chunks state.
    assert np.diff(times) == pytest.approx(0.1, abs=0.05)
