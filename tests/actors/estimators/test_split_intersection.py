import math

import numpy as np

from covey.actors.estimators.split_intersection import SplitFilter

EYE = np.eye(2)


def tell(speaker, listener):
    word = speaker.kalman.mean - listener.kalman.mean, EYE, speaker.kalman.covariance
    listener.intersect(*word, speaker.common, math.inf)
    speaker.disclose()


def test_independent_beliefs_are_fused_as_by_a_kalman_filter():
    first, second = SplitFilter([0, 0], EYE), SplitFilter([2, 0], EYE)
    tell(first, second)
    np.testing.assert_allclose(second.kalman.mean, [1, 0])
    np.testing.assert_allclose(second.kalman.covariance, EYE / 2)


def test_news_that_goes_round_and_round_makes_nobody_surer_than_all_the_news_allows():
    ring = [SplitFilter([0, 0], np.diag(sizes)) for sizes in ((1, 9), (9, 1), (4, 4))]
    best = np.linalg.inv(sum(np.linalg.inv(member.kalman.covariance) for member in ring))
    for turn in range(60):
        tell(ring[turn % 3], ring[(turn + 1) % 3])
    for member in ring:
        assert np.linalg.eigvalsh(member.kalman.covariance - best).min() > -1e-9
        assert member.kalman.covariance.max() < 1


def test_the_claimed_covariance_bounds_the_real_one_through_any_order_of_events():
    """Gains do not depend on the data, so a mean with many columns tries many worlds at once."""
    random, worlds = np.random.default_rng(0), 4000
    team = [SplitFilter(np.zeros(2), EYE) for _ in range(3)]
    errors = list(random.normal(size=(3, 2, worlds)))
    for _ in range(80):
        a, b = random.permutation(3)[:2]
        deviations = random.uniform(0.05, 0.5, 2)
        team[a].predict(np.zeros(2), EYE, np.diag(deviations**2))
        errors[a] = errors[a] + deviations[:, None] * random.normal(size=(2, worlds))
        team[b].kalman.mean = np.zeros(2)
        # All is diagonal here, so an innovation of ones shows the gain.
        team[b].intersect(np.ones(2), EYE, team[a].kalman.covariance, team[a].common, math.inf)
        team[a].disclose()
        errors[b] = errors[b] + team[b].kalman.mean[:, None] * (errors[a] - errors[b])
        assert (errors[b].var(axis=1) < 1.1 * np.diag(team[b].kalman.covariance)).all()
