import math

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial import KDTree

from covey.actors.worlds.floor.hardware import BodyErrors, Lidar
from covey.actors.worlds.floor.scanner import Scanner
from covey.actors.worlds.floor.shapes import as_shapes, distance_to_obstacles
from covey.actors.worlds.floor.walls import real_walls, shared_walls
from covey.messages.geometry import Pose
from covey.messages.worlds import Obstacle
from covey.robots.geometry import compose, transform_points
from covey.robots.grid_map import GridMap
from covey.robots.ray_casting import cast_rays
from tests.actors.worlds.floor.floors import PERFECT, room, two_rooms


def any_obstacle(random):
    radius, size = random.uniform(0.1, 0.4), random.uniform(0.1, 2, 2)
    radius, size = [(radius, size), (0, size), (radius, 0 * size)][random.integers(3)]
    return Obstacle(*random.uniform(-4, 4, 2), radius, tuple(size), random.uniform(-4, 4))


def angles_of(scan):
    return scan.angle_min + scan.angle_step * np.arange(len(scan.ranges))


@pytest.mark.parametrize("seed", range(10))
def test_the_distance_to_an_obstacle_is_that_to_the_nearest_of_its_points(seed):
    random = np.random.default_rng(seed)
    thing, points = any_obstacle(random), random.uniform(-5, 5, (200, 2))
    filling = np.mgrid[-0.5:0.5:101j, -0.5:0.5:101j].reshape(2, -1).T * thing.size_m
    filling = np.unique(transform_points((thing.x, thing.y, thing.theta), filling), axis=0)
    expected = np.maximum(KDTree(filling).query(points)[0] - thing.radius_m, 0)
    found = distance_to_obstacles([thing], points)
    assert np.maximum(found, 0) == pytest.approx(expected, abs=0.015)
    assert distance_to_obstacles([thing], (thing.x, thing.y)) < 0


@pytest.mark.parametrize("seed", range(10))
def test_a_perfect_scan_ends_where_small_steps_along_each_beam_first_meet_something(seed):
    random = np.random.default_rng(seed)
    grid = GridMap((random.random((20, 20)) < 0.03) * 100, 0.4, (-4, -4, random.uniform(-0.5, 0.5)))
    view = random.choice([math.tau, random.uniform(1, 6)])
    lidar = Lidar(60, view, range_max_m=5.0, mount=Pose(*random.uniform(-0.1, 0.1, 2), seed))
    bodies = np.column_stack([random.uniform(-3, 3, (8, 3)), random.uniform(0.15, 0.5, 8)])
    things = [any_obstacle(random) for _ in range(4)]
    scanner = Scanner(lidar, PERFECT, shared_walls(grid.to_message(), 0.0, 0), random)
    scan = scanner.scan(0.0, bodies, 0, as_shapes(things), random)

    angles, ways = angles_of(scan), np.arange(0, 5.001, 0.002)
    beams = np.column_stack([np.cos(angles), np.sin(angles)])[:, None] * ways[:, None]
    points = transform_points(compose(bodies[0, :3], scan.mount), beams)
    met = (grid.value_at(points) == 100) | (distance_to_obstacles(things, points) <= 0)
    for x, y, _, radius in bodies[1:]:
        met |= np.hypot(points[..., 0] - x, points[..., 1] - y) <= radius
    met[:, -1] = True
    # A step may jump over the very tip of a corner.
    assert np.sum(np.abs(scan.ranges - ways[met.argmax(axis=1)]) > 0.003) <= 1


@pytest.mark.parametrize(
    ("lidar", "first", "last"), [(Lidar(), -179.5, 179.5), (Lidar(181, math.pi), -90, 90)]
)
def test_beams_span_the_view_and_none_is_doubled(lidar, first, last):
    random = np.random.default_rng(0)
    scanner = Scanner(lidar, PERFECT, room(), random)
    scan = scanner.scan(0.0, np.array([[1, 1, 0, 0.2]]), 0, as_shapes(()), random)
    assert np.degrees(angles_of(scan)) == pytest.approx(np.arange(first, last + 1))


def test_each_lidar_has_a_scale_an_offset_and_a_skew_of_its_own_that_it_does_not_tell():
    grid, fits, readings = room(), [], []
    body = np.array([[1.0, 2.0, 0.0, 0.2]])
    for seed in range(40):
        random = np.random.default_rng(seed)
        scanner = Scanner(Lidar(), BodyErrors(mount_m=0), grid, random)
        scans = [scanner.scan(0.0, body, 0, as_shapes(()), random) for _ in range(15)]
        assert scans[0].mount == Pose()
        exact, turned = (cast_rays(grid, (1, 2, a), angles_of(scans[0]), 12) for a in (0, 1e-5))
        readings.append(ranges := np.array([scan.ranges for scan in scans]))
        causes = np.column_stack([exact, np.ones(360), (turned - exact) / 1e-5])
        fits.append(np.linalg.lstsq(causes, np.nanmedian(ranges, axis=0) - exact)[0])
    assert np.std(fits, axis=0) == pytest.approx([0.003, 0.008, 0.005], rel=0.35)
    assert np.isnan(readings).mean() == pytest.approx(0.01, rel=0.15)
    assert np.mean(np.abs(readings - exact) > 0.5) == pytest.approx(0.001, rel=0.3)


def test_real_walls_are_near_the_maps_but_not_on_them():
    astray = []
    for seed in range(10):
        grid = GridMap(two_rooms().cells, 0.05, (3, -2, seed))
        walls = real_walls(grid, 0.015, np.random.default_rng(seed))
        solid, mapped = (g.cell_to_world(np.argwhere(g.occupied)) for g in (walls, grid))
        assert KDTree(mapped).query(solid)[0].max() < 0.06
        assert KDTree(solid).query(mapped)[0].max() < 0.03
        astray.append(np.mean(grid.value_at(solid) != 100))
    assert np.mean(astray) > 0.02


@pytest.mark.parametrize("seed", range(5))
def test_real_walls_have_no_holes_and_close_none(seed):
    random = np.random.default_rng(seed)
    grid = GridMap((random.random((80, 60)) < 0.45) * 100, 0.05)
    walls = real_walls(grid, 0.2, random)
    assert ndimage.label(walls.free)[1] == ndimage.label(grid.free)[1]
    assert ndimage.label(walls.occupied)[1] == ndimage.label(grid.occupied)[1]
