import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.missions.tether import hovercraft
from covey.robots import lidar, places
from covey.robots.ray_casting import cast_rays

LAB = places.lab()
LAB_GRID = LAB.to_grid(0.02)
open_floor = st.tuples(*(st.floats(-reach, reach) for reach in places.LAB_OPEN_M))


@given(open_floor, st.floats(-3, 3))
def test_exact_ranges_agree_with_rays_cast_in_the_grid(point, theta):
    exact = LAB.ranges(*point, theta + lidar.ANGLES)
    errors = exact - cast_rays(LAB_GRID, (*point, theta), lidar.ANGLES, 20.0)
    assert np.quantile(np.abs(errors), 0.9) < 0.03
    assert abs(np.median(errors)) < 0.003


@given(open_floor)
def test_the_clearance_is_the_shortest_ray_and_leaves_room_for_the_hovercraft(point):
    shortest = LAB.ranges(*point, np.linspace(0, 2 * np.pi, 3000)).min()
    assert LAB.clearance(*point) == pytest.approx(shortest, abs=0.005)
    assert shortest > hovercraft.RADIUS_M + 0.2


@given(st.floats(-1.5, 31.5), st.floats(-0.7, 0.7), st.floats(-3.2, 3.2))
def test_the_hallway_looks_the_same_from_everywhere_along_it(x, y, theta):
    here, middle = (places.hallway(30).ranges(at, y, theta + lidar.ANGLES) for at in (x, 15.0))
    assert np.minimum(here, 4.0) == pytest.approx(np.minimum(middle, 4.0))


def test_the_lidar_has_682_noisy_steps_over_240_degrees_and_sees_4_m():
    random = np.random.default_rng(0)
    scan = lidar.measure(0.0, np.full(682, 1.0), random)
    assert np.degrees(len(scan.ranges) * scan.angle_step) == pytest.approx(240, abs=0.5)
    assert scan.ranges[np.abs(scan.ranges - 1) < 0.1].std() == pytest.approx(0.01, rel=0.15)
    assert 0 < np.isnan(scan.ranges).sum() < 20
    assert np.nanmedian(lidar.measure(0.0, np.full(682, 4.2), random).ranges) == scan.range_max == 4
