import math

import numpy as np
import pytest

from covey.messages.geometry import Pose
from covey.missions.team_localization.team_filter import DEPTH, TURN, Glimpse, TeamFilter, TeamModel
from covey.robots.plane import to_local

LANDMARKS = {n: (5 * math.cos(n), 2 + 5 * math.sin(n)) for n in range(6, 18)}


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
