import math

import numba
import numpy as np
import pytest

from covey import Actor, InputError, Output, every
from covey.actors.worlds.floor import people, physics, scanner, shapes, walls
from covey.formats.maps import write_map
from covey.messages.motion import Velocity
from covey.robots import ray_casting
from covey.testing import Simulation, assert_replays
from tests.actors.worlds.floor.floors import room

WORLD = """
[robots.world]
essential = true
[robots.world.actors.map]
type = "covey.actors.sensors.map_server:MapServer"
params.path = "room.yaml"
[robots.world.actors.floor]
type = "covey.actors.worlds.floor.world:FloorWorld"
params = {{ {} }}
"""
ROBOT = """
[robots.{name}.actors.body]
type = "covey.actors.worlds.floor.body:FloorBody"
process = "world"
params = {{ {params} }}
[robots.{name}.actors.pilot]
type = "tests.actors.worlds.floor.test_floor_actors:Pilot"
"""


class Pilot(Actor):
    forward: float = 0.0
    velocity = Output(Velocity)

    @every(0.1)
    def steer(self) -> None:
        self.velocity.send(Velocity(self.forward))


@pytest.fixture
def deploy(tmp_path):
    write_map(room(), tmp_path / "room.yaml")

    def write(world="", **robots):
        text = WORLD.format(world)
        for name, params in robots.items():
            text += ROBOT.format(name=name, params=params)
        (tmp_path / "team.toml").write_text(text)
        return tmp_path / "team.toml"

    return write


def ahead(scan):
    middle = len(scan.ranges) // 2
    return np.nanmedian(scan.ranges[middle - 2 : middle + 3])


def test_unlike_robots_see_each_other_and_the_obstacles_each_at_its_own_rate(deploy):
    file = deploy(
        "obstacles_at = [{ x = 4, y = 5, size_m = [1, 1], from_s = 1 }]",
        a="start_pose = [1, 1, 0]",
        b="start_pose = [4, 1, 1.5708], radius_m = 0.5, lidar = { rate_hz = 15, mount = [0.3] }",
    )
    with Simulation(file) as team:
        team.run(2.09)
    first, second = team.messages("/a/scan"), team.messages("/b/scan")
    assert (len(first), len(second)) == (20, 30)
    assert ahead(first[-1]) == pytest.approx(2.5, abs=0.05)
    assert [ahead(second[0]), ahead(second[-1])] == pytest.approx([4.7, 3.2], abs=0.08)
    delays = np.subtract(team.times("/a/scan"), [scan.time for scan in first])
    assert ((delays > 0.02) & (delays < 0.04)).all()
    assert {scan.time for scan in second} <= {o.time for o in team.messages("/b/odometry")}
    assert [len(sent.obstacles) for sent in team.messages("/world/true_obstacles")] == [0, 1]
    assert team.messages("/a/set_pose") == []


def test_a_robot_is_told_its_start_once_and_keeps_its_place_when_its_body_restarts(deploy):
    faults = [{"kind": "raise", "actor": "a.body", "at_s": 1}]
    file = deploy(a="", b="tell_start = false")
    with Simulation(file, faults=faults, supervise=True) as team:
        team.run(3)
    assert team.finish().restarts == {"a.body": 1}
    (told,) = team.messages("/a/set_pose")
    (truth,) = {sent.pose for sent in team.messages("/a/true_pose")}
    assert 0 < math.hypot(told.pose.x - truth.x, told.pose.y - truth.y) < 0.12
    assert 0 < abs(math.remainder(told.pose.theta - truth.theta, math.tau)) < 0.081
    assert team.last("/a/scan").time > 2.8
    assert team.messages("/b/set_pose") == []


def test_a_robot_that_is_stopped_for_good_stays_in_the_way(deploy):
    file = deploy(a="start_pose = [1, 3, 0]", b="start_pose = [3, 3, 0]")
    file.write_text(file.read_text() + "[supervision]\nrestarts = 0\n")
    with Simulation(file, set={"a.pilot.forward": 0.5, "b.pilot.forward": 0.5}) as team:
        team.run(1)
        team.kill("b")
        team.run(8)
    assert team.last("/b/true_pose").time < 1.5
    wreck = team.last("/world/true_pose")
    assert (wreck.body, wreck.time) == ("b", 9)
    assert 3.3 < wreck.pose.x < 3.7
    assert ahead(team.last("/a/scan")) == pytest.approx(0.2, abs=0.04)
    (contact,) = team.messages("/world/contact")
    assert (contact.body, contact.other, contact.other_speed_m_s) == ("a", "b", 0)


def test_a_robot_may_join_later(deploy):
    file = deploy("people = 2, obstacles = 3", late="", a="")
    in_its_own_process = file.read_text().replace('process = "world"\n', "", 1)
    file.write_text(in_its_own_process + "[robots.late]\njoins_at_s = 2\n")
    with Simulation(file) as team:
        team.run(3)
    assert 2 <= team.times("/late/set_pose")[0] <= team.times("/late/scan")[0] < 2.3
    assert {sent.body for sent in team.messages("/world/true_pose")} == {"person1", "person2"}
    assert len(team.last("/world/true_obstacles").obstacles) == 3


def test_a_run_compiles_nothing_after_its_start_and_replays_without_the_map(deploy, tmp_path):
    def compiled():
        modules = people, physics, scanner, shapes, walls, ray_casting
        loops = [f for m in modules for f in vars(m).values() if numba.extending.is_jitted(f)]
        return [list(loop.signatures) for loop in loops]

    with Simulation(deploy(a="")):
        rehearsed = compiled()
    file, log = deploy("people = 3, obstacles = 3", a="", b=""), tmp_path / "run.mcap"
    with Simulation(file, set={"a.pilot.forward": 1.0}, record=log) as team:
        team.run(10)
    assert team.messages("/world/contact")
    assert compiled() == rehearsed
    (tmp_path / "room.yaml").unlink()
    assert_replays(log)


@pytest.mark.parametrize(
    ("world", "robot", "words"),
    [
        ("", "start_pose = [8.05, 1, 0]", r"world.floor: a's start_pose \(8.05, 1\) is in a wall"),
        ("", "lidar.field_of_view_rad = 270", "field_of_view_rad is in radians"),
        ("", "lidar.rate_hz = 100", "rate_hz must be at most 40"),
        ("", "errors.slip = -1", "errors.slip times error_scale must be from 0"),
        ("obstacles_at = [{ x = 1, y = 1 }]", "", r"obstacles_at\[0\]: give a radius_m or a size"),
    ],
)
def test_bad_parameters_are_refused(deploy, world, robot, words):
    with pytest.raises(InputError, match=words), Simulation(deploy(world, a=robot)) as team:
        team.run(1)
