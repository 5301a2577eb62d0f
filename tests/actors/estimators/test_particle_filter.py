import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.actors.estimators.particle_filter import ParticleFilter, low_variance_sample


@given(st.lists(st.just(0.0) | st.floats(0.01, 1), max_size=20), st.integers(1, 99), st.integers(0))
def test_low_variance_sampling_gives_each_particle_its_share_to_within_one(weights, count, seed):
    weights = np.array([0.5, *weights])
    drawn = low_variance_sample(weights, count, np.random.default_rng(seed))
    counts = np.bincount(drawn, minlength=len(weights))
    assert np.abs(counts - count * weights / weights.sum()).max() < 1


def test_weighing_gives_the_kalman_posterior_in_any_dimension():
    random = np.random.default_rng(0)
    cloud = ParticleFilter(random.standard_normal((40_000, 5)), random)
    cloud.weigh(-0.5 * (cloud.states[:, 0] - 2) ** 2 - 1e4)
    assert cloud.effective_size < 20_000
    cloud.resample_if_needed()
    assert cloud.effective_size == pytest.approx(40_000)
    assert cloud.mean() == pytest.approx([1, 0, 0, 0, 0], abs=0.03)
    assert cloud.covariance() == pytest.approx(np.diag([0.5, 1, 1, 1, 1]), abs=0.04)


def test_stages_find_a_peak_that_no_particle_lies_on():
    def error(stages, seed):
        random = np.random.default_rng(seed)
        cloud = ParticleFilter(random.standard_normal((300, 3)), random)
        cloud.weigh_in_stages(lambda x: -0.5 * (((x - 1) / 0.05) ** 2).sum(axis=1), stages, 1.0)
        return np.linalg.norm(cloud.mean() - 1)

    assert max(error(10, seed) for seed in range(5)) < 0.05
    assert np.mean([error(1, seed) for seed in range(5)]) > 0.2


def test_angles_average_across_the_wrap():
    cloud = ParticleFilter([[np.pi - 0.1], [0.1 - np.pi]], np.random.default_rng(0), angles=[0])
    assert abs(cloud.mean()[0]) == pytest.approx(np.pi)
    assert cloud.covariance()[0, 0] == pytest.approx(0.01)
    cloud.weigh([0.0, -np.inf])
    assert cloud.mean()[0] == pytest.approx(np.pi - 0.1)


def test_a_measurement_that_rules_out_everything_is_ignored():
    cloud = ParticleFilter([[0], [1]], np.random.default_rng(0))
    cloud.weigh([np.nan, -np.inf])
    assert cloud.weights == pytest.approx([0.5, 0.5])
    cloud.weigh([np.nan, 3])
    assert cloud.weights == pytest.approx([0, 1])
