import numpy as np
import pytest

from benchmarks.seeds import mission
from covey.missions.rover.gps_judge import laid_over
from covey.robots.geometry import transform_points
from covey.testing import Simulation
from tests.missions.short_runs import check_a_run_that_is_cut_short


def test_a_track_is_turned_and_shifted_onto_its_reference_but_not_stretched():
    reference = np.column_stack([np.arange(9.0), np.random.default_rng(0).normal(size=(9, 2))])
    track = np.column_stack([reference[:, 0], transform_points((3, 1, 2.5), reference[:, 1:])])
    assert laid_over(track[2:], reference)[1] == pytest.approx(reference[2:, 1:])
    assert laid_over(track * (1, 2, 2), reference)[1] != pytest.approx(reference[:, 1:], abs=0.1)


def test_a_rover_that_is_stopped_before_its_first_reading_has_not_succeeded():
    team = Simulation("rover")
    team.run(0.01)
    result = team.finish()
    assert (result.success, result.figures["outcome"]) == (False, "cut short")


@pytest.mark.long
@pytest.mark.parametrize("shape", ["circle", "square"])
def test_the_gyro_beats_the_wheels_and_the_kalman_filter_finds_the_slip(shape):
    result = mission("rover", 31, shape=shape)
    figures = result.figures
    assert result.success
    assert figures["kalman_rms_m"] < figures["gyro_rms_m"] < figures["wheels_rms_m"]
    assert figures["slip_found"] > 0.9
    assert figures["slip_false_alarms"] < 0.02


@pytest.mark.long
def test_the_husky_stays_within_a_hundredth_of_its_way_from_its_gps(shared_data):
    figures = mission("rover", 0, bag=str(shared_data / "bags/husky_odom_imu_gps.bag")).figures
    assert figures["distance_m"] == pytest.approx(359, abs=1)
    assert max(figures["kalman_rms_m"], figures["gyro_rms_m"]) < 3.59 < figures["wheels_rms_m"]


@pytest.mark.long
def test_a_run_that_is_cut_short_fails_and_is_still_drawn(tmp_path):
    check_a_run_that_is_cut_short("rover", "covey.missions.rover.drawing:draw_drive", tmp_path)
