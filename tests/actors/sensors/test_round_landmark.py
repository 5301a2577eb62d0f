import dataclasses

import numpy as np
import pytest

from covey.actors.sensors.round_landmark import find_round_landmark
from covey.robots.lidar import SimulatedLidar
from covey.robots.places import Place

RADIUS_M = 0.14
LIDAR = SimulatedLidar()
HALL = Place((-6, -1), (16, 1))


def find(scan, expected):
    return find_round_landmark(scan, RADIUS_M, expected)


def scan_of(bodies, random, y=0.0, theta=0.0):
    ranges = HALL.ranges(0.0, y, theta + LIDAR.angles, bodies)
    return LIDAR.measure(0.0, ranges, random)


@pytest.mark.parametrize("centre", [(0.7, 0.0), (2.0, 0.6), (3.0, -0.1), (3.5, 0.0), (-0.1, 0.6)])
@pytest.mark.parametrize("hinted", [True, False])
def test_the_drum_is_found_with_no_bias_that_would_add_up_over_leaps(centre, hinted):
    random = np.random.default_rng(1)
    expected = np.add(centre, (0.2, 0.15)) if hinted else None
    found = [find(scan_of([(*centre, RADIUS_M)], random), expected) for _ in range(50)]
    errors = np.array([sighting.centre - centre for sighting in found if sighting])
    assert len(errors) >= 48
    assert np.abs(errors).max() < 0.03
    assert np.abs(errors.mean(axis=0)).max() < 0.004


def test_its_beams_are_those_that_the_drum_cuts_short():
    bodies = [(2.0, 0.2, RADIUS_M)]
    cut = np.flatnonzero(HALL.ranges(0, 0, LIDAR.angles, bodies) < HALL.ranges(0, 0, LIDAR.angles))
    beams = find(scan_of(bodies, np.random.default_rng(0)), None).beams
    assert set(beams) <= set(cut)
    assert len(beams) >= len(cut) - 3


def test_no_piece_of_wall_is_taken_for_the_drum():
    random = np.random.default_rng(2)
    for _ in range(60):
        scan = scan_of([], random, random.uniform(-0.5, 0.5), random.uniform(-1, 1))
        assert find(scan, None) is None
        assert find(scan, np.array([random.uniform(0, 3.5), 0.8])) is None


@pytest.mark.parametrize("ranges", [[], [np.nan] * 682, [np.inf] * 682, [0.05] * 682])
def test_a_useless_scan_shows_no_drum(ranges):
    scan = scan_of([], np.random.default_rng(0))
    assert find(dataclasses.replace(scan, ranges=np.float32(ranges)), None) is None


def test_the_radius_tells_a_barrel_from_a_nearer_drum():
    scan = scan_of([(1.5, -0.5, 0.1), (2.5, 0.2, 0.35)], np.random.default_rng(0))
    assert find_round_landmark(scan, 0.35).centre == pytest.approx((2.5, 0.2), abs=0.02)
    assert find_round_landmark(scan, 0.1).centre == pytest.approx((1.5, -0.5), abs=0.02)
