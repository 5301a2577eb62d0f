import numpy as np
import pytest
from matplotlib.figure import Figure

from covey import InputError, Log
from covey.missions.line_following.drawing import draw_lap
from covey.missions.line_following.judge import LapJudge
from covey.missions.line_following.messages import LineStatus, TapePhotos, TrueLinePlace
from covey.missions.line_following.tape_finder import TapeFinder
from covey.testing import Simulation


def walk(seed=0, record=None, **settings):
    with Simulation("line-following", seed=seed, set=settings, record=record) as team:
        return team.run_to_end()


@pytest.mark.long
@pytest.mark.parametrize(("seed", "clockwise"), [(101, False), (102, True)])
def test_a_lap_stays_near_the_line_under_changing_light_and_the_gap_is_announced(seed, clockwise):
    result = walk(seed, clockwise=clockwise)
    assert result.success
    assert result.figures["walked_m"] > 72
    assert result.figures["max_distance_m"] <= 0.15
    assert result.figures["brightest_to_darkest"] > 8
    assert result.figures["alarm_delay_steps"] <= 2
    assert 0 < result.figures["manual_steps"] < 15


@pytest.mark.long
def test_without_an_operator_the_robot_stands_at_the_gap():
    result = walk(operator=False, gap_m=5.0, **{"world.judge.patience_s": 3.0})
    assert result.figures["outcome"] == "stands: no tape in view"


def test_a_robot_that_does_not_steer_fails_and_its_plot_shows_the_frames(tmp_path):
    settings = {"ranger.steerer.weights": [0.0, 0.0, 0.0], "world.hall.straight_m": 0.0}
    result = walk(record=tmp_path / "lap.mcap", **settings)
    assert (result.success, result.figures["outcome"]) == (False, "strayed from the line")
    draw_lap(Log(tmp_path / "lap.mcap"), figure := Figure())
    assert sum(len(axes.images) for axes in figure.axes) == 3


def test_photos_that_show_no_tape_are_bad_input():
    with pytest.raises(InputError, match="cannot calibrate: photo 1"):
        Simulation.of(TapeFinder).send("photos", TapePhotos((np.zeros((9, 9, 3), np.uint8),)))


@pytest.mark.parametrize(("alarm_at", "outcome"), [(10, "cut short"), (20, "no alarm within")])
def test_the_judge_allows_two_steps_for_the_alarm(alarm_at, outcome):
    team = Simulation.of(LapJudge)
    for tick in range(17):
        team.send("true_place", TrueLinePlace(tick / 10, tick // 6, 0.0, 0.0, tick < 5, 1.0))
        if tick == alarm_at:
            team.send("/ranger/status", LineStatus(tick / 10, "no tape in view", False))
    assert team.finish().figures["outcome"].startswith(outcome)
