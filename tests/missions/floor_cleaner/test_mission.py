import math

import numpy as np
import pytest

from benchmarks.seeds import mission
from covey.formats.maps import write_map
from covey.robots.grid_map import OCCUPIED, UNKNOWN, GridMap
from covey.testing import Simulation
from tests.missions.short_runs import check_a_run_that_is_cut_short


def saved(grid, folder):
    write_map(grid, folder / "floor.yaml")
    return str(folder / "floor.yaml")


@pytest.mark.parametrize(
    ("variables", "complaint"),
    [
        ({"start": [2.4, 1.9, 0]}, "the start (2.4, 1.9) is inside an obstacle"),
        ({"goal": [2.6, 3.6]}, "the goal (2.6, 3.6) is inside an obstacle"),
        ({"start": [40, 1, 0]}, "the start (40, 1) is outside the map"),
        ({"map": "nowhere.yaml"}, "nowhere.yaml"),
    ],
)
def test_the_cleaner_refuses_what_it_cannot_do(variables, complaint):
    assert complaint in mission("floor-cleaner", 0, **variables).bad_input


@pytest.mark.parametrize("value", [OCCUPIED, UNKNOWN])
def test_the_cleaner_refuses_an_empty_map(value, tmp_path):
    path = saved(GridMap.blank((0, 0), (2, 2), 0.1, value), tmp_path)
    assert "the map is empty" in mission("floor-cleaner", 0, map=path).bad_input


def test_after_a_bump_the_cleaner_turns_right_and_finishes_the_lane_beyond(tmp_path):
    path = saved(GridMap.blank((0, 0), (2.6, 1.2), 0.05), tmp_path)
    variables = {"map": path, "start": [0.35, 0.35, 0], "cleaner.cleaning.lanes_apart_m": 1}
    with Simulation("floor-cleaner", set=variables) as team:
        team.run(1)
        team.actor("world.world").body.clutter = np.array([(1.2, 0.3, 0.1)])
        team.run_until(lambda: team.last("/cleaner/activity").scenario == "turning away", 10)
        before = team.last("/world/true_pose").pose
        team.run_until(lambda: team.last("/cleaner/activity").scenario == "cleaning", 3)
        after = team.last("/world/true_pose").pose
        assert after.theta - before.theta == pytest.approx(-math.pi / 2, abs=0.25)
        assert after.x < before.x - 0.05
        assert not GridMap.from_message(team.last("/cleaner/marked_map")).is_free((1.2, 0.3))
        team.run_until(lambda: team.last("/cleaner/activity").done, 60)
        places = [(t.pose.x, t.pose.y) for t in team.messages("/world/true_pose")]
    assert min(math.dist(place, (2.0, 0.3)) for place in places) < 0.2


@pytest.mark.long
def test_a_fifth_of_wrong_labels_costs_the_cleaner_less_than_half_again_in_error():
    clean, confused = (mission("floor-cleaner", 31, wrong=share) for share in (0, 0.2))
    assert clean.success
    assert confused.success
    assert confused.figures["rejected"] == pytest.approx(0.2, abs=0.02)
    assert confused.figures["rms_error_m"] <= 1.5 * clean.figures["rms_error_m"]


@pytest.mark.long
def test_a_run_that_is_cut_short_fails_and_is_still_drawn(tmp_path):
    check_a_run_that_is_cut_short(
        "floor-cleaner", "covey.missions.floor_cleaner.drawing:draw_cleaning", tmp_path
    )
