import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mcap.reader import make_reader
from rosbags.rosbag2 import Reader

from covey import Actor, InputError, Log, Output, every, message
from covey.messages.geometry import Pose, PoseEstimate, Transforms, TruePose
from covey.messages.maps import OccupancyGrid
from covey.messages.motion import Thrust
from covey.messages.sensors import LaserScan, Odometry
from covey.robots.frames import FrameTree
from covey.robots.geometry import as_array, compose
from covey.robots.space import as_pose
from covey.testing import Simulation
from covey.tools.ros.export import export_ros2
from covey.tools.ros.importing import import_log
from covey.tools.ros.placing import ros_name
from tests.tools.ros.bag_making import read_bag


class Hovercraft(Actor):
    map = Output(OccupancyGrid, retain=True)
    scan = Output(LaserScan)
    pose = Output(PoseEstimate)
    thrust = Output(Thrust)

    def start(self):
        cells = self.random.choice(np.array([-1, 0, 100], np.int8), (6, 9))
        self.map.send(OccupancyGrid(0.125, Pose(-1, -2), cells))
        self.pose.send(PoseEstimate(0, Pose(), np.eye(3)))

    @every(0.1)
    def fly(self):
        ranges = np.minimum(self.random.uniform(0.5, 6, 40), 4).astype(np.float32)
        self.scan.send(LaserScan(self.now, -1, 0.05, 0.02, 4, ranges, Pose(0.1, 0, 0.3)))
        spread = self.random.normal(size=(3, 3))
        self.pose.send(PoseEstimate(self.now, Pose(*self.random.random(3)), spread @ spread.T))
        self.thrust.send(Thrust())


class World(Actor):
    true_pose = Output(TruePose)

    @every(0.1)
    def tell(self):
        for body in ("hovercraft", "herdbot"):
            self.true_pose.send(TruePose(self.now, body, Pose(self.now)))


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    path = tmp_path_factory.mktemp("flight") / "run.mcap"
    with Simulation({"hovercraft": [Hovercraft], "world": [World]}, record=path) as simulation:
        simulation.run(1.5)
    return Log(path)


def tree_in(log):
    tree = FrameTree()
    for found in log.messages("/tf", "/tf_static"):
        tree.add(found.read(Transforms))
    return tree


def test_a_run_is_exported_with_standard_types_and_latched_map(flight):
    report = export_ros2(flight, Path("out/bag"))
    topics = read_bag("out/bag")
    assert report["written"] == {topic: len(found) for topic, found in topics.items()}
    assert report["skipped"]["/hovercraft/thrust"] == "Thrust"
    assert topics["/world/true_pose/herdbot"][0][1].__msgtype__ == "geometry_msgs/msg/PoseStamped"
    with Reader("out/bag") as reader:
        offers = {
            c.topic: c.ext.offered_qos_profiles[0].durability.name for c in reader.connections
        }
    assert offers["/hovercraft/map"] == offers["/tf_static"] == "TRANSIENT_LOCAL"
    assert offers["/hovercraft/scan"] == offers["/tf"] == "VOLATILE"
    with Path("out/bag/bag.mcap").open("rb") as file:
        reader = make_reader(file)
        assert reader.get_header().profile == "ros2"
        assert {schema.encoding for schema, _, _ in reader.iter_messages()} == {"ros2msg"}


def test_import_after_export_gives_the_same_values_and_tf_places_the_scans(flight):
    export_ros2(flight, Path("bag.mcap"))
    import_log(Path("bag.mcap"), Path("back.mcap"))
    back = Log("back.mcap")

    def pairs(name, cls):
        sides = [
            [m.read(cls) for m in log.messages(f"/hovercraft/{name}")] for log in (flight, back)
        ]
        assert sides[0]
        return list(zip(*sides, strict=True))

    for old, new in pairs("map", OccupancyGrid):
        assert (new.frame, new.resolution, new.origin) == ("map", old.resolution, old.origin)
        np.testing.assert_array_equal(new.cells, old.cells)
    scans = pairs("scan", LaserScan)
    for old, new in scans:
        np.testing.assert_array_equal(new.ranges, old.ranges)
        np.testing.assert_array_equal(new.ranges > new.range_max, old.ranges >= old.range_max)
        assert (new.time, new.angle_step) == pytest.approx((old.time, old.angle_step))
    laser = tree_in(back).chains_to(new.frame)["map"]
    for old, new in pairs("pose", PoseEstimate):
        assert as_array(new.pose) == pytest.approx(as_array(old.pose))
        np.testing.assert_array_equal(new.covariance, old.covariance)
        placed = as_array(as_pose(laser.at(new.time)))
        assert placed == pytest.approx(compose(old.pose, scans[0][0].mount), abs=1e-6)


@message
class Image:
    caption: str


class Rover(Actor):
    odometry = Output(Odometry)
    pose = Output(PoseEstimate)
    scan = Output(LaserScan)
    image = Output(Image)

    @every(0.5)
    def drive(self):
        self.odometry.send(Odometry(self.now, Pose(self.now, 0, self.now)))
        self.pose.send(PoseEstimate(self.now, Pose(3, self.now, np.pi / 2), np.eye(3)))
        self.scan.send(LaserScan(self.now, 0, 0.1, 0, 5, np.ones(3, np.float32), Pose(x=0.25)))
        self.image.send(Image("not ours"))


def test_a_robot_with_odometry_hangs_from_it_even_if_only_scans_are_asked_for():
    with Simulation({"rover-1": [Rover]}, record="run.mcap") as simulation:
        simulation.run(1.2)
    report = export_ros2(Log("run.mcap"), Path("bag"), ["*/scan", "*/image"])
    assert list(report["written"]) == ["/rover_1/scan", "/tf", "/tf_static"]
    assert report["skipped"] == {"/rover-1/image": "Image"}
    import_log(Path("bag"), Path("back.mcap"))
    chains = tree_in(Log("back.mcap")).chains_to("rover_1/scan")
    assert list(chains) == ["rover_1/scan", "rover_1/base_link", "rover_1/odom", "map"]
    assert as_array(as_pose(chains["map"].at(1.0))) == pytest.approx((3, 1.25, np.pi / 2))


def test_force_replaces_a_bag_but_no_other_folder_nor_the_log(flight):
    export_ros2(flight, Path("bag"), ["*/map"])
    with pytest.raises(InputError, match="--force"):
        export_ros2(flight, Path("bag"))
    export_ros2(flight, Path("bag"), ["*/scan"], force=True)
    assert "/hovercraft/map" not in read_bag("bag")
    Path("bag/notes.txt").write_text("mine")
    for out, cause in (("bag", "not just a ROS 2 bag"), (flight.path, "would replace the log")):
        with pytest.raises(InputError, match=cause):
            export_ros2(flight, Path(out), force=True)
    with pytest.raises(InputError, match="no standard type for Thrust"):
        export_ros2(flight, Path("other"), ["*/thrust"])
    assert [path.name for path in Path().iterdir()] == ["bag"]


@given(st.text("/_-. é1aZ"))
def test_any_topic_gets_a_legal_ros_name_and_a_legal_one_is_kept(topic):
    name = ros_name(topic)
    assert re.fullmatch(r"(/[A-Za-z_][A-Za-z0-9_]*)+", name)
    assert "__" not in name
    assert ros_name(name) == name
