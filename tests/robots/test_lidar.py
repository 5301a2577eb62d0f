import numpy as np
import pytest

from covey.robots.lidar import SimulatedLidar

LIDAR = SimulatedLidar()


def test_the_lidar_has_682_noisy_steps_over_240_degrees_and_sees_4_m():
    random = np.random.default_rng(0)
    scan = LIDAR.measure(0.0, np.full(682, 1.0), random)
    assert np.degrees(len(scan.ranges) * scan.angle_step) == pytest.approx(240, abs=0.5)
    assert scan.ranges[np.abs(scan.ranges - 1) < 0.1].std() == pytest.approx(0.01, rel=0.15)
    assert 0 < np.isnan(scan.ranges).sum() < 20
    assert np.nanmedian(LIDAR.measure(0.0, np.full(682, 4.2), random).ranges) == scan.range_max == 4


def test_a_lidar_with_other_measures_and_no_errors_gives_the_true_ranges():
    flawless = {"noise_m": 0, "noise_per_m": 0, "dropouts": 0, "ghosts": 0}
    lidar = SimulatedLidar(steps=3, angle_step=0.5, range_max_m=10.0, **flawless)
    scan = lidar.measure(0.0, np.array([1.0, 7.5, 12.0]), np.random.default_rng(0))
    assert (scan.angle_min, scan.ranges.tolist()) == (-0.5, [1.0, 7.5, 10.0])
