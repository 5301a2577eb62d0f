import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from covey.actors.estimators.slam.layered import LayeredSlam
from covey.actors.estimators.slam.voxels import VoxelMapper
from covey.actors.planners.errors import NoRoute, PlanningError
from covey.messages.altitude import VoxelGrid
from covey.missions.layered_slam import hexacopter
from covey.missions.layered_slam.planning import is_clear, plan_flight
from covey.missions.layered_slam.room import BoxRoom, furnished
from covey.robots.beams import downward_beams, level_beams
from covey.robots.rotations import quaternion, rotation, tilt_of

TABLE = [(1.0, 1.0, 0.0), (3.0, 4.0, 0.7)]
ROOM = BoxRoom(np.array([8.0, 5.0, 3.0]), np.array([TABLE]))
ANGLE = st.floats(-1.2, 1.2)


def scan(beams, position, *angles):
    directions = beams(hexacopter.ANGLES) @ Rotation.from_euler("xyz", angles).as_matrix().T
    ranges = ROOM.ranges(np.array(position, float), directions)
    return hexacopter.measure(0.0, ranges, np.random.default_rng(0))


def new_slam(start=(0, 0, 0)):
    return LayeredSlam(start, VoxelMapper((-1, -1, -0.05), (9, 6, 3.2)))


@settings(max_examples=20)
@given(ANGLE, ANGLE, ANGLE)
def test_rotations_agree_with_scipys(roll, pitch, yaw):
    expected = Rotation.from_euler("xyz", (roll, pitch, yaw))
    assert np.allclose(rotation(roll, pitch, yaw), expected.as_matrix())
    assert np.allclose(quaternion(roll, pitch, yaw), expected.as_quat())
    assert np.allclose(tilt_of(tuple(expected.as_quat())), (roll, pitch))


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_a_ray_runs_in_the_open_and_ends_on_a_surface(seed):
    random = np.random.default_rng(seed)
    room, origin = furnished(0.6, random), np.array([3.0, 2.5, 1.0])
    directions = np.vstack([np.eye(3), -np.eye(3), Rotation.random(50, random).apply([1, 0, 0])])
    rays = room.ranges(origin, directions)[:, None] * directions
    ends = origin + rays
    assert np.minimum(abs(room.clearance(ends)), abs(ends[:, 2])).max() < 1e-9
    assert room.clearance(origin + np.linspace(0, 0.99, 40)[:, None, None] * rays).min() > 0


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


def hall(wall_cubes, hidden=False):
    cells = np.pad(np.zeros((40, 14, 24), np.int8), 1, constant_values=100)
    cells[20, :, :wall_cubes] = 100
    cells[28:41, 1:-1, 1:-1] = -hidden
    return VoxelGrid(0.1, (0.0, 0.0, -0.05), cells)


def test_a_plan_goes_over_what_blocks_the_flat_map_and_keeps_out_of_the_unseen():
    start, goal = (0.8, 0.8, 0.7), (3.4, 0.8, 0.7)
    assert plan_flight(hall(0), start, goal, 0.5).flat_route
    plan = plan_flight(hall(8), start, goal, 0.5)
    assert (plan.arrives, plan.flat_route) == (True, False)
    assert plan.waypoints[:, 2].max() >= 1.2
    assert is_clear(hall(8), plan.waypoints, 0.3)
    assert not is_clear(hall(12), plan.waypoints, 0.3)
    partial = plan_flight(hall(0, hidden=True), start, goal, 0.5)
    assert not partial.arrives
    assert 2.1 < partial.waypoints[-1, 0] <= 2.3
    with pytest.raises(NoRoute):
        plan_flight(hall(20), start, goal, 0.5)
    with pytest.raises(PlanningError, match=r"goal .* inside an obstacle"):
        plan_flight(hall(3), start, (2.05, 0.8, 1.0), 0.5)
