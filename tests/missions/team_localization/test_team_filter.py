import math

import numpy as np
import pytest

from covey.actors.estimators.split_intersection import SplitFilter
from covey.messages.geometry import Pose
from covey.missions.team_localization.team_filter import DEPTH, TURN, Glimpse, TeamFilter, TeamModel
from covey.robots.plane import to_local

EYE = np.eye(2)
LANDMARKS = {n: (5 * math.cos(n), 2 + 5 * math.sin(n)) for n in range(6, 18)}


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


def test_the_jacobian_of_a_reading_agrees_with_differences():
    ours = TeamFilter(Pose(1, 2, 0.7), TeamModel())
    for step in range(4):
        ours.move(0.2 * step, Pose(0.05 * step, 0, 0.1 * step))
    glimpse, mean = Glimpse(0.9, 6, 3.0, 0.4), ours.split.kalman.mean
    point, jacobian, _ = ours._seen(glimpse)
    for index in range(len(mean)):
        ours.split.kalman.mean = mean + 1e-6 * np.eye(len(mean))[index]
        slope = (ours._seen(glimpse)[0] - point) / 1e-6
        np.testing.assert_allclose(slope, jacobian[:, index], atol=1e-4)


def drive(start=(0, 0, 0), turn_gain=1.0, depth=1, chart=LANDMARKS):
    """A minute on a slalom, with flawless readings. Returns the filter and its last error."""
    ours, truth, odometry = TeamFilter(Pose(*start), TeamModel(lag_s=0.0)), Pose(), Pose()

    def moved(pose, turn):
        way = pose.theta + turn / 2
        return Pose(pose.x + 0.03 * math.cos(way), pose.y + 0.03 * math.sin(way), pose.theta + turn)

    for step in range(300):
        ours.move(0.2 * step, odometry)
        error = math.dist((ours.pose.x, ours.pose.y), (truth.x, truth.y))
        for subject, place in LANDMARKS.items() if step % 2 else ():
            ahead, left = to_local(truth, place)
            if abs(bearing := math.atan2(left, ahead)) < 0.55:
                reading = 0.06 + (ahead if depth else math.hypot(ahead, left))
                glimpse = ours.glimpse(0.2 * step, subject, reading, bearing)
                ours.see_landmark(glimpse, chart[subject])
        turn = 0.025 + 0.06 * math.sin(step / 10)
        truth, odometry = moved(truth, turn), moved(odometry, turn / turn_gain)
    return ours, error


@pytest.mark.parametrize("depth", [1, 0])
def test_it_learns_how_its_wheels_turn_and_what_its_camera_measures(depth):
    ours, error = drive(turn_gain=0.62, depth=depth)
    assert error < 0.05
    assert ours.split.kalman.mean[TURN] == pytest.approx(0.62, abs=0.06)
    assert ours.split.kalman.mean[DEPTH] == pytest.approx(depth, abs=0.2)


def test_two_landmarks_that_are_swapped_in_the_map_do_no_harm():
    assert drive(chart={**LANDMARKS, 7: LANDMARKS[9], 9: LANDMARKS[7]})[1] < 0.05


def test_a_robot_that_is_sure_of_the_wrong_place_finds_itself():
    assert drive(start=(2, -1, 2.0))[1] < 0.1
