import cmath

import pytest

from covey.messages.soccer import Move, Posture
from covey.robots.soccer.field import FIELDS
from tests.robots.humanoid.rig import Rig


def walking_at(ball):
    rig = Rig(field=FIELDS["9x6"])
    rig.physics.put_ball((3.0, 2.0))
    rig.run(1.1, forward=0.1)
    place, balance = rig.place + ball * rig.facing, rig.mover.balance
    rig.physics.put_ball((place.real, place.imag))
    rig.mover.ball = balance.position + ball * cmath.rect(1.0, balance.heading)
    return rig, place


@pytest.mark.parametrize(("ball", "bearing"), [(0.3 + 0.08j, 0.4), (0.24 - 0.02j, -0.3)])
def test_a_kick_from_where_behaviours_stop_goes_where_it_was_aimed(ball, bearing):
    rig, start = walking_at(ball)
    aim = rig.physics.pose.theta + bearing
    rig.run(0.1, move=Move.KICK, kick_speed=2.4, kick_bearing=bearing)
    assert rig.mover.posture is Posture.KICKING
    rig.run(6.5)
    distance, direction = cmath.polar(complex(*rig.physics.ball) - start)
    assert distance > 1.4
    assert direction == pytest.approx(aim, abs=0.1)
    assert rig.mover.posture is Posture.UPRIGHT
    assert not rig.fell


@pytest.mark.parametrize("ball", [None, 2.0 + 0j])
def test_a_kick_is_given_up_when_the_ball_is_lost_or_has_rolled_away(ball):
    rig, _ = walking_at(0.3)
    rig.run(0.1, move=Move.KICK, kick_speed=2.4)
    rig.mover.ball = ball
    rig.run(0.05)
    assert rig.mover.posture is Posture.UPRIGHT


@pytest.mark.parametrize("tilt", [{"pitch": 1.5}, {"pitch": -1.5}, {"roll": 1.5}])
def test_it_lies_until_told_to_get_up_and_then_walks_on(tilt):
    rig = Rig(**tilt)
    rig.run(1.0, forward=0.3)
    assert rig.mover.posture is Posture.FALLEN
    rig.run(9.0, move=Move.GET_UP)
    assert rig.mover.posture is Posture.UPRIGHT
    start = rig.place
    rig.run(2.0, forward=0.3)
    assert abs(rig.place - start) > 0.3
    assert not rig.physics.fallen
