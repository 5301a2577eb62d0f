import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial.transform import Rotation, Slerp

from covey.messages.geometry import Pose, PoseEstimate, Transform, Transforms
from covey.messages.sensors import Odometry
from covey.robots.geometry import as_array
from covey.robots.transform_tree import FrameError, FrameTimeError, TransformTree
from tests.robots.test_space import seeds


def drive(tree, *times, parent="odom", child="base_link"):
    """At 1 m/s along x."""
    for time in times:
        tree.add_odometry(Odometry(time, Pose(x=time)), parent, child)
    return tree


def estimate(time, *pose):
    return PoseEstimate(time, Pose(*pose), np.eye(3))


@settings(max_examples=25)
@given(seeds)
def test_a_random_tree_fed_in_any_order_agrees_with_scipy(random):
    time, in_root, messages = random.uniform(1, 2), {"0": np.eye(4)}, []
    for number in range(1, 7):
        parent, child, static = str(random.integers(number)), str(number), random.random() < 0.3
        times = [0.5] if static else [0.0, *np.sort(random.uniform(0, 3, 3)), 3.0]
        places, turns = random.normal(size=(len(times), 3)), random.normal(size=(len(times), 4))
        for stamp, place, turn in zip(times, places, turns, strict=True):
            link = Transform(stamp, parent, child, tuple(place), tuple(turn))
            messages.append(Transforms((link,), static))
        rotations, step = Rotation.from_quat(turns), np.eye(4)
        step[:3, :3] = (rotations[0] if static else Slerp(times, rotations)(time)).as_matrix()
        step[:3, 3] = [np.interp(time, times, axis) for axis in places.T]
        in_root[child] = in_root[parent] @ step
    tree = TransformTree()
    for index in random.permutation(len(messages)):
        tree.add(messages[index])
    for target, source in random.choice(list(in_root), (8, 2)):
        expected = np.linalg.inv(in_root[target]) @ in_root[source]
        assert np.allclose(tree.lookup(target, source, time), expected)


def test_with_no_time_it_is_the_newest_that_the_links_between_them_have_reached():
    tree = drive(TransformTree(), 1, 2, 3)
    drive(tree, 1, 2.5, parent="map", child="odom")
    tree.add_link("base_link", "laser", Pose(y=1))
    assert tree.lookup_pose("map", "laser") == Pose(5, 1, 0)
    assert tree.lookup_pose("odom", "laser") == Pose(3, 1, 0)
    assert tree.latest_time("laser", "map") == 2.5
    assert tree.lookup_pose("laser", "base_link", 1e9) == Pose(0, -1, 0)


@pytest.mark.parametrize(
    ("time", "complaint"), [(0.5, "0.5 s before"), (2.25, "0.25 s after"), (math.nan, "nan")]
)
def test_nothing_is_extrapolated(time, complaint):
    tree = drive(TransformTree(), 1, 2)
    with pytest.raises(
        FrameTimeError, match=f'"base_link" in "odom" .*1.000 to 2.000.*{complaint}'
    ):
        tree.lookup("base_link", "odom", time, hold_s=0.2)
    assert not tree.can_lookup("base_link", "odom", time)
    assert tree.lookup_pose("odom", "base_link", 2.25, hold_s=0.25).x == 2


def test_unknown_and_unconnected_frames_are_named():
    tree = drive(drive(TransformTree(), 1), 1, parent="world", child="ball")
    with pytest.raises(FrameError, match=r'no frame "baselink".*Did you mean "base_link"'):
        tree.lookup("odom", "baselink")
    with pytest.raises(FrameError, match=r'not connected.*"odom".*"world"'):
        tree.lookup("base_link", "ball")


@pytest.mark.parametrize(
    ("parent", "child", "complaint"),
    [
        ("map", "base_link", 'has the parent "odom"'),
        ("base_link", "odom", "loop: odom -> base_link -> odom"),
        ("arm", "arm", "loop: arm -> arm"),
        ("", "arm", "names of two frames"),
    ],
)
def test_a_link_that_does_not_fit_is_refused_and_its_fellows_are_taken(parent, child, complaint):
    tree = drive(TransformTree(), 1)
    pairs = ((parent, child), ("base_link", "laser"))
    with pytest.raises(FrameError, match=complaint):
        tree.add(Transforms(tuple(Transform(1, *p, (0, 0, 0), (0, 0, 0, 1)) for p in pairs)))
    assert tree.parents == {"base_link": "odom", "laser": "base_link"}


def test_a_frame_takes_a_new_parent_once_the_old_link_is_removed():
    tree = drive(TransformTree(), 1)
    tree.remove("base_link")
    tree.add_pose(estimate(2, 7))
    assert tree.lookup_pose("map", "base_link").x == 7


@pytest.mark.parametrize("pose_first", [True, False])
def test_an_estimate_corrects_the_odometrys_drift_whichever_comes_first(pose_first):
    tree = TransformTree() if pose_first else drive(TransformTree(), 1, 2, 3)
    tree.add_pose(estimate(1.5, 10, 20, math.pi / 2), through="odom")
    drive(tree, 1, 2, 3)
    for time, y in ((1.5, 20), (3, 21.5)):
        found = tree.lookup_pose("map", "base_link", time, hold_s=2)
        assert as_array(found) == pytest.approx((10, y, math.pi / 2))


def test_what_is_not_finite_is_counted_and_spoils_nothing():
    tree = drive(TransformTree(), 1, math.nan, math.inf, 2)
    tree.add_odometry(Odometry(1.5, Pose(theta=math.nan)))
    tree.add_link("odom", "base_link", np.full((4, 4), math.nan), 1.6)
    assert (tree.lookup_pose("odom", "base_link", 1.5), tree.dropped) == (Pose(1.5), 4)


def test_one_straggler_is_passed_over_but_a_clock_that_was_set_back_is_followed():
    tree = drive(TransformTree(), 100, 101, 5, 102)
    assert tree.lookup_pose("odom", "base_link", 100.5).x == 100.5
    assert drive(tree, 5, 6).lookup_pose("odom", "base_link", 5.5).x == 5.5
    assert drive(tree, 1e18, 7, 8).latest_time("odom", "base_link") == 8


def test_it_stops_growing_though_time_passes_frames_come_and_estimates_wait():
    tree, sizes = TransformTree(), []
    tree.add_link("base_link", "laser", Pose())
    for second in range(3000):
        drive(drive(tree, second), second, child=f"passer_by_{second:04}")
        if second % 10 == 0:
            tree.add_pose(estimate(second), child="absent", through="its_odom")
        if second in (1499, 2999):
            sizes.append(len(pickle.dumps(tree)))
    assert sizes[1] < 1.01 * sizes[0]
    assert tree.lookup_pose("odom", "laser", 2989).x == 2989
    assert not tree.can_lookup("odom", "laser", 2988.9)
