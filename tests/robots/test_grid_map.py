import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from covey.messages.codec import decode, encode
from covey.messages.maps import OccupancyGrid
from covey.robots.grid_map import FREE, UNKNOWN, GridMap
from covey.robots.ray_casting import cast_rays

cells = arrays(np.int8, (9, 13), elements=st.sampled_from([0, 0, 0, 0, -1, 100]))
origins = st.tuples(st.floats(-5, 5), st.floats(-5, 5), st.floats(-4, 4))


def test_rows_run_along_the_y_axis_of_a_rotated_origin():
    grid = GridMap([[0, 0, 0], [0, 0, 100]], 0.5, (10, 20, np.pi / 2))
    assert grid.cell_to_world((1, 2)) == pytest.approx((9.25, 21.25))
    assert grid.value_at([(9.25, 21.25), (9.75, 20.1), (10.1, 20.1)]).tolist() == [100, 0, UNKNOWN]
    assert not grid.is_free((np.nan, np.nan))


@given(cells, origins)
def test_a_map_survives_the_wire(cells, origin):
    sent = encode(GridMap(cells, 0.1, origin).to_message())
    grid = GridMap.from_message(decode(OccupancyGrid, sent))
    assert (grid.cells == cells).all()
    assert (grid.resolution, tuple(grid.origin)) == (0.1, origin)


def test_shapes_cover_their_area_and_erasing_renews_distances_and_rays():
    grid = GridMap(np.zeros((300, 300)), 0.02, (0, -4.2, np.pi / 4))
    grid.draw_rectangle((-1, 0), (1.0, 0.5), angle=0.3)
    assert grid.occupied.sum() * 0.02**2 == pytest.approx(0.5, rel=0.03)
    grid.draw_disc((1, 0), 0.4)
    assert grid.occupied.sum() * 0.02**2 == pytest.approx(0.5 + np.pi * 0.16, rel=0.03)
    assert grid.distance_at((2, 0)) == pytest.approx(0.6, abs=0.03)
    assert cast_rays(grid, (2, 0, np.pi), [0], 5) == pytest.approx(0.6, abs=0.03)
    grid.draw_disc((1, 0), 0.4, FREE)
    assert grid.distance_at((2, 0)) > 2.3
    assert cast_rays(grid, (2, 0, np.pi), [0], 5) > 2.3


def test_the_middle_of_a_solid_block_is_far_from_any_surface():
    grid = GridMap.blank((0, 0), (3, 3), 0.05)
    grid.draw_rectangle((1.5, 1.5), (2, 2))
    assert grid.distance_field()[30, 30] == 0
    assert grid.surface_field()[30, 30] == pytest.approx(0.9, abs=0.06)
    assert (grid.surface_field() == grid.distance_field())[grid.free].all()


@given(cells)
def test_clearance_is_the_way_to_the_nearest_square_that_is_not_free_floor(cells):
    grid = GridMap(cells, 0.1)
    barred = np.argwhere(np.pad(~grid.free, 1, constant_values=True)) - 1
    gaps = np.maximum(np.abs(np.argwhere(grid.free)[:, None] - barred) - 0.5, 0)
    exact = 0.1 * np.linalg.norm(gaps, axis=-1).min(axis=1)
    assert grid.clearances()[grid.free] == pytest.approx(exact, abs=0.025)
    assert (grid.clearances()[~grid.free] < 0).all()


def test_free_space_is_sampled_evenly_and_nothing_else_is():
    grid = GridMap([[0, 100, -1, 0]], 1.0, (3, 3, 1))
    poses = grid.sample_free(2000, np.random.default_rng(0))
    columns = grid.world_to_cell(poses)[:, 1]
    assert set(columns) == {0, 3}
    assert np.mean(columns == 0) == pytest.approx(0.5, abs=0.05)


@given(cells, origins, st.integers(0, 2**32))
def test_rays_end_where_they_first_cross_an_occupied_square(cells, origin, seed):
    grid, random = GridMap(cells, 0.25, origin), np.random.default_rng(seed)
    pose = (*grid.cell_to_world(random.uniform(-4, 16, 2)), random.uniform(-4, 4))
    angles = random.uniform(-4, 4, 20)
    x, y, theta = grid.poses_to_grid(pose)[0]
    corners = np.argwhere(cells == 100)[:, ::-1] - (x, y)
    for angle, found in zip(angles, cast_rays(grid, pose, angles, 3.0), strict=True):
        crossings = np.stack([corners, corners + 1]) / (
            np.cos(theta + angle),
            np.sin(theta + angle),
        )
        enters, leaves = crossings.min(0).max(1).clip(0), crossings.max(0).min(1)
        assert found == pytest.approx(0.25 * enters[enters < leaves].min(initial=12), abs=1e-9)


@given(st.floats(0, np.pi) | st.just(np.pi / 4))
def test_no_ray_slips_through_a_thin_slanted_wall(slant):
    grid = GridMap.blank((-4, -4), (4, 4), 0.125)
    along = np.array([np.cos(slant), np.sin(slant)])
    grid.draw_segment(-6 * along, 6 * along)
    start = grid.cell_to_world(grid.world_to_cell((along[1], -along[0])))
    ranges = cast_rays(grid, (*start, slant + np.pi / 2), np.linspace(-0.8, 0.8, 201), 9)
    assert ranges.max() < 1.8


def test_rays_along_the_axes_in_an_empty_map_or_from_nowhere_reach_the_greatest_range():
    poses = [(1, 1, 0), (np.nan, 1, 0), (1, 1, np.inf), (-1e300, 1e300, 0)]
    angles = [0, np.pi / 2, np.pi, np.nan]
    assert (cast_rays(GridMap.blank((0, 0), (40, 40), 0.1), poses, angles, 7.3) == 7.3).all()
