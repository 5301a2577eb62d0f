import itertools
import math

import numpy as np
import pytest

from covey.actors.worlds.floor import physics
from covey.actors.worlds.floor.link import BodySpec
from covey.actors.worlds.floor.shapes import distance_to_obstacles
from covey.actors.worlds.floor.walls import enclosed
from covey.messages.geometry import Pose
from covey.messages.worlds import Obstacle
from covey.robots.grid_map import UNKNOWN, GridMap
from tests.actors.worlds.floor.floors import (
    PERFECT,
    distance_to_cells,
    drive,
    floor_of,
    pose_of,
    room,
    two_rooms,
)

AHEAD = (0.5, 0.0, 0.0)


def test_a_robot_keeps_to_its_limits_of_speed_and_acceleration():
    floor = floor_of(room(), a=(1, 1, 0), b=(1, 4, 0))
    drive(floor, 3, a=(9, 9, 0), b=(0, 0, -9))
    assert pose_of(floor, "a") == pytest.approx([1 + 3 - 1 / (2 * 1.5), 1, 0], abs=0.015)
    turned = math.remainder(-2.5 * 3 + 2.5**2 / (2 * 6), math.tau)
    assert pose_of(floor, "b") == pytest.approx([1, 4, turned], abs=0.035)


def test_a_steady_turn_draws_a_circle_that_perfect_odometry_follows():
    quick = BodySpec(
        Pose(4, 1, 0), acceleration_m_s2=1e6, turn_acceleration_rad_s2=1e6, errors=PERFECT
    )
    floor = floor_of(room(), a=quick)
    drive(floor, 5, a=(0.8, 0, 0.4))
    arc = [2 * math.sin(2), 2 - 2 * math.cos(2), 2]
    assert pose_of(floor, "a") - (4, 1, 0) == pytest.approx(arc)
    assert floor.bodies.rows[0, physics.ODOMETRY : physics.TWIST] == pytest.approx(arc)


def test_an_omnidirectional_robot_goes_sideways():
    floor = floor_of(room(), a=BodySpec(Pose(5, 1, math.pi / 2), 0.2, True, errors=PERFECT))
    drive(floor, 2, a=(0, 0.6, 0))
    assert pose_of(floor, "a")[:2] == pytest.approx([5 - 1.2 + 0.6**2 / 3, 1], abs=0.01)


@pytest.mark.parametrize("order", [(math.nan, 0, 1), (1, 0, math.inf)])
def test_an_order_that_is_not_finite_moves_nothing(order):
    floor = floor_of(room(), a=(1, 1, 0))
    drive(floor, 1, a=order)
    assert pose_of(floor, "a").tolist() == [1, 1, 0]


def test_a_wall_stops_a_robot_once_for_each_touch_and_lets_it_go():
    floor = floor_of(room(), a=(7, 1, math.pi / 3))
    (contact,) = drive(floor, 6, a=AHEAD)
    assert (contact.body, contact.other) == ("a", "wall")
    assert contact.speed_m_s == pytest.approx(0.5 * math.cos(math.pi / 3))
    assert contact.time == pytest.approx(1.6 / 0.5 + 0.5 / 3, abs=0.03)
    assert pose_of(floor, "a")[:2] == pytest.approx([7.8, 1 + 0.8 * math.sqrt(3)], abs=1e-4)
    assert drive(floor, 1, a=(-0.5, 0, 0)) == []
    assert pose_of(floor, "a")[0] < 7.65
    assert len(drive(floor, 4, a=AHEAD)) == 1


@pytest.mark.parametrize(("speed_a", "speed_b"), [(0.5, 0.0), (0.3, 0.6), (0.6, 0.3)])
def test_two_robots_that_meet_make_one_contact_which_names_the_faster(speed_a, speed_b):
    floor = floor_of(room(), a=(2, 3, 0), b=(4, 3, math.pi))
    (contact,) = drive(floor, 6, a=(speed_a, 0, 0), b=(speed_b, 0, 0))
    assert (contact.body, contact.other) == (("a", "b") if speed_a > speed_b else ("b", "a"))
    speeds = contact.other_speed_m_s, contact.speed_m_s
    assert speeds == pytest.approx(sorted([speed_a, speed_b]))
    assert pose_of(floor, "b")[0] - pose_of(floor, "a")[0] == pytest.approx(0.4, abs=1e-4)


@pytest.mark.parametrize(("heading", "stops_at"), [(0.0, 3.8), (math.pi, 0.2)])
def test_an_enclosed_map_has_walls_at_its_unknown_cells_and_at_its_edge(heading, stops_at):
    grid = GridMap.blank((0, 0), (6, 4), 0.1)
    grid.draw_rectangle((5, 2), (2, 2), value=UNKNOWN)
    floor = floor_of(enclosed(grid), a=(2, 2, heading))
    assert [contact.other for contact in drive(floor, 5, a=(1, 0, 0))] == ["wall"]
    assert pose_of(floor, "a")[0] == pytest.approx(stops_at, abs=1e-3)


def test_otherwise_unknown_cells_and_the_edge_of_the_map_stop_nothing():
    grid = room()
    grid.draw_rectangle((8, 3), (2, 2), value=UNKNOWN)
    floor = floor_of(grid, a=(6, 3, 0))
    assert drive(floor, 5, a=(1, 0, 0)) == []
    assert pose_of(floor, "a")[0] > 10


def test_a_small_fast_robot_does_not_jump_a_thin_wall():
    bullet = BodySpec(Pose(1, 1, 0), 0.02, speed_m_s=20, acceleration_m_s2=1e3, errors=PERFECT)
    floor = floor_of(two_rooms(), a=bullet)
    drive(floor, 1, a=(20, 0, 0))
    assert pose_of(floor, "a")[0] == pytest.approx(3.93, abs=1e-4)


def test_a_door_shuts_once_nobody_is_in_it_and_opens_again():
    door = Obstacle(4, 3, size_m=(0.1, 1.0), from_s=1.0, until_s=10.0)
    floor = floor_of(two_rooms(), [door], a=(4, 3, 0))
    drive(floor, 2)
    assert floor.obstacles == ()
    assert drive(floor, 2, a=(-0.5, 0, 0)) == []
    assert [contact.other for contact in drive(floor, 5, a=AHEAD)] == ["obstacle"]
    assert pose_of(floor, "a")[0] == pytest.approx(3.75, abs=1e-4)
    drive(floor, 3, a=AHEAD)
    assert pose_of(floor, "a")[0] > 4.5


@pytest.mark.parametrize("seed", range(2))
def test_robots_that_drive_at_random_never_overlap_anything(seed):
    random = np.random.default_rng(seed)
    cells = np.pad(random.random((30, 40)) < 0.008, 1, constant_values=True) * 100
    grid = GridMap(cells, 0.1, random.uniform(-3, 3, 3))
    radii = dict(zip("abcd", random.uniform(0.05, 0.25, 4), strict=True))
    specs = {name: BodySpec(None, radius, name < "c") for name, radius in radii.items()}
    floor = floor_of(grid, seed=seed, wall_error_m=0.015, **specs)
    floor.scatter(1)
    touches = 0
    for _ in range(25):
        orders = {name: random.uniform(-1.5, 1.5, 3) for name in radii}
        for _ in range(6):
            touches += len(drive(floor, 0.2, **orders))
            places = {name: pose_of(floor, name)[:2] for name in radii}
            for name, place in places.items():
                assert distance_to_cells(floor.walls, place) > radii[name] - 1e-9
                assert distance_to_obstacles(floor.obstacles, place) > radii[name] - 1e-9
            for a, b in itertools.combinations(radii, 2):
                assert math.dist(places[a], places[b]) > radii[a] + radii[b] - 1e-9
    assert touches > 15


@pytest.mark.long
def test_speed_and_odometry_are_off_by_about_the_stated_errors():
    gone, counted = [], []
    for seed in range(40):
        floor = floor_of(room(12, 1), seed=seed, a=BodySpec(Pose(0.5, 0.5, 0)))
        drive(floor, 10, a=(1, 0, 0))
        gone.append(pose_of(floor, "a")[0] - 0.5)
        counted.append(floor.bodies.rows[0, physics.ODOMETRY : physics.TWIST].copy())
    x, y, theta = np.transpose(counted)
    assert np.mean(gone) == pytest.approx(10 - 1 / 3 - 0.05, abs=0.08)
    assert np.std(gone) == pytest.approx(0.02 * 9.3, rel=0.35)
    assert np.std(np.hypot(x, y) / gone) == pytest.approx(0.0105, rel=0.35)
    assert np.std(theta) == pytest.approx(math.hypot(0.008 * 9.6, 0.01 * 9.6**0.5), rel=0.35)
