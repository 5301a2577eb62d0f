import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.messages.geometry import Pose
from covey.robots import geometry, plane
from covey.robots.geometry import as_array, compose, invert, relative, wrap_angle

poses = st.tuples(st.floats(-1e3, 1e3), st.floats(-1e3, 1e3), st.floats(-20, 20))


def matrix(pose):
    x, y, theta = pose
    cos, sin = np.cos(theta), np.sin(theta)
    return np.array([[cos, -sin, x], [sin, cos, y], [0, 0, 1]])


@given(poses, poses)
def test_poses_behave_as_homogeneous_matrices(a, b):
    inverse = np.linalg.inv(matrix(a))
    assert matrix(compose(a, b)) == pytest.approx(matrix(a) @ matrix(b), abs=1e-8)
    assert matrix(invert(a)) == pytest.approx(inverse, abs=1e-8)
    assert matrix(relative(a, b)) == pytest.approx(inverse @ matrix(b), abs=1e-8)


@given(poses, poses)
def test_single_poses_behave_as_homogeneous_matrices_too(a, b):
    outside = plane.pose_from_local(Pose(*a), Pose(*b))
    inside = plane.pose_to_local(Pose(*a), Pose(*b))
    assert matrix(as_array(outside)) == pytest.approx(matrix(a) @ matrix(b), abs=1e-8)
    assert matrix(a) @ matrix(as_array(inside)) == pytest.approx(matrix(b), abs=1e-8)


def test_points_are_placed_by_direction_and_measured_against_lines():
    assert plane.point_at((1, 1), np.pi / 2, 2) == pytest.approx((1, 3))
    assert plane.along_and_left(((1, 1), (1, 5)), (0, 3)) == pytest.approx((2, 1))
    assert plane.nearest_on_segment((1, 1), (1, 5), (0, 9)) == (1, 5)
    assert plane.nearest_on_segment((1, 1), (1, 1), (0, 9)) == (1, 1)


@given(st.floats(-1e4, 1e4))
def test_a_wrapped_angle_is_the_same_direction_within_half_a_turn(angle):
    assert abs(wrap_angle(angle)) <= np.pi + 1e-9
    assert np.exp(1j * wrap_angle(angle)) == pytest.approx(np.exp(1j * angle))


@given(st.builds(Pose, *[st.floats(-5, 5)] * 3), st.tuples(st.floats(-5, 5), st.floats(-5, 5)))
def test_single_points_move_as_arrays_of_them_do(pose, point):
    moved = plane.from_local(pose, point)
    assert moved == pytest.approx(tuple(geometry.transform_points(pose, point)), abs=1e-9)
    assert plane.to_local(pose, moved) == pytest.approx(point, abs=1e-9)
