import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from covey.actors.estimators.slam.layered import LayeredSlam
from covey.actors.estimators.slam.voxels import VoxelMapper
from covey.messages.sensors import LaserScan
from covey.robots.beams import downward_beams, level_beams

ANGLES = np.radians(np.linspace(-135, 135, 541))
ROOM, TABLE = np.array([[(0, 0, 0), (8, 5, 3)], [(1, 1, 0), (3, 4, 0.7)]])


def scan(beams, position, *angles):
    """In a room with one table, with noise and a few stray and lost beams."""
    directions = beams(ANGLES) @ Rotation.from_euler("xyz", angles).as_matrix().T
    walls, faces = ((box - position)[:, None] / directions for box in (ROOM, TABLE))
    enters, leaves = faces.min(axis=0).max(axis=1), faces.max(axis=0).min(axis=1)
    ranges = np.where((enters > 0) & (enters <= leaves), enters, walls.max(axis=0).min(axis=1))
    random = np.random.default_rng(0)
    luck, noise = random.random(len(ANGLES)), random.normal(0, 0.015, len(ANGLES))
    ranges = np.select([luck < 0.002, luck > 0.99], [luck / 0.002 * 10, np.nan], ranges + noise)
    return LaserScan(0.0, ANGLES[0], ANGLES[1] - ANGLES[0], 0.1, 30.0, ranges.astype(np.float32))


def new_slam(start=(0, 0, 0)):
    return LayeredSlam(start, VoxelMapper((-1, -1, -0.05), (9, 6, 3.2)))


def test_the_altitude_is_that_above_the_floor_even_if_most_beams_meet_a_table():
    below = scan(downward_beams, (2, 2.5, 1.3), 0.05, -0.1, 0)
    metres, outliers = new_slam().look_down(below, (0.05, -0.1))
    assert metres == pytest.approx(1.3, abs=0.02)
    assert outliers > 0.7


def test_each_layer_shows_what_stands_at_its_height_and_the_pose_carries_over():
    slam = new_slam((5, 2.5, 3))
    for share in np.linspace(0, 1, 30):
        position, tilt, yaw = (5 + share, 2.5 - share, 0.3 + share), (0.03, -0.02), 3 + share / 2
        slam.look_down(scan(downward_beams, position, *tilt, yaw), tilt)
        assert slam.look_around(scan(level_beams, position, *tilt, yaw), tilt)
        assert np.linalg.norm(slam.position - position) < 0.1
    low, high = (slam.layers[number].mapper.grid() for number in (2, 5))
    assert low.distance_at((3.0, 2.5)) < 0.1 < 1 < high.distance_at((3.0, 2.5))


def test_a_cube_is_occupied_only_when_it_has_been_hit_often_enough():
    mapper, eye = VoxelMapper((0, 0, 0), (1, 1, 1)), np.full(3, 0.05)
    mapper.add(eye, np.array([[0.95, 0.05, 0.05], [0.05, 0.55, 0.05], [5.0, 5.0, 5.0]]))
    with pytest.raises(ValueError, match="the map is empty"):
        mapper.grid()
    mapper.add(eye, np.repeat([[0.95, 0.05, 0.05], [0.05, 0.95, 0.05]], 3, axis=0))
    cells = mapper.grid().cells
    assert np.argwhere(cells == 100).tolist() == [[0, 9, 0], [9, 0, 0]]
    assert (cells[4, 0, 0], cells[9, 9, 0]) == (0, -1)
