import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covey.actors.planners.errors import NoRoute, PlanningError
from covey.actors.planners.floor_plan import FloorPlan
from covey.robots.grid_map import FREE, UNKNOWN, GridMap
from covey.robots.polylines import path_length

NOTHING = np.empty((0, 3))


def two_rooms(door_m, resolution=0.05):
    grid = GridMap.blank((0, 0), (6, 6), resolution)
    grid.draw_rectangle((3, 3), (0.2, 6))
    for y in (1.0, 5.0):
        grid.draw_rectangle((3, y), (0.4, door_m), value=FREE)
    return grid


@settings(max_examples=30)
@given(st.floats(0.02, 0.5), st.floats(-3, 3), st.floats(0.1, 0.4), st.integers(0, 99))
def test_the_robot_fits_where_it_is_clear_of_every_cell_that_is_not_free(size, turn, radius, seed):
    count = round(3 / size)
    cells = np.zeros((count, count))
    cells[tuple(np.random.default_rng(seed).integers(1, count - 1, (2, 2)))] = (100, UNKNOWN)
    grid = GridMap(cells, size, (4, -7, turn))
    floor = FloorPlan(grid, radius, 0.05)
    lattice = np.argwhere(np.ones_like(floor.penalty))
    x, y = grid.to_grid(floor.to_map(lattice.astype(float))).T
    clear = np.min([x, y, count - x, count - y], axis=0)
    for row, column in np.argwhere(cells):
        off = np.maximum(np.abs([x - column - 0.5, y - row - 0.5]) - 0.5, 0)
        clear = np.minimum(clear, np.hypot(*off))
    fits, spare = np.isfinite(floor.penalty).ravel(), clear * size - radius - 0.05
    assert (spare[fits] > -radius / 4).all()
    assert (spare[~fits] < radius / 2).all()
    assert floor.to_cells(floor.to_map(lattice.astype(float))) == pytest.approx(lattice, abs=1e-6)


@pytest.mark.parametrize("resolution", [0.02, 0.05, 0.1])
def test_a_door_must_be_wider_than_the_robot_and_its_margins(resolution):
    wide, narrow = (FloorPlan(two_rooms(door, resolution), 0.2, 0.05) for door in (0.62, 0.42))
    assert path_length(wide.course((1, 1), (5, 1), 0.1, NOTHING).route) == pytest.approx(4, abs=0.2)
    with pytest.raises(NoRoute, match=r"no way from \(1, 1\) is 0.5 m wide"):
        narrow.course((1, 1), (5, 1), 0.1, NOTHING)


def test_a_robot_beside_a_wall_does_not_start_from_its_other_side():
    with pytest.raises(NoRoute):
        FloorPlan(two_rooms(0.0), 0.2, 0.05).course((2.68, 3), (5, 3), 0.1, NOTHING)


@pytest.mark.parametrize(("stood_s", "highest"), [(1.0, 1.0), (20.0, 5.0)])
def test_the_longer_an_obstacle_has_stood_the_longer_a_detour_it_is_worth(stood_s, highest):
    floor = FloorPlan(two_rooms(0.8), 0.2, 0.05)
    course = floor.course((1, 1), (5, 1), 0.1, np.array([[3.0, 1.0, stood_s]]))
    assert course.route[:, 1].max() == pytest.approx(highest, abs=0.3)
    start = floor.foothold((1, 1), course.costs)
    assert course.metres_from(start) == pytest.approx(path_length(course.route))


def test_acres_of_unknown_cells_cost_nothing():
    grid = GridMap(np.pad(two_rooms(0.8).cells, 1900, constant_values=UNKNOWN), 0.05, (-95, -95, 0))
    floor = FloorPlan(grid, 0.2, 0.05)
    assert floor.penalty.shape == (60, 60)
    assert math.dist(floor.course((1, 1), (5, 1), 0.1, NOTHING).route[0], (1, 1)) < 0.08


def test_a_map_that_is_too_large_or_too_tight_is_refused():
    with pytest.raises(PlanningError, match=r"too large for a robot of radius 0\.001 m"):
        FloorPlan(two_rooms(0.8), 0.001, 0.0)
    with pytest.raises(PlanningError, match="no room for a robot of radius 2 m"):
        FloorPlan(two_rooms(0.8), 2.0, 0.05)
