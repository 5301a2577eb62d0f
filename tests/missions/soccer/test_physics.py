import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.messages.geometry import Pose
from covey.messages.soccer import LegCommand, Move, Posture
from covey.missions.soccer.body import Humanoid
from covey.missions.soccer.physics import Physics
from covey.missions.soccer.senses import HALF_VIEW_RAD, Camera
from covey.robots.soccer.field import FIELDS, resting_place

FIELD = FIELDS["9x6"]


def world(*poses, seed=0, ball=(3.0, 2.5)):
    physics = Physics(FIELD, [Humanoid(Pose(*pose)) for pose in poses], np.random.default_rng(seed))
    physics.ball = ball
    return physics


def run(physics, seconds):
    for _ in range(round(seconds / 0.1)):
        physics.advance(0.1)


@given(st.lists(st.tuples(st.floats(), st.floats(), st.floats()), max_size=20))
def test_no_command_makes_a_robot_too_fast_or_too_sudden(commands):
    robot = Humanoid(Pose())
    for command in commands:
        robot.command, before = LegCommand(*command), (robot.forward, robot.left)
        robot.step(0.25)
        assert math.hypot(*robot.velocity) <= 0.4 + 1e-9
        assert math.dist(before, (robot.forward, robot.left)) <= 0.8 * 0.25 + 1e-9


def test_kicks_scatter_about_their_aim_and_roll_as_far_as_friction_lets_them():
    ends = []
    for seed in range(150):
        physics = world((-2.25, 0, 0), seed=seed, ball=(-2.0, 0.0))
        physics.players[0].command = LegCommand(move=Move.KICK, kick_speed=2.0, kick_bearing=0.3)
        run(physics, 0.2)
        physics.players[0].command = LegCommand()
        run(physics, 4.5)
        ends.append(complex(physics.ball[0] + 2, physics.ball[1]))
    assert np.mean(np.abs(ends)) == pytest.approx(2.0**2 / (2 * 0.7), rel=0.05)
    assert np.mean(np.angle(ends)) == pytest.approx(0.3, abs=0.03)
    assert 0.07 < np.std(np.angle(ends)) < 0.14


@pytest.mark.parametrize(("start", "in_the_way"), [((3.5, 1.3), []), ((0.0, 0.0), [(1, 0, 0)])])
def test_a_fast_ball_bounces_off_a_post_or_a_robot(start, in_the_way):
    physics = world(*in_the_way, ball=start)
    physics.ball_velocity = (2.4, 0.0)
    run(physics, 0.7)
    assert physics.ball_velocity[0] < 0
    assert resting_place(physics.ball, physics.ball_velocity)[0] < start[0] + 0.7


@pytest.mark.parametrize(("move", "saved"), [(Move.DIVE_LEFT, True), (Move.DIVE_RIGHT, False)])
def test_a_dive_to_the_right_side_stops_a_shot(move, saved):
    physics = world((-4, 0, 0), ball=(-2.8, 0.5))
    physics.ball_velocity, physics.players[0].command = (-2.0, 0.0), LegCommand(move=move)
    run(physics, 1.2)
    assert (physics.ball[0] > -4) == saved


def test_robots_that_walk_into_each_other_do_not_overlap_but_fall_and_take_time_to_get_up():
    physics = world((-0.5, 0, 0), (0.5, 0, math.pi))
    one, other = physics.players
    one.command = other.command = LegCommand(forward=0.4)
    while not any(what == "fall" for what, _ in physics.incidents):
        physics.advance(0.1)
        assert math.hypot(one.x - other.x, one.y - other.y) > 0.299
    fallen = one if one.posture is Posture.FALLEN else other
    one.command = other.command = LegCommand(move=Move.GET_UP)
    run(physics, 2.8)
    assert fallen.posture is Posture.GETTING_UP
    run(physics, 0.4)
    assert fallen.posture is Posture.UPRIGHT


def test_the_camera_sees_only_its_view_and_sometimes_misses_or_invents():
    camera = Camera(FIELD, np.random.default_rng(0))

    def balls(pan, robots=()):
        return [camera.look(Pose(), pan, (2.0, 0.0), robots)[0] for _ in range(1000)]

    real = np.array([row for rows in balls(0) for row in rows if math.dist(row, (2, 0)) < 0.4])
    assert 820 < len(real) < 950
    assert real.mean(axis=0) == pytest.approx((2, 0), abs=0.02)
    assert real[:, 0].std() > 1.5 * real[:, 1].std() > 0.03
    for hidden in (balls(2 * HALF_VIEW_RAD), balls(0, [(1.0, 0.0, False)])):
        assert 5 < sum(map(len, hidden)) < 40
