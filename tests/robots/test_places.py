import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.robots.lidar import SimulatedLidar
from covey.robots.places import Place
from covey.robots.ray_casting import cast_rays

LIDAR = SimulatedLidar()
ROOM = Place(
    (-3.6, -2.7),
    (3.6, 2.8),
    boxes=[(-2.4, 2.44, 1.6, 0.72, 0.0), (2.86, 2.14, 1.1, 0.5, -0.7), (-1, -2.3, 0.44, 0.44, 0.4)],
    discs=[(1.1, 2.35, 0.22), (-3.0, -0.7, 0.15)],
)
GRID = ROOM.to_grid(0.02)
open_floor = st.tuples(st.floats(-2, 2), st.floats(-1.4, 1.4))


@given(open_floor, st.floats(-3, 3))
def test_exact_ranges_agree_with_rays_cast_in_the_grid(point, theta):
    exact = ROOM.ranges(*point, theta + LIDAR.angles)
    errors = exact - cast_rays(GRID, (*point, theta), LIDAR.angles, 20.0)
    assert np.quantile(np.abs(errors), 0.9) < 0.03
    assert abs(np.median(errors)) < 0.003


@given(open_floor)
def test_the_clearance_is_the_shortest_ray(point):
    shortest = ROOM.ranges(*point, np.linspace(0, 2 * np.pi, 3000)).min()
    assert ROOM.clearance(*point) == pytest.approx(shortest, abs=0.005)
