import math

import numpy as np
import pytest

from covey.actors.worlds.scorecard import Scorecard
from covey.deploy.deployment import prepare
from covey.deploy.document import open_target
from covey.deploy.runs import simulate
from covey.formats.maps import write_map
from covey.messages.geometry import Pose, PoseEstimate, TruePose
from covey.missions.rover.gps_judge import laid_over
from covey.robots.geometry import transform_points
from covey.robots.grid_map import OCCUPIED, UNKNOWN, GridMap
from covey.runtime.logs.reader import Log
from covey.testing import Simulation
from covey.tools.dashboard.drawings.wheeled import STYLES
from covey.tools.dashboard.styles import Setting
from covey.tools.plots.run import save_plot


def result_of(mission, seed=0, **variables):
    return simulate(prepare(open_target(mission), variables, seed=seed))


def saved(grid, folder):
    write_map(grid, folder / "floor.yaml")
    return str(folder / "floor.yaml")


def test_a_scorecard_takes_the_truth_at_the_estimates_time_whichever_comes_first():
    card = Scorecard()
    card.add_truth(TruePose(0.0, "a", Pose(0.0, 0.0, 3.1)))
    card.add_estimate(PoseEstimate(0.5, Pose(1.0, 0.3, math.pi), 0.01 * np.eye(3)))
    assert math.isnan(card.rms_m)
    card.add_truth(TruePose(1.0, "a", Pose(2.0, 0.0, -3.1)))
    assert (card.rms_m, card.mean_nees) == pytest.approx((0.3, 9))


def test_a_track_is_turned_and_shifted_onto_its_reference_but_not_stretched():
    reference = np.column_stack([np.arange(9.0), np.random.default_rng(0).normal(size=(9, 2))])
    track = np.column_stack([reference[:, 0], transform_points((3, 1, 2.5), reference[:, 1:])])
    assert laid_over(track[2:], reference)[1] == pytest.approx(reference[2:, 1:])
    assert laid_over(track * (1, 2, 2), reference)[1] != pytest.approx(reference[:, 1:], abs=0.1)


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
    assert complaint in result_of("floor-cleaner", **variables).bad_input


@pytest.mark.parametrize("value", [OCCUPIED, UNKNOWN])
def test_the_cleaner_refuses_an_empty_map(value, tmp_path):
    path = saved(GridMap.blank((0, 0), (2, 2), 0.1, value), tmp_path)
    assert "the map is empty" in result_of("floor-cleaner", map=path).bad_input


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
@pytest.mark.parametrize(
    ("mission", "plot"),
    [
        ("bicycle", "bicycle:draw_ride"),
        ("rover", "rover:draw_drive"),
        ("floor-cleaner", "floor_cleaner:draw_cleaning"),
    ],
)
def test_a_run_that_is_cut_short_fails_and_is_still_drawn(mission, plot, tmp_path):
    with Simulation(mission, record=tmp_path / "run.mcap") as team:
        team.run(11)
        result = team.finish()
    assert (result.success, result.figures["outcome"]) == (False, "cut short")
    save_plot(
        tmp_path / "run.mcap",
        tmp_path / "run.svg",
        f"covey.missions.{plot.replace(':', '.drawing:')}",
    )
    assert "m RMS" in (tmp_path / "run.svg").read_text()
    last = {found.type: found for found in Log(tmp_path / "run.mcap").messages()}
    styled = [(STYLES[kind], last[kind].fields()) for kind in last.keys() & STYLES.keys()]
    assert styled
    for style, fields in styled:
        assert set(style.needs) <= set(fields)
        assert style.draw(fields, Setting("robot", "topic")) if style.draw else style.note(fields)


@pytest.mark.long
def test_a_hundred_particles_beat_the_gps_and_come_near_the_kalman_filters():
    result = result_of("bicycle", seed=31, ride_s=60)
    figures = result.figures
    assert result.success
    assert figures["gps_rms_m"] == pytest.approx(0.5 * math.sqrt(2), rel=0.15)
    assert figures["particles_rms_m"] < min(figures["gps_rms_m"], 1.2 * figures["extended_rms_m"])
    assert figures["unscented_rms_m"] == pytest.approx(figures["extended_rms_m"], rel=0.05)


@pytest.mark.long
@pytest.mark.parametrize("shape", ["circle", "square"])
def test_the_gyro_beats_the_wheels_and_the_kalman_filter_finds_the_slip(shape):
    result = result_of("rover", seed=31, shape=shape)
    figures = result.figures
    assert result.success
    assert figures["kalman_rms_m"] < figures["gyro_rms_m"] < figures["wheels_rms_m"]
    assert figures["slip_found"] > 0.9
    assert figures["slip_false_alarms"] < 0.02


@pytest.mark.long
def test_the_husky_stays_within_a_hundredth_of_its_way_from_its_gps(shared_data):
    figures = result_of("rover", bag=str(shared_data / "bags/husky_odom_imu_gps.bag")).figures
    assert figures["distance_m"] == pytest.approx(359, abs=1)
    assert max(figures["kalman_rms_m"], figures["gyro_rms_m"]) < 3.59 < figures["wheels_rms_m"]


@pytest.mark.long
def test_a_fifth_of_wrong_labels_costs_the_cleaner_less_than_half_again_in_error():
    clean, confused = (result_of("floor-cleaner", seed=31, wrong=share) for share in (0, 0.2))
    assert clean.success
    assert confused.success
    assert confused.figures["rejected"] == pytest.approx(0.2, abs=0.02)
    assert confused.figures["rms_error_m"] <= 1.5 * clean.figures["rms_error_m"]


def test_a_rover_that_is_stopped_before_its_first_reading_has_not_succeeded():
    team = Simulation("rover")
    team.run(0.01)
    result = team.finish()
    assert (result.success, result.figures["outcome"]) == (False, "cut short")
