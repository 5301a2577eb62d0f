import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from covey.missions.floor_cleaner.bearing_slam import BearingSlam, SlamSettings, bearings_of
from covey.missions.floor_cleaner.ransac import GATE, find_consensus
from covey.missions.floor_cleaner.triangulation import (
    agreeing_rays,
    crossings,
    triangulate,
    weakest_deviation,
)
from covey.missions.floor_cleaner.world import with_wrong_labels
from covey.robots.geometry import compose
from tests.jacobians import by_differences

METRES = st.floats(-10, 10)
RING = np.array([(2.4 * math.cos(n / 2), 1 + 2.4 * math.sin(n / 2)) for n in range(12)])


def rays_to(point, origins):
    x, y = (np.array(point) - origins).T
    return np.column_stack([origins, np.arctan2(y, x)])


class Lap:
    """Round a circle of 1 m, in steps of 0.1 m, inside a ring of features."""

    def __init__(self, wrong=0.0, **options):
        self.random, self.wrong = np.random.default_rng(5), wrong
        self.slam = BearingSlam([0, 0, 0], np.random.default_rng(6), **options)
        self.pose, self.features, self.errors = np.zeros(3), RING.copy(), []

    def go(self, frames, step=(0.1, 0.005, 0.1)):
        for _ in range(frames):
            angles = rays_to(self.pose[:2], self.features)[:, 2] + math.pi - self.pose[2]
            labels = with_wrong_labels(np.arange(12), self.wrong, self.random)
            self.slam.take_bearings(labels, self.random.normal(angles, 0.02))
            self.slam.take_range(
                (0, -2), self.random.normal(math.dist(self.pose[:2], (0, -2)), 0.1)
            )
            self.errors.append(math.dist(self.pose[:2], self.slam.pose[:2]))
            self.pose = compose(self.pose, self.random.normal(step, 0.006 * any(step)))
            self.slam.move(step)
        return self

    def map_error(self):
        labels, places, _ = self.slam.features()
        return np.hypot(*(places - self.features[labels]).T).max()


@settings(max_examples=40)
@given(st.tuples(METRES, METRES), st.tuples(METRES, METRES), st.tuples(METRES, METRES))
def test_two_rays_meet_at_what_they_point_to_and_never_behind(point, first, second):
    rays = rays_to(point, np.array([first, second]))
    assume(min(math.dist(point, first), math.dist(point, second)) > 0.1)
    assume(abs(math.sin(rays[0, 2] - rays[1, 2])) > 0.05)
    assert crossings(rays[:1], rays[1:])[0] == pytest.approx(point, abs=1e-6)
    assert triangulate(rays) == pytest.approx(point, abs=1e-6)
    rays[:, 2] += math.pi
    assert np.isnan(crossings(rays[:1], rays[1:])).all()
    assert triangulate(rays) is None


def test_parallel_rays_give_no_point_and_stray_ones_are_left_out():
    assert triangulate(np.array([(0, 0, 1.0), (1, 0, 1.0)])) is None
    rays = rays_to((1, 2), np.column_stack([np.linspace(0, 2, 8), np.zeros(8)]))
    rays[[1, 4], 2] += 0.5, -0.9
    assert np.flatnonzero(~agreeing_rays(rays, 0.05)).tolist() == [1, 4]


def test_a_depth_that_rests_on_one_ray_counts_as_unknown():
    point, origins = np.array([3.0, 0.0]), np.array([(0, 0), (0.2, 0), (0.4, 0), (3, 1), (3, -1)])
    assert weakest_deviation(point, rays_to(point, origins[:4])) > 1e6
    across = 1 / math.hypot(1 / 3, 1 / 2.8)  # From the two farthest of the three in line.
    assert weakest_deviation(point, rays_to(point, origins)) == pytest.approx(across)


def test_the_jacobian_is_the_models_slope():
    mean = np.array([0.2, 0.1, 0.5, 2.0, 1.0, 1.0, -2.0])
    slopes = by_differences(lambda m: bearings_of(m, 0, [3, 5])[0], mean)
    assert bearings_of(mean, 0, [3, 5])[1] == pytest.approx(slopes, abs=1e-7)


def test_ransac_finds_wrong_bearings_that_a_gate_lets_through():
    random, mean = np.random.default_rng(0), np.append([0, 0.5, 0], RING)
    jacobian = bearings_of(mean, 0, np.arange(3, 27, 2))[1][:, :3]
    covariance = 0.1 * jacobian @ jacobian.T + 0.02**2 * np.eye(12)
    innovations = jacobian @ (0.2, -0.2, 0.1) + random.normal(0, 0.02, 12)
    innovations[[2, 3, 7, 9]] += 0.4, 0.4, -0.3, 0.5
    assert (innovations**2 < GATE * np.diag(covariance)).all()
    assert find_consensus(innovations, covariance, random).tolist() == [0, 1, 4, 5, 6, 8, 10, 11]


def test_a_feature_waits_for_a_baseline():
    lap = Lap().go(15, step=(0, 0, 0))
    assert not len(lap.slam.features()[0])
    assert len(lap.go(50).slam.features()[0]) == 12
    assert lap.map_error() < 0.15


def test_wrong_labels_do_no_harm_with_ransac_and_much_without():
    assert np.mean(Lap(wrong=0.2).go(80).errors[40:]) < 0.06
    assert np.mean(Lap(wrong=0.2, ransac=False).go(80).errors[40:]) > 0.3


def test_a_robot_that_was_pushed_finds_itself_again():
    lap = Lap(wrong=0.2).go(60)
    lap.pose += 0.3, -0.2, 0.4
    assert max(lap.go(15).errors[-5:]) < 0.08


def test_a_feature_that_was_moved_is_placed_anew():
    lap = Lap().go(50)
    lap.features[3] += 0.8, 0.0
    assert lap.go(50).map_error() < 0.15


def test_the_map_stays_within_its_limit():
    lap = Lap(settings=SlamSettings(most_features=8)).go(50)
    assert len(lap.slam.features()[0]) == 8
    assert lap.errors[-1] < 0.15
