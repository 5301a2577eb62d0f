"""Robots in each other's way."""

import math

import numpy as np
import pytest

from tests.actors.behaviours.navigation.fleets import (
    LEFT,
    ONE_DOOR,
    TWO_DOORS,
    Fleet,
    building,
    corridor,
)

DEAD_END = building(LEFT, (3, 1.1, 6, 1.9))


def test_two_robots_pass_in_a_corridor(tmp_path):
    fleet = Fleet(tmp_path, corridor(1.4), {"a": [3, 1.5, 0], "b": [7, 1.5, math.pi]})
    fleet.arrive(12, a=(8, 1.5), b=(2, 1.5))
    a, b = fleet.track("a"), fleet.track("b")
    meeting = np.argmin(np.abs(a[:, 0] - b[:, 0]))
    assert 4 < a[meeting, 0] < 6


def test_the_robot_with_the_newer_goal_backs_out_of_a_corridor_too_narrow_for_two(tmp_path):
    fleet = Fleet(tmp_path, corridor(0.8), {"b": [6, 1.5, math.pi], "a": [4, 1.5, 0]})
    fleet.arrive(30, b=(1, 3), a=(8, 1.5))
    assert fleet.track("a")[:, 0].min() < 3
    assert fleet.track("b")[:, 0].max() < 6.1
    assert "b" in {progress.reason for progress in fleet.messages("/a/progress")}


def test_an_idle_robot_clears_a_door(tmp_path):
    Fleet(tmp_path, ONE_DOOR, {"a": [1, 1.5, 0], "idle": [3.1, 1.5, 1]}).arrive(15, a=(5, 1.5))


def test_a_robot_that_is_told_not_to_make_way_is_gone_round(tmp_path):
    starts, params = {"a": [1, 1.5, 0], "idle": [3.1, 1.5, 1]}, {"navigator": {"makes_way": False}}
    fleet = Fleet(tmp_path, TWO_DOORS, starts, params=params)
    fleet.arrive(30, a=(5, 1.5))
    assert np.ptp(fleet.track("idle"), axis=0).max() == 0


def test_an_idle_robot_is_let_out_of_the_dead_end_that_another_wants(tmp_path):
    Fleet(tmp_path, DEAD_END, {"a": [3.5, 1.5, 0], "idle": [5.5, 1.5, 0]}).arrive(40, a=(5.6, 1.5))


def test_a_robot_that_dies_in_a_door_is_gone_round(tmp_path):
    fleet = Fleet(tmp_path, TWO_DOORS, {"dies": [3.1, 1.5, math.pi], "a": [1, 1.5, 0]})
    fleet.go(dies=(0.6, 1.5))
    fleet.run(0.3)
    fleet.freeze("dies")
    fleet.arrive(35, a=(5, 1.5))
    assert fleet.track("a")[:, 1].max() > 3


@pytest.mark.long
@pytest.mark.parametrize("loss", [0.0, 0.2, 0.5])
@pytest.mark.parametrize("seed", [0, 1])
def test_six_robots_take_turns_at_one_door(tmp_path, seed, loss):
    left, right = [(1, 0.6), (1, 2), (1, 3.3)], [(5.2, 3.1), (5.2, 2.1), (5.2, 1.1)]
    starts = {f"r{n}": [*place, 0.0] for n, place in enumerate(left + right)}
    network = {"loss": loss, "between": list(starts)}
    fleet = Fleet(tmp_path, ONE_DOOR, starts, seed=seed, network=network)
    order = np.random.default_rng(seed).permutation(6)
    fleet.arrive(90, **{f"r{n}": (right + left)[n] for n in order})


@pytest.mark.long
def test_two_robots_get_out_of_a_dead_end_that_two_others_want(tmp_path):
    starts = {"a": [2, 1.5, 0], "b": [1, 1.5, 0], "c": [4.7, 1.5, 0], "d": [5.6, 1.5, 0]}
    fleet = Fleet(tmp_path, DEAD_END, starts)
    fleet.arrive(90, a=(5.6, 1.5), b=(4.5, 1.5), c=(1, 3), d=(1, 0.6))


@pytest.mark.long
def test_robots_that_hear_nothing_of_each_other_touch_nothing(tmp_path):
    starts = {"a": [0.5, 2, 0], "b": [2.5, 0.5, 1.6], "c": [5.5, 2, math.pi], "d": [2.5, 3.6, -1.6]}
    fleet = Fleet(tmp_path, building((0, 0, 6, 4), (6, 0, 7, 1)), starts)
    for robot in starts:
        for other in starts.keys() - {robot}:
            fleet.cut(robot, other)
    fleet.run(4)
    fleet.arrive(60, a=(5.5, 2), b=(2.5, 3.6), c=(0.5, 2), d=(2.5, 0.5))
