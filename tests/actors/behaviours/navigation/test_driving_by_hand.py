"""A person who holds the key down, with lidars that see less than the default."""

import math

import pytest

from covey.messages.motion import Velocity
from tests.actors.behaviours.navigation.fleets import Fleet, building

HALL = building((0, 0, 7, 3))


def hold(fleet, velocity, seconds):
    for _ in range(round(5 * seconds)):
        fleet.send("/a/manual_velocity", velocity)
        fleet.run(0.2)


@pytest.mark.parametrize(
    ("lidar", "speed"),
    [
        ({"range_min_m": 0.3}, 0.7),
        ({"range_min_m": 0.15, "mount": [0.18, 0, 0]}, 0.7),
        ({"rate_hz": 2.5}, 0.7),
        ({"range_max_m": 1.5}, 3.0),
    ],
)
def test_the_guard_stops_the_robot_short_of_the_wall(tmp_path, lidar, speed):
    params = {"body": {"lidar": lidar, "speed_m_s": speed}, "guard": {"speed_m_s": speed}}
    fleet = Fleet(tmp_path, HALL, {"a": [7 - 2 * speed, 1.5, 0]}, params=params)
    hold(fleet, Velocity(speed), 7)
    assert 6.65 < fleet.track("a")[-1, 0] < 6.79
    assert fleet.messages("/world/contact") == []


def test_it_does_not_back_into_a_wall_that_it_has_turned_its_back_on(tmp_path):
    lidar = {"field_of_view_rad": 4.0, "mount": [0.15, 0, 0]}
    fleet = Fleet(tmp_path, HALL, {"a": [6.5, 1.5, 0]}, params={"body": {"lidar": lidar}})
    hold(fleet, Velocity(turn=math.pi / 2), 2)
    hold(fleet, Velocity(-0.7), 5)
    assert 6.65 < fleet.track("a")[-1, 0] < 6.79
    assert fleet.messages("/world/contact") == []
