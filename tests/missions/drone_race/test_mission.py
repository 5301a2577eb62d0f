import re

import numpy as np
import pytest

from covey.errors import InputError
from covey.formats.maps import write_map
from covey.missions.drone_race.course import next_gate
from covey.missions.drone_race.drone import acceleration_at
from covey.missions.drone_race.messages import Manoeuvre
from covey.robots.grid_map import UNKNOWN, GridMap
from covey.testing import Simulation

FIRST_GATE = {"gates": [[44.0, 15.0]]}


def motion(team):
    return np.vstack([message.rows for message in team.messages("/world/true_motion")])


def race(seed=0, **settings):
    with Simulation("drone-race", seed=seed, set=settings) as team:
        return team, team.run_to_end()


def test_the_drone_flies_round_the_trap_within_its_limits():
    team, result = race(3, **FIRST_GATE)
    assert result.success
    places = motion(team)[:, 1:3]
    assert 9.5 < np.hypot(*np.diff(places, axis=0).T).max() / 0.01 <= 10
    assert 15 < np.hypot(*np.diff(places, 2, axis=0).T).max() / 0.01**2 <= 17
    assert GridMap.from_message(team.last("/world/map")).distance_at(places).min() > 0.4
    assert np.hypot(*(places[-1] - (44, 15))) < 1


def test_heading_straight_for_the_gate_ends_in_the_trap_but_touches_nothing():
    team, result = race(guidance="straight", **FIRST_GATE, **{"world.judge.patience_s": 7.0})
    assert result.figures["outcome"] == "stuck before gate 1"
    assert 20 < motion(team)[-1, 1] < 37


@pytest.mark.long
@pytest.mark.parametrize("seed", range(100, 103))
def test_the_whole_course_is_finished(seed):
    _, result = race(seed)
    assert result.success
    assert result.figures["race_s"] < 18


@pytest.mark.parametrize(
    ("settings", "outcome"),
    [
        ({"drone.racer.speed": 11.0}, "too fast"),
        ({"drone.racer.acceleration": 20.0}, "accelerated too hard"),
        ({"gusts": 0.0, "world.air.position_noise_m": 2.0}, "touched an obstacle"),
    ],
)
def test_the_judge_fails_a_pilot_that_breaks_a_rule(settings, outcome, tmp_path):
    grid = GridMap.blank((0, 0), (30, 2), 0.1)
    write_map(grid, tmp_path / "lane.yaml")
    course = {"start": [1.0, 1.0], "gates": [[28.0, 1.0]]}
    _, result = race(**course, **settings, map=tmp_path / "lane.yaml")
    assert (result.success, result.figures["outcome"]) == (False, outcome)


@pytest.mark.long
def test_manoeuvres_that_come_late_do_not_break_the_speed_limit():
    late = {"delay_s": 0.02, "jitter_s": 0.08}
    with Simulation("drone-race", network=late) as team:
        assert team.run_to_end().success


def test_the_drone_brakes_to_a_hover_when_its_pilot_freezes():
    with Simulation("drone-race") as team:
        team.run(1.0)
        team.freeze("drone")
        team.run(1.3)
        speeds = np.hypot(*motion(team)[:, 3:].T)
    assert speeds.max() > 9
    assert speeds[-1] < 0.05


@pytest.mark.parametrize(
    ("start", "gate", "fill", "words"),
    [
        ([5, 2], [8, 2], 0, "the start (5, 2) is inside an obstacle"),
        ([2, 2], [5, 2], 0, "the gate (5, 2) is inside an obstacle"),
        ([2, 2], [8, 2], 0, "no route that keeps 0.7 m from obstacles"),
        ([2, 2], [8, 2], UNKNOWN, "the map is empty"),
    ],
)
def test_a_course_that_cannot_be_flown_is_bad_input(start, gate, fill, words, tmp_path):
    grid = GridMap.blank((0, 0), (10, 4), 0.1, fill)
    grid.draw_segment((5, 0), (5, 4), 0.4)
    write_map(grid, tmp_path / "hall.yaml")
    course = {"start": start, "gates": [gate]}
    with pytest.raises(InputError, match=re.escape(words)):
        race(**course, map=tmp_path / "hall.yaml")


def test_a_gate_counts_between_two_measurements_and_only_in_its_turn():
    gates, ends = [(1, 0.4), (9, 9), (1.5, 0)], np.array([(0.0, 0.0), (2.0, 0.0)])
    assert next_gate(gates, 0, 0.5, *ends) == 1
    assert next_gate(gates, 0, 0.3, *ends) == 0


def test_a_manoeuvre_that_has_run_out_means_braking():
    manoeuvre, velocity = Manoeuvre(1.0, 0.05, np.array([[3.0, 12.0]]), 5.0), np.array([0.0, 8.0])
    assert acceleration_at(manoeuvre, 1.02, velocity, 0.01) == pytest.approx([3, 4])
    assert acceleration_at(manoeuvre, 1.06, velocity, 0.01) == pytest.approx([0, -15])
