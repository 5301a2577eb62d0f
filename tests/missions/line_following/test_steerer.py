import numpy as np
import pytest

from covey.missions.line_following.course import Oval
from covey.missions.line_following.messages import RemoteSteering, StepBegun, TapeSighting
from covey.missions.line_following.steerer import LineSteerer
from covey.missions.line_following.steering_law import search_weights, walking_costs
from covey.testing import Simulation


@pytest.fixture
def team():
    return Simulation.of(LineSteerer, weights=(0.1, 0.3, 0.5))


def step(team, inner, *sightings, dark=0.03):
    """Returns the last command."""
    team.send("step", StepBegun(team.now, inner))
    for x in sightings:
        team.send("sighting", TapeSighting(team.now, x, dark))
        team.run(0.2)
    return team.last("stride")


def test_the_search_finds_weights_that_hold_the_line_on_other_walks():
    found = search_weights(9.0, np.random.default_rng(0))
    rivals = np.array([found, (0, 0.05, 0), (0, 1.2, 0.9)])
    costs = walking_costs(rivals, Oval(9.0, 3.0, clockwise=True), np.random.default_rng(1))
    assert costs[0] < 0.04 < 0.15 < costs[1:].min()


def test_the_law_runs_once_on_each_step_of_the_inner_legs(team):
    assert step(team, True, 0.2, 0.9, 0.9).steer == pytest.approx(0.06)
    assert step(team, False, -0.9, -0.9, -0.9).steer == pytest.approx(0.06)
    assert step(team, True, 0.1, 0.9, 0.9).steer == pytest.approx(
        0.1 * 0.2 + 0.3 * 0.1 + 0.5 * 0.06
    )


@pytest.mark.parametrize(
    ("dark", "cause"), [(0.0, "no tape in view"), (0.9, "the floor is too dark")]
)
def test_a_lost_line_raises_the_alarm_then_stops_the_robot_until_it_is_back(team, dark, cause):
    step(team, True, 0.2, 0.2, 0.2)
    assert not team.last("status").alarm
    assert step(team, False, None, dark=dark).walk
    assert team.last("status").alarm == cause
    assert not step(team, True, *[None] * 10, dark=dark).walk
    assert step(team, False, *[0.0] * 8).walk
    assert not team.last("status").alarm


def test_a_silent_camera_raises_the_alarm_within_two_steps_and_stops_the_robot(team):
    step(team, True, 0.0)
    team.run(1.0)
    assert team.last("status").alarm == "the camera is silent"
    team.run(1.0)
    assert not team.last("stride").walk


def test_it_does_not_set_off_before_it_has_seen_the_line(team):
    team.run(3)
    assert not any(stride.walk for stride in team.messages("stride"))


def test_the_operator_overrides_the_law_and_the_robot_stands_when_the_stick_falls_silent(team):
    team.send("remote", RemoteSteering(stick=-0.5))
    command = step(team, True, 0.4, 0.4, 0.4)
    assert (command.walk, command.steer, team.last("status").manual) == (True, -0.1, True)
    assert not step(team, False, *[0.4] * 10).walk
    team.send("remote", RemoteSteering(manual=False))
    command = step(team, True, 0.2)
    assert (command.walk, command.steer) == (True, pytest.approx(0.04 + 0.06 - 0.05))
