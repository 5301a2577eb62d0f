import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp

from covey.messages.geometry import Pose, SpatialPose, Transform
from covey.robots import geometry, plane, space

seeds = st.integers(0, 2**32).map(np.random.default_rng)


def random_pose(random):
    """Its quaternion has any length and either sign."""
    return SpatialPose(tuple(random.normal(size=3) * 5), tuple(random.normal(size=4)))


def moved(pose, points):
    return Rotation.from_quat(pose.orientation).apply(points) + pose.position


@given(seeds)
def test_points_move_as_scipy_moves_them(random):
    a, b, points = random_pose(random), random_pose(random), random.normal(size=(5, 3))
    for pose, given_as, expected in (
        (a, points, moved(a, points)),
        (space.compose(a, b), points, moved(a, moved(b, points))),
        (space.invert(a), moved(a, points), points),
        (space.as_spatial(space.as_matrix(a)), points, moved(a, points)),
    ):
        assert np.allclose(space.transform_points(pose, given_as), expected)
    assert np.allclose(
        moved(a, space.transform_points(space.relative(a, b), points)), moved(b, points)
    )


@given(seeds)
def test_interpolation_is_scipys_slerp_along_a_straight_line(random):
    a, b, shares = random_pose(random), random_pose(random), np.array([0, random.random(), 1])
    found = space.interpolate(a, b, shares)
    turns = Slerp([0, 1], Rotation.from_quat([a.orientation, b.orientation]))(shares)
    assert np.allclose(found[:, :3, :3], turns.as_matrix())
    assert np.allclose(
        found[:, :3, 3], np.outer(1 - shares, a.position) + np.outer(shares, b.position)
    )
    one = space.between(space.placement_of(a), space.placement_of(b), shares[1])
    assert np.allclose(space.matrix_of(one), found[1])


@given(seeds)
def test_the_three_modules_agree_in_the_plane(random):
    a, b = (Pose(*random.uniform(-9, 9, 3)) for _ in "ab")
    for single, verb, arguments in (
        (plane.pose_from_local, "compose", (a, b)),
        (plane.pose_to_local, "relative", (a, b)),
        (plane.pose_inverted, "invert", (a,)),
        (plane.pose_between, "interpolate", (a, b, random.random())),
    ):
        expected = geometry.as_array(space.as_pose(getattr(space, verb)(*arguments)))
        assert np.allclose(getattr(geometry, verb)(*arguments), expected)
        assert np.allclose(geometry.as_array(single(*arguments)), expected)


def test_many_poses_go_at_once_as_they_would_singly():
    random = np.random.default_rng(0)
    poses = np.array([space.as_matrix(random_pose(random)) for _ in range(4)])
    points, shares = random.normal(size=(4, 3)), random.random(4)
    for n, pose in enumerate(poses):
        assert np.allclose(space.invert(poses)[n], np.linalg.inv(pose))
        assert np.allclose(space.transform_points(poses, points)[n], (pose @ [*points[n], 1])[:3])
        single = space.interpolate(pose, poses[0], shares[n])
        assert np.allclose(space.interpolate(poses, poses[0], shares)[n], single)
    assert geometry.interpolate(Pose(), Pose(2, 0, 1), [0, 0.5]).tolist() == [
        [0, 0, 0],
        [1, 0, 0.5],
    ]


@pytest.mark.parametrize(
    ("pose", "complaint"),
    [
        ((1, 2, 3), "4 x 4"),
        (Pose(theta=math.inf), "NaN or infinity"),
        (Transform(0, "a", "b", (0, 0, 0), (0, 0, 0, 0)), "no length"),
    ],
)
def test_what_is_no_pose_is_refused(pose, complaint):
    with pytest.raises(ValueError, match=complaint):
        space.invert(pose)
