import math

import pytest

from benchmarks.seeds import mission
from tests.missions.short_runs import check_a_run_that_is_cut_short


@pytest.mark.long
def test_a_hundred_particles_beat_the_gps_and_come_near_the_kalman_filters():
    result = mission("bicycle", 31, ride_s=60)
    figures = result.figures
    assert result.success
    assert figures["gps_rms_m"] == pytest.approx(0.5 * math.sqrt(2), rel=0.15)
    assert figures["particles_rms_m"] < min(figures["gps_rms_m"], 1.2 * figures["extended_rms_m"])
    assert figures["unscented_rms_m"] == pytest.approx(figures["extended_rms_m"], rel=0.05)


@pytest.mark.long
def test_a_run_that_is_cut_short_fails_and_is_still_drawn(tmp_path):
    check_a_run_that_is_cut_short("bicycle", "covey.missions.bicycle.drawing:draw_ride", tmp_path)
