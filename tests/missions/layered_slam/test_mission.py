import numpy as np
import pytest

from benchmarks.seeds import mission
from covey.testing import Simulation
from covey.tools.plots.run import save_plot


@pytest.mark.long
def test_the_flyer_maps_the_room_and_lands_beyond_a_bar_that_blocks_every_flat_route(tmp_path):
    with Simulation("layered-slam", seed=7, record=tmp_path / "run.mcap") as team:
        result = team.run_to_end()
    assert (result.success, result.figures["flat_route"]) == (True, False)
    truths = {truth.time: truth.position for truth in team.messages("/world/true_flyer")}
    beliefs = team.messages("/flyer/pose")
    errors = [np.subtract(belief.spatial.position, truths[belief.time]) for belief in beliefs]
    assert np.linalg.norm(errors, axis=1).max() <= 0.1
    path = np.array(list(truths.values()))
    assert path[abs(path[:, 0] - 4) < 0.1, 2].min() > 0.65 + 0.3
    assert np.allclose(path[-1], (6.5, 2.5, 0.15), atol=0.15)
    save_plot(
        tmp_path / "run.mcap", tmp_path / "run.png", "covey.missions.layered_slam.drawing:draw"
    )
    assert (tmp_path / "run.png").stat().st_size > 30_000


@pytest.mark.long
def test_a_goal_behind_the_pillar_is_looked_at_before_it_is_flown_to():
    result = mission("layered-slam", 0, goal=[5.8, 3.4])
    assert result.success
    assert result.figures["plans"] > 1


@pytest.mark.long
def test_the_judge_fails_a_flyer_whose_belief_is_off():
    result = mission("layered-slam", 0, **{"flyer.slam.start_at": [1.5, 2.65]})
    assert not result.success
    assert result.figures["worst_error_m"] > 0.14


@pytest.mark.long
def test_a_goal_on_the_bar_is_bad_input():
    assert "the goal (4, 2.5, 0.7) is" in mission("layered-slam", 0, goal=[4.0, 2.5]).bad_input


def test_a_start_inside_an_obstacle_is_bad_input():
    result = mission("layered-slam", 0, start=[4, 2.5], bar_height_m=0.2)
    assert "the start (4, 2.5) puts the flyer inside" in result.bad_input


def test_a_flyer_that_hears_no_orders_hovers():
    team = Simulation("layered-slam", set={"gust": 0.0})
    team.run(2.0)
    team.cut("flyer", "world")
    team.run(3.0)
    before = team.last("/world/true_flyer").position
    team.run(1.0)
    assert before[2] > 0.5
    assert team.last("/world/true_flyer").position == pytest.approx(before, abs=0.01)
