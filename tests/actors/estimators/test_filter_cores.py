import functools
import math

import numpy as np
import pytest

from covey.actors.estimators.consistency import nees, nees_bounds
from covey.actors.estimators.kalman_filter import KalmanFilter
from covey.actors.estimators.particle_filter import ParticleFilter
from covey.actors.estimators.unscented_filter import UnscentedFilter
from tests.actors.estimators.filterpy_comparison import Model, compare
from tests.jacobians import by_differences


@pytest.mark.parametrize("name", ["EKF", "UKF"])
def test_the_kalman_filters_agree_with_filterpy_on_the_same_input(name):
    """A pendulum's angle and rate, read as the place of its bob."""

    def moved(states):
        return states + 0.05 * np.stack([states[..., 1], -9.8 * np.sin(states[..., 0])], axis=-1)

    def sensed(states):
        return np.stack([np.sin(states[..., 0]), -np.cos(states[..., 0])], axis=-1)

    swing, bob = (functools.partial(by_differences, function) for function in (moved, sensed))
    model = Model(moved, swing, np.diag([1e-4, 1e-2]), sensed, bob, 0.01 * np.eye(2))
    readings = np.random.default_rng(0).normal(sensed(np.cos(np.arange(100) / 7)[:, None]), 0.1)
    assert compare(name, model, np.array([0.8, 0.0]), 0.1 * np.eye(2), readings)[0] < 1e-8


@pytest.mark.parametrize(("claimed", "honest"), [(1.0, True), (0.1, False), (10.0, False)])
def test_nees_tells_an_honest_filter_from_one_that_misjudges_its_sensor(claimed, honest):
    random, motion, sensor = np.random.default_rng(1), np.array([[1, 1], [0, 1.0]]), np.eye(1, 2)
    values = []
    for _ in range(150):
        truth, own = random.standard_normal(2), KalmanFilter([0, 0], np.eye(2))
        for _ in range(5):
            truth = motion @ truth + random.normal(0, 0.1, 2)
            own.predict(motion @ own.mean, motion, 0.01 * np.eye(2))
            own.correct(random.normal(sensor @ (truth - own.mean)), sensor, claimed * np.eye(1))
        values.append(nees(own.mean - truth, own.covariance))
    low, high = nees_bounds(2, runs=150, confidence=0.99)
    assert (low < np.mean(values) < high) == honest


def test_the_unscented_filter_gives_a_squares_true_mean_and_variance():
    own = UnscentedFilter([3.0], [[4.0]])
    own.predict(np.square, np.zeros((1, 1)))
    assert (own.mean[0], own.covariance[0, 0]) == pytest.approx((9 + 4, 4 * 9 * 4 + 2 * 16))


def test_the_unscented_filter_averages_angles_across_the_seam():
    own = UnscentedFilter([math.pi - 0.1], [[0.04]], angles=[0])
    assert own.correct([0.3 - math.pi], lambda states: states, np.array([[0.04]]), angles=[0])
    assert (own.mean[0], own.covariance[0, 0]) == pytest.approx((0.1 - math.pi, 0.02))


@pytest.mark.parametrize("reading", [9.0, math.nan, math.inf])
def test_the_unscented_filter_passes_over_a_wild_reading_even_with_an_exact_state(reading):
    own = UnscentedFilter([0.0, 1.0], np.diag([1.0, 0.0]))
    assert not own.correct([reading], lambda states: states[:, :1], np.eye(1), gate=9)
    assert own.mean.tolist() == [0, 1]


def test_an_appended_copy_is_corrected_with_its_original_and_outlives_it():
    own = KalmanFilter([0.0], [[1.0]])
    own.extend([0.0], np.eye(1), 0.25 * np.eye(1))
    own.correct(np.array([2.0]), np.eye(1, 2), np.eye(1))
    own.forget([0])
    assert (own.mean[0], own.covariance[0, 0]) == pytest.approx((1.0, 0.75))


def test_diffusion_adds_exactly_its_variance_to_few_weighted_particles():
    random = np.random.default_rng(2)
    own = ParticleFilter(random.standard_normal((50, 3)), random)
    own.weigh(-0.2 * own.states[:, 0] ** 2)
    mean, covariance = own.mean(), own.covariance()
    own.diffuse([1, 2, 0])
    assert own.mean() == pytest.approx(mean)
    assert own.covariance() == pytest.approx(covariance + np.diag([1, 4, 0]))


def test_a_hundred_particles_find_the_posterior_of_a_sharp_measurement():
    random = np.random.default_rng(3)
    own = ParticleFilter(random.standard_normal((100, 2)), random)
    own.weigh_smoothly(lambda states: -0.5 * np.square((states - 1) / 0.1).sum(axis=1), stages=10)
    assert own.mean() == pytest.approx([0.99, 0.99], abs=0.05)
    assert np.sqrt(np.diag(own.covariance())) == pytest.approx([0.1, 0.1], rel=0.3)
    assert len(np.unique(own.states[:, 0])) == 100


def test_the_kalman_filter_agrees_with_least_squares():
    random = np.random.default_rng(0)
    rows, values = random.normal(size=(30, 3)), random.normal(size=30)
    kalman = KalmanFilter(np.zeros(3), 1e8 * np.eye(3))
    for row, value in zip(rows, values, strict=True):
        assert kalman.correct(np.array([value - row @ kalman.mean]), row[None], np.eye(1))
    assert kalman.mean == pytest.approx(np.linalg.lstsq(rows, values, rcond=None)[0], abs=1e-5)
    assert kalman.covariance == pytest.approx(np.linalg.inv(rows.T @ rows), abs=1e-5)
    assert not kalman.correct(np.array([50.0]), rows[:1], np.eye(1), gate=9)
