import dataclasses

import numpy as np
import pytest

from covey.actors.sensors.herdbot_finder import find_herdbot
from covey.missions.tether.herdbot import RADIUS_M
from covey.robots import lidar, places


def scan_of(bodies, random, y=0.0, theta=0.0):
    ranges = places.hallway(10).ranges(0.0, y, theta + lidar.ANGLES, bodies)
    return lidar.measure(0.0, ranges, random)


@pytest.mark.parametrize("centre", [(0.7, 0.0), (2.0, 0.6), (3.0, -0.1), (3.5, 0.0), (-0.1, 0.6)])
@pytest.mark.parametrize("hinted", [True, False])
def test_the_herdbot_is_found_with_no_bias_that_would_add_up_over_leaps(centre, hinted):
    random = np.random.default_rng(1)
    expected = np.add(centre, (0.2, 0.15)) if hinted else None
    found = [find_herdbot(scan_of([(*centre, RADIUS_M)], random), expected) for _ in range(50)]
    errors = np.array([sighting.centre - centre for sighting in found if sighting])
    assert len(errors) >= 48
    assert np.abs(errors).max() < 0.03
    assert np.abs(errors.mean(axis=0)).max() < 0.004


def test_its_beams_are_those_that_the_herdbot_cuts_short():
    bodies = [(2.0, 0.2, RADIUS_M)]
    hall = places.hallway(10)
    cut = np.flatnonzero(hall.ranges(0, 0, lidar.ANGLES, bodies) < hall.ranges(0, 0, lidar.ANGLES))
    beams = find_herdbot(scan_of(bodies, np.random.default_rng(0)), None).beams
    assert set(beams) <= set(cut)
    assert len(beams) >= len(cut) - 3


def test_no_piece_of_wall_is_taken_for_the_herdbot():
    random = np.random.default_rng(2)
    for _ in range(60):
        scan = scan_of([], random, random.uniform(-0.5, 0.5), random.uniform(-1, 1))
        assert find_herdbot(scan, None) is None
        assert find_herdbot(scan, np.array([random.uniform(0, 3.5), 0.8])) is None


@pytest.mark.parametrize("ranges", [[], [np.nan] * 682, [np.inf] * 682, [0.05] * 682])
def test_a_useless_scan_shows_no_herdbot(ranges):
    scan = scan_of([], np.random.default_rng(0))
    assert find_herdbot(dataclasses.replace(scan, ranges=np.float32(ranges)), None) is None
