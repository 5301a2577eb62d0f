import cmath
import math

import numpy as np
import pytest

from covey.actors.estimators.soccer.ball_tracking import BallTracker
from covey.actors.estimators.soccer.field_localization import FieldLocalization
from covey.actors.estimators.soccer.side_vote import SideVote
from covey.actors.estimators.soccer.team_beliefs import aged, merge_balls
from covey.messages.geometry import Pose
from covey.messages.soccer import Ball, Duty, PlayerStatus
from covey.robots.plane import mirrored, point_at, to_local, wrapped
from covey.robots.soccer.field import FIELDS, rolled


def seen(random, pose, pan, things):
    """Rows of (x, y, kind) from a rough camera, which misses one in eight and invents a few."""
    rows = []
    for x, y, kind in things:
        distance, direction = cmath.polar(complex(*to_local(pose, (x, y))))
        reach = 3.5 if kind else 7.0  # Posts and balls are seen from further off than crossings.
        if distance < reach and abs(wrapped(direction - pan)) < 0.7 and random.random() > 1 / 8:
            distance += random.normal(0, 0.01 + 0.02 * distance + 0.01 * distance**2)
            rows.append((*point_at((0, 0), random.normal(direction, 0.02), distance), kind))
    if random.random() < 0.04:
        ghost = point_at((0, 0), pan + random.uniform(-0.7, 0.7), random.uniform(0.4, 3.4))
        rows.append((*ghost, random.integers(4)))
    return np.array(rows, dtype=float).reshape(-1, 3)


def look_about(localization, field, random, truth, frames):
    for frame in range(frames):
        landmarks = seen(random, truth, 1.8 * math.sin(frame / 3), field.landmarks)
        localization.update(Pose(), landmarks, upright=True)


def error(pose, truth):
    return math.hypot(pose.x - truth.x, pose.y - truth.y) + 1 - math.cos(pose.theta - truth.theta)


@pytest.mark.parametrize("name", FIELDS)
def test_with_no_idea_a_player_finds_its_pose_or_the_twin_of_it(name):
    field, found = FIELDS[name], 0
    for seed in range(20):
        random = np.random.default_rng(seed)
        truth = Pose(*random.uniform(-1, 1, 3) * (0.4 * field.length, 0.4 * field.width, math.pi))
        localization = FieldLocalization(field, 120, random)
        look_about(localization, field, random, truth, 40)
        found += min(error(localization.pose, pose) for pose in (truth, mirrored(truth))) < 0.25
    assert found >= 19


def test_after_being_carried_off_a_player_recovers_on_the_same_side():
    field, random = FIELDS["9x6"], np.random.default_rng(1)
    localization = FieldLocalization(field, 120, random)
    localization.place(Pose(2, 1, 0))
    look_about(localization, field, random, Pose(3, -0.5, 0.8), 40)
    assert error(localization.pose, Pose(3, -0.5, 0.8)) < 0.2
    localization.update(Pose(math.nan), np.array([[math.nan, math.inf, 0]]), upright=True)
    assert error(localization.pose, Pose(3, -0.5, 0.8)) < 0.2


def report(ball):
    return PlayerStatus(2, Duty.DEFENDER, Pose(), True, False, Ball(True, ball), None, 0, 0)


@pytest.mark.parametrize("wrong", [False, True])
def test_a_teammates_ball_tells_a_restarted_player_which_end_is_which(wrong):
    truth, vote = Pose(2, 1, 0.5), SideVote()
    pose, ball = mirrored(truth) if wrong else truth, to_local(truth, (3, 2))
    assert not any(
        vote.count(pose, [to_local(truth, (0, 0))], [], [report((0, 0))]) for _ in "1234567"
    )
    assert not vote.sure
    assert any(vote.count(pose, [ball], [], [report((3, 2))]) for _ in range(10)) == wrong
    assert vote.sure


def test_the_ball_filter_follows_a_kick_and_shrugs_off_false_sightings():
    random, tracker = np.random.default_rng(3), BallTracker()
    position, velocity, errors = (2.5, 0.3), (0.0, 0.0), []
    for frame in range(300):
        velocity = (-1.7, 0.0) if frame == 150 else velocity
        position, velocity = rolled(position, velocity, 0.2)
        pan = math.atan2(position[1], position[0])
        balls = seen(random, Pose(), pan, [(*position, 0)])[:, :2]
        ball = tracker.update(frame / 5, Pose(), pan, balls.tolist())
        if frame == 155:
            assert ball.velocity == pytest.approx(velocity, abs=0.3)
        if frame > 5 and not 150 <= frame < 155:
            errors.append(math.dist(ball.position, position))
    assert max(errors) < 0.25
    assert np.median(errors) < 0.04
    beliefs = [tracker.update(60 + n / 5, Pose(), pan, []).known for n in range(10)]
    assert (beliefs[0], beliefs[-1]) == (True, False)


def test_reports_count_by_age_and_certainty():
    sharp, vague = Ball(True, (1.0, 0.0), spread=0.1), Ball(True, (1.4, 0.0), spread=0.3)
    assert merge_balls([vague, sharp]).position[0] == pytest.approx(1 + 0.4 * 0.02 / 0.12)
    assert merge_balls([vague, aged(sharp, 3)]).position[0] > 1.35
    assert merge_balls([sharp, Ball(True, (-3.0, 0.0), spread=0.2)]).position == sharp.position
    assert not merge_balls([aged(sharp, 6), Ball()]).known
