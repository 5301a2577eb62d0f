"""One robot and its goals."""

import math

import numpy as np
import pytest

from covey import Actor, Client, RequestError
from covey.formats.maps import write_map
from covey.messages.motion import Velocity
from covey.messages.navigation import Arrival, CancelGoal, Goal, GoalState
from covey.robots.grid_map import OCCUPIED, UNKNOWN, GridMap
from covey.testing import assert_replays
from tests.actors.behaviours.navigation.fleets import (
    LEFT,
    ONE_DOOR,
    RIGHT,
    TWO_DOORS,
    Fleet,
    building,
)

START = {"a": [1.0, 1.5, 0.0]}
SHUT_DOOR = {"x": 3.1, "y": 1.5, "size_m": [0.1, 0.9]}


class Caller(Actor):
    timeout_s: float = 60.0
    go_to = Client(Goal, Arrival, topic="/a/go_to")

    def start(self):
        self.outcome = None
        self.spawn(self.ask())

    async def ask(self):
        try:
            self.outcome = await self.go_to.call(Goal(5, 3, -2.0), timeout=self.timeout_s)
        except RequestError as error:
            self.outcome = error


def caller(**params):
    return {"base": {"actors": {"caller": {"type": f"{__name__}:Caller", "params": params}}}}


def test_a_request_reports_its_progress_and_replies_from_the_goal(tmp_path):
    fleet = Fleet(tmp_path, ONE_DOOR, START, more=caller(), record=tmp_path / "run.mcap")
    fleet.run_until(lambda: fleet.actor(Caller).outcome, timeout=20)
    fleet.run(1)
    arrival, truth = fleet.actor(Caller).outcome, fleet.last("/a/true_pose").pose
    assert (truth.x, truth.y, truth.theta) == pytest.approx((5, 3, -2.0), abs=0.2)
    assert (arrival.pose.x, arrival.pose.y) == pytest.approx((truth.x, truth.y), abs=0.15)
    left = [p.remaining_m for p in fleet.messages("/a/progress") if p.remaining_m is not None]
    assert left == sorted(left, reverse=True)
    assert left[0] == pytest.approx(2.3 + math.hypot(1.7, 1.5), abs=0.6)
    assert len(left) > 6
    fleet.finish()
    assert_replays(tmp_path / "run.mcap")


def test_it_comes_as_near_to_a_goal_as_it_is_asked_to(tmp_path):
    fleet = Fleet(tmp_path, ONE_DOOR, START, params={"navigator": {"tolerance_m": 0.03}})
    fleet.arrive(10, a=(1.93, 2.71))
    fleet.run(1)
    believed = fleet.last("/a/pose").pose
    assert math.dist((believed.x, believed.y), (1.93, 2.71)) < 0.045


def test_the_robot_stops_when_its_caller_gives_up(tmp_path):
    fleet = Fleet(tmp_path, ONE_DOOR, START, more=caller(timeout_s=2.0))
    fleet.run(1.4)
    assert fleet.speed("a") > 0.3
    fleet.run(1)
    assert (fleet.speed("a"), fleet.progress("a").state) == (0, GoalState.CANCELLED)


def test_an_operator_can_cancel_a_request_and_give_another_goal(tmp_path):
    fleet = Fleet(tmp_path, ONE_DOOR, START, more=caller())
    fleet.run(1)
    fleet.send("/a/cancel", CancelGoal())
    fleet.run(1)
    assert (str(fleet.actor(Caller).outcome), fleet.speed("a")) == ("it was cancelled", 0)
    fleet.go(a=(5, 3))
    fleet.run(0.5)
    fleet.arrive(10, a=(1.5, 3))


def test_a_goal_that_cannot_be_reached_fails_with_its_reason_and_the_next_is_taken(tmp_path):
    grid = building(LEFT, RIGHT, (3, 1.3, 3.2, 1.7))
    grid.draw_rectangle((0.5, 3.5), (1, 1), value=UNKNOWN)
    fleet = Fleet(tmp_path, grid, START)
    for goal, reason in {
        (3.1, 3): "the goal (3.1, 3) is in a wall",
        (40, 1): "the goal (40, 1) is outside the map",
        (0.4, 3.6): "the goal (0.4, 3.6) is in a part of the map that is unknown",
        (0.02, 1): "is too near a wall: the robot needs 0.25 m around its centre",
        (5, 2): "the goal (5, 2) is out of reach: no way from (",
        (math.nan, 1): "not finite",
    }.items():
        fleet.go(a=goal)
        fleet.until_ended("a", within=1)
        assert fleet.progress("a").state is GoalState.FAILED
        assert reason in fleet.progress("a").reason
    fleet.arrive(6, a=(2, 1))


def test_it_takes_the_other_door_when_one_is_shut(tmp_path):
    fleet = Fleet(tmp_path, TWO_DOORS, START, params={"floor": {"obstacles_at": [SHUT_DOOR]}})
    fleet.arrive(30, a=(5, 1.5))
    assert fleet.track("a")[:, 1].max() > 3


def test_it_waits_for_the_only_door_to_open(tmp_path):
    door = SHUT_DOOR | {"until_s": 10.0}
    fleet = Fleet(tmp_path, ONE_DOOR, START, params={"floor": {"obstacles_at": [door]}})
    fleet.arrive(20, a=(5, 1.5))
    assert {GoalState.WAITING, GoalState.RECOVERING} <= fleet.states("a")


def test_it_gives_up_when_its_patience_ends(tmp_path):
    params = {"floor": {"obstacles_at": [SHUT_DOOR]}, "navigator": {"patience_s": 8.0}}
    fleet = Fleet(tmp_path, ONE_DOOR, START, params=params)
    fleet.go(a=(5, 1.5))
    fleet.until_ended("a", within=30)
    assert fleet.now > 8
    assert fleet.progress("a").state is GoalState.FAILED
    assert fleet.progress("a").reason == "an obstacle blocks the way"
    assert fleet.messages("/world/contact") == []


def test_an_omnidirectional_robot_sets_off_without_turning_first(tmp_path):
    drive = {"drive": "omnidirectional"}
    fleet = Fleet(tmp_path, ONE_DOOR, {"a": [1, 1.5, 3.0]}, params={"body": drive, "pilot": drive})
    fleet.go(a=(5, 3))
    fleet.run(1.2)
    assert fleet.track("a")[-1, 0] > 1.25
    fleet.arrive(10, a=(5, 3))


def test_it_finds_its_way_in_a_turned_map_of_coarse_cells(tmp_path):
    cells = building((0, 0, 3, 4), (3, 1, 4, 2), (4, 1, 7, 4)).cells[2::5, 2::5]
    grid = GridMap(cells, 0.25, (10, -5, 2.0))
    start, goal = grid.cell_to_world([(12, 4), (12, 24)]).tolist()
    Fleet(tmp_path, grid, {"a": [*start, 0.0]}).arrive(20, a=goal)


def test_a_person_overrides_the_goal_which_goes_on_when_they_let_go(tmp_path):
    fleet = Fleet(tmp_path, ONE_DOOR, START)
    fleet.go(a=(5, 1.5))
    fleet.run(1.5)
    for _ in range(70):  # Backwards into the wall, for longer than it takes to count as stuck.
        fleet.send("/a/manual_velocity", Velocity(forward=-0.7))
        fleet.run(0.1)
    assert 0.2 < fleet.track("a")[-1, 0] < 0.3
    assert fleet.progress("a").reason == "the person who drives it"
    fleet.until_ended("a", within=15)
    assert math.dist(fleet.track("a")[-1], (5, 1.5)) < 0.25
    assert GoalState.RECOVERING not in fleet.states("a")
    assert fleet.messages("/world/contact") == []


@pytest.mark.parametrize("victim", ["localizer", "pilot", "guard"])
def test_it_arrives_though_an_actor_fails_on_the_way(tmp_path, victim):
    fault = {"kind": "raise", "actor": f"a.{victim}", "at_s": 4.0}
    Fleet(tmp_path, ONE_DOOR, START, faults=[fault], supervise=True).arrive(40, a=(5, 3))


def test_the_robot_stops_when_its_navigator_fails(tmp_path):
    fault = {"kind": "raise", "actor": "a.navigator", "at_s": 2.0}
    fleet = Fleet(tmp_path, ONE_DOOR, START, faults=[fault], supervise=True, more=caller())
    fleet.run(3)
    assert "a.navigator failed" in str(fleet.actor(Caller).outcome)
    assert fleet.speed("a") == 0


def test_a_robot_that_is_lost_looks_about_until_it_knows_where_it_is(tmp_path):
    fleet = Fleet(tmp_path, ONE_DOOR, START)
    pilot = fleet.actor("a.pilot")
    pilot.lost_m = 1e-6
    fleet.go(a=(5, 3))
    fleet.run(4)
    assert fleet.progress("a").reason == "the robot does not know where it is"
    assert 0.1 < max(abs(v.forward) for v in fleet.messages("/a/velocity")) <= 0.25
    pilot.lost_m = 0.5
    fleet.arrive(20, a=(5, 3))


def test_a_robot_whose_wheels_do_not_turn_says_that_it_is_stuck(tmp_path):
    params = {"body": {"speed_m_s": 1e-6, "turn_rad_s": 1e-6}, "navigator": {"patience_s": 2.0}}
    fleet = Fleet(tmp_path, ONE_DOOR, START, params=params)
    fleet.go(a=(5, 1.5))
    fleet.until_ended("a", within=60)
    assert fleet.progress("a").reason == "the robot is stuck"
    assert not all(intent.gives_way for intent in fleet.messages("/a/intent"))


def test_an_emergency_stop_shows_in_the_progress_and_only_interrupts_the_goal(tmp_path):
    faults = [{"kind": "halt", "at_s": 2.0}, {"kind": "release", "at_s": 5.0}]
    fleet = Fleet(tmp_path, ONE_DOOR, START, faults=faults)
    fleet.go(a=(5, 1.5))
    fleet.run(4)
    assert (fleet.speed("a"), "emergency stop" in fleet.progress("a").reason) == (0, True)
    fleet.until_ended("a", within=10)
    assert fleet.progress("a").state is GoalState.REACHED


@pytest.mark.parametrize(("paint", "lost_m"), [(OCCUPIED, 0.5), (UNKNOWN, 0.5), (UNKNOWN, 1e-6)])
def test_it_keeps_to_its_side_of_a_wall_that_is_only_painted_into_its_map(tmp_path, paint, lost_m):
    hall = building((0, 0, 8, 6), (8, 0, 9, 2))
    painted = hall.copy()
    painted.draw_rectangle((1.7, 3), (0.1, 6), value=paint)
    write_map(painted, tmp_path / "painted.yaml")
    settings = {"a.map.path": str(tmp_path / "painted.yaml"), "a.pilot.lost_m": lost_m}
    fleet = Fleet(tmp_path, hall, {"a": [1.2, 0.6, 1.5]}, set=settings)
    fleet.go(a=(1.2, 5.4))
    fleet.run(15)
    assert fleet.track("a")[:, 0].max() < 1.5
    assert np.ptp(fleet.track("a")[:, 1]) > 1
    assert (GoalState.RECOVERING in fleet.states("a")) == (lost_m < 0.5)
