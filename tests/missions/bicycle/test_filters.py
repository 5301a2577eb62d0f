import math

import numpy as np
import pytest

from covey.actors.estimators.consistency import nees_bounds
from covey.missions.bicycle.bicycle import Bicycle, gps_jacobian, gps_of
from covey.missions.bicycle.filters import (
    ExtendedBicycleFilter,
    ParticleBicycleFilter,
    UnscentedBicycleFilter,
)
from tests.jacobians import by_differences
from tests.missions.bicycle.benchmark import mean_nees

BICYCLE = Bicycle()


@pytest.fixture(params=["extended", "unscented", "particles"])
def tracker(request):
    return {
        "extended": ExtendedBicycleFilter(BICYCLE),
        "unscented": UnscentedBicycleFilter(BICYCLE),
        "particles": ParticleBicycleFilter(BICYCLE, np.random.default_rng(0)),
    }[request.param]


def test_the_jacobians_are_the_models_slopes():
    state = np.array([1.0, 2.0, 0.7, 8.0, 0.2])
    slopes = by_differences(lambda s: BICYCLE.moved(s, 0.1), state)
    assert BICYCLE.motion_jacobian(state, 0.1) == pytest.approx(slopes, abs=1e-6)
    assert gps_jacobian(state) == pytest.approx(by_differences(gps_of, state), abs=1e-6)


def test_steady_steering_gives_the_circle_that_the_wheelbase_says():
    state = np.array([0.0, 0.0, 0.0, math.pi, math.atan(1 / 5)])
    for _ in range(100):
        state = BICYCLE.moved(state, 0.05)
    assert state[:2] == pytest.approx((0, 10), abs=1e-3)


def test_the_law_of_the_pulses_is_that_of_a_wheel_whose_misses_subtract():
    random = np.random.default_rng(0)
    counts = random.binomial(np.floor(random.random(100_000) + 3.8).astype(int), 0.8)
    law = [Bicycle(missed_pulses=0.2).pulse_chances(n, np.array([3.8]))[0] for n in range(6)]
    assert law == pytest.approx(np.bincount(counts, minlength=6) / len(counts), abs=0.005)


def test_pulses_correct_the_speed(tracker):
    tracker.begin(0.0, [0, 0, 0, 7.0, 0], np.diag([1, 1, 0.01, 1, 1e-4]))
    for second in range(1, 5):
        tracker.take_pulses(second, 4, 1.0)
    assert tracker.belief()[0][3] == pytest.approx(8.4, abs=0.45)


def test_one_wild_fix_is_passed_over_and_three_begin_anew(tracker):
    places = []
    for step, y in enumerate([0, 0, 500, 0, 500, 500, 500]):
        tracker.take_steering(step / 10, 0.0)
        tracker.take_fix(step / 10, [0.8 * step, y, 8, 0])
        places.append(tracker.belief()[0][1])
    assert places == pytest.approx([0, 0, 0, 0, 0, 0, 500], abs=1)


def test_readings_that_make_no_sense_or_come_late_change_nothing(tracker):
    tracker.take_fix(10.0, [0, 0, 8, 0])
    before = tracker.belief()[0]
    tracker.take_fix(10.5, [math.nan, 0, 8, 0])
    tracker.take_fix(9.0, [1, 1, 8, 0])
    tracker.take_steering(math.nan, 0.1)
    tracker.take_steering(10.5, math.nan)
    tracker.take_pulses(10.5, -1, 1.0)
    assert tracker.belief()[0].tolist() == before.tolist()
    tracker.take_fix(1e9, [50, 0, 8, 0])
    assert tracker.belief()[0][0] == pytest.approx(50, abs=0.5)


def test_the_bicycles_filters_are_about_as_sure_as_they_should_be():
    low, high = nees_bounds(5, runs=10)
    for name, values in mean_nees(rides=10, steps=30).items():
        assert low < values.mean() < high, name
