import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.distance import pdist

from covey import InputError
from covey.actors.worlds.floor.link import BodySpec
from covey.actors.worlds.floor.shapes import distance_to_obstacles
from covey.messages.worlds import Obstacle
from covey.robots.grid_map import FREE, UNKNOWN, GridMap
from tests.actors.worlds.floor.floors import (
    as_spec,
    distance_to_cells,
    drive,
    floor_of,
    pose_of,
    room,
    two_rooms,
)


def anywhere(count):
    return {f"robot{number}": BodySpec() for number in range(count)}


@pytest.mark.parametrize("seed", range(3))
def test_robots_start_apart_in_the_largest_part_that_they_can_drive_through(seed):
    grid = room()
    grid.draw_rectangle((3, 3), (0.1, 6))
    grid.draw_rectangle((3, 3), (0.1, 0.3), value=FREE)
    places = floor_of(grid, seed=seed, **anywhere(8)).bodies.discs[:, :2]
    assert places[:, 0].min() > 3
    assert pdist(places).min() >= 1.4
    assert min(distance_to_cells(grid, place) for place in places) > 0.48


def test_a_start_deep_in_unknown_cells_is_refused():
    grid = two_rooms()
    grid.draw_rectangle((2, 3), (2, 2), value=UNKNOWN)
    with pytest.raises(InputError, match=r"\(2, 3\) is in a wall, or where the map is unknown"):
        floor_of(grid, a=(2, 3, 0))


@pytest.mark.long
def test_a_building_amid_acres_of_unknown_cells_keeps_its_fine_detail():
    cells = np.pad(two_rooms(door_m=0.6).cells, 1900, constant_values=UNKNOWN)
    floor = floor_of(GridMap(cells, 0.05, (-95.1, -95.1, 0)), wall_error_m=0.015, **anywhere(12))
    assert {x > 4 for x in floor.bodies.discs[:, 0]} == {True, False}
    assert floor.walls.resolution == 0.025


@pytest.mark.parametrize("seed", range(3))
def test_scattered_obstacles_cut_nothing_off_and_spare_the_starts(seed):
    grid = room(12, 6)
    for x in (3, 6, 9):
        grid.draw_rectangle((x, 3), (0.1, 6))
        grid.draw_rectangle((x, x / 2), (0.1, 0.8), value=FREE)
    floor = floor_of(grid, seed=seed, **anywhere(3))
    floor.scatter(25)
    assert len(floor.obstacles) == 25
    assert distance_to_obstacles(floor.obstacles, floor.bodies.discs).min() >= 0.7
    centres = grid.cell_to_world(np.moveaxis(np.indices(grid.cells.shape), 0, -1))
    gaps = np.minimum(
        grid.distance_field() - 0.025, distance_to_obstacles(floor.obstacles, centres)
    )
    assert ndimage.label(gaps >= 0.25)[1] == 1


def test_a_late_robot_waits_for_a_passer_by_but_not_for_a_scattered_obstacle():
    floor = floor_of(room(), a=(1, 1, 0))
    drive(floor, 2, a=(0.5, 0, 0))
    late = {"b": as_spec(pose_of(floor, "a"))}
    floor.set_down(late)
    assert list(floor.robots) == ["a"]
    drive(floor, 2, a=(0.5, 0, 0))
    floor.set_down(late)
    floor.scatter(2)
    first, second = floor.obstacles
    floor.set_down({"c": as_spec((first.x, first.y, 0))})
    assert (list(floor.robots), floor.obstacles) == (["a", "b", "c"], (second,))


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ((4, 1, 0), r"b's start_pose \(4, 1\) is in a wall. Move it"),
        ((3.8, 1, 0), "is 0.15 m from a wall, and its radius is 0.2 m"),
        ((20, 1, 0), "outside the map, which spans x from -0.1 to 8.1 and y from -0.1 to 6.1"),
        ((1e300, 1, 0), "outside the map"),
        ((1.3, 1, 0), "is on a: their centres must be 0.4 m apart"),
        ((6, 3.4, 0), r"touches the obstacle at \(6, 3\)"),
    ],
)
def test_a_bad_start_is_refused_with_its_cause(start, words):
    with pytest.raises(InputError, match=words):
        floor_of(two_rooms(), [Obstacle(6, 3, 0.3)], a=(1, 1, 0), b=start)


def test_more_than_fits_is_refused_with_how_much_does():
    with pytest.raises(InputError, match=r"no room for robot\d+.* holds only [4-9]\."):
        floor_of(room(1.6, 1.6), **anywhere(20))
    with pytest.raises(InputError, match=r"people: only [4-9] of 20 fit"):
        floor_of(room(1.6, 1.6)).let_in(20)
    with pytest.raises(InputError, match=r"obstacles: only 0 of 3 fit"):
        floor_of(room(0.9, 0.9), a=BodySpec()).scatter(3)
    with pytest.raises(InputError, match=r"no room for a, of radius 0\.2 m"):
        floor_of(room(0.3, 0.3), a=BodySpec())
    with pytest.raises(InputError, match="the map has no free space"):
        floor_of(GridMap([[100, UNKNOWN]], 1.0))
