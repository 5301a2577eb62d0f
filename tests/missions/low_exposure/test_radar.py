import math

import numpy as np
import pytest

from covey.missions.low_exposure.aircraft import fly
from covey.missions.low_exposure.radar import (
    Lock,
    detection_probability,
    probability,
    safe_range,
    signature,
)


@pytest.mark.parametrize(
    ("azimuth", "elevation", "expected"),
    [(0, 0, 5e-5), (-30, 20, 5e-4), (31, 0, 0.5), (159, -45, 1), (-160, -45, 5e-3), (10, 90, 1)],
)
def test_signatures_are_those_of_the_table(azimuth, elevation, expected):
    assert signature(*np.radians([azimuth, elevation])) == pytest.approx(expected)


def test_probabilities_are_those_of_the_table_and_stay_within_its_ends():
    found = probability([1, 1e-2, 1e-5, 1, 1], [481.2e3, 175.7e3, 21.4e3, 1e3, 900e3])
    np.testing.assert_allclose(found, [0.5, 0.1, 0.99, 0.99, 0.01])


def test_the_example_starts_outside_the_radars_reach_and_ends_inside_it():
    by_hand = 270.6e3 + (0.5 - 0.1) / (1 - 0.1) * (481.2e3 - 270.6e3)
    reach = safe_range(0.5, 5000, [math.pi / 2])
    assert reach == pytest.approx(by_hand, rel=1.2e-3)
    assert 340e3 < reach < math.hypot(350e3, 125e3)


def test_an_aircraft_hides_nose_on_or_tail_on_and_shows_more_when_banked():
    poses = [(300e3, 0, math.radians(heading)) for heading in (180, 151, 148, 90, 22, 19, 0)]
    seen = detection_probability(poses, 5000, (0, 0)) > 0.5
    assert seen.tolist() == [False, False, True, True, True, False, False]
    level, banked = detection_probability((400e3, 0, math.pi / 2), 5000, (0, 0), [0, math.pi / 4])
    assert level < 0.5 < banked


def test_a_lock_outlasts_a_short_gap_but_not_a_long_one():
    lock = Lock(lost_after_s=3)
    for mark in "xx..xx...xxx":
        lock.advance(mark == "x", 1.0)
    assert (lock.longest_s, lock.held_s) == (4, 3)


def test_an_aircraft_banks_for_as_long_as_its_turn_would_take():
    turn_s = (math.pi / 2) * 100 / 9.81
    poses, banks = fly([(0, 0), (3000, 0), (3000, 3000)], 30, [15, 29.9 + turn_s, 30.1 + turn_s])
    np.testing.assert_allclose(poses[0], (1500, 0, 0))
    np.testing.assert_allclose(banks, [0, -math.pi / 4, 0])
