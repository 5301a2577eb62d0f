import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.actors.behaviours.soccer.families import MotionLayer
from covey.actors.behaviours.soccer.kick_choice import choose_kick
from covey.actors.behaviours.soccer.steering import steer
from covey.messages.game import GameState, Phase
from covey.messages.geometry import Pose
from covey.messages.layers import Order
from covey.messages.soccer import BodyState, LegCommand, Posture
from covey.robots.plane import pose_from_local
from covey.robots.soccer.field import FIELDS
from covey.testing import Simulation

PLAYING = GameState(number=2, phase=Phase.PLAYING)
PENALIZED = GameState(number=2, phase=Phase.PLAYING, penalized=(2,))


@pytest.mark.parametrize(("motion", "parameters"), [("Walk", '{"forward": 0.3}'), ("Kick", "{}")])
def test_penalized_in_mid_step_no_earlier_command_gets_through(motion, parameters):
    sim = Simulation.of(MotionLayer)

    def insist(order, seconds):
        for _ in range(round(seconds / 0.05)):
            sim.send("body", BodyState(sim.now, Posture.UPRIGHT, 0.0))
            sim.send("motion_order", order)
            sim.run(0.05)

    sim.send("game", PLAYING)
    insist(order := Order((0, 0, 1), motion, parameters), 0.1)
    assert sim.last("legs") != LegCommand()
    before = len(sim.messages("legs"))
    sim.send("game", PENALIZED)
    assert sim.messages("legs")[before:] == [LegCommand()]
    assert sim.last("motion_status").reason == "penalized"
    insist(order, 0.5)
    insist(order := Order((0, 0, 2), motion, parameters), 0.5)
    sim.send("game", PLAYING)
    insist(order, 0.5)
    assert sim.messages("legs")[before:] == [LegCommand()]
    insist(Order((0, 0, 3), motion, parameters), 0.1)
    assert sim.last("legs") != LegCommand()


@given(st.floats(-math.pi, math.pi), st.floats(-0.5, 0.5), st.floats(-math.pi, math.pi))
def test_a_robot_walks_round_an_obstacle_to_its_place(heading, offset, facing):
    pose, velocity, obstacle = Pose(0, 0, heading), np.zeros(3), (1.0, offset)
    for _ in range(80):
        wanted = steer(pose, (2.0, 0.0), facing, [(obstacle, 0.42)])
        for _ in range(4):  # The body follows with 0.8 m/s² and 4 rad/s².
            velocity += np.clip(wanted - velocity, (-0.04, -0.04, -0.2), (0.04, 0.04, 0.2))
            pose = pose_from_local(pose, Pose(*0.05 * velocity))
        assert math.dist((pose.x, pose.y), obstacle) > 0.3
    assert (pose.x, pose.y, math.cos(pose.theta - facing)) == pytest.approx((2, 0, 1), abs=0.02)


def test_an_open_goal_is_shot_at_and_a_blocked_way_is_passed_round():
    field = FIELDS["9x6"]
    shot = choose_kick(field, (2.5, 0.0), (2.2, 0.0), [(2.5, 2.0)], [(4.0, 0.6)])
    assert shot.full
    assert -1.2 < shot.target[1] * 2.0 / (shot.target[0] - 2.5) < 0
    wall = [(-0.5, -0.3), (-0.4, 0.0), (1.5, -0.5)]
    played = choose_kick(field, (-1.0, 0.0), (-1.3, 0.0), [(0.5, 2.0)], wall)
    assert math.dist(played.target, (0.5, 2.0)) < 0.9
