import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.actors.sensors.tape import find_tape
from covey.missions.line_following.camera import Hall
from covey.missions.line_following.course import Oval
from covey.missions.line_following.walker import MAX_STEER, Walker
from covey.robots.geometry import compose


@given(st.floats(0.01, 0.99), st.floats(-1, 1), st.booleans(), st.sampled_from([0.0, 8.0]))
def test_a_point_beside_the_line_is_found_where_it_was_put(share, aside, clockwise, straight):
    oval = Oval(9.0, straight, clockwise)
    x, y, _ = compose(oval.pose_at(share * oval.lap_m), (0, aside, 0))
    assert (oval.along(x, y), oval.aside(x, y)) == pytest.approx(
        (share * oval.lap_m, aside), abs=1e-6
    )


def test_the_walker_turns_only_on_its_inner_legs_and_finishes_its_step():
    walker, turns = Walker(np.zeros(3), np.random.default_rng(0)), []
    walker.advance(True, 0.0)
    for _ in range(4):
        before = walker.pose[2]
        for _ in range(6):
            walker.advance(True, 5.0)
        turns.append(walker.pose[2] - before)
    assert turns[::2] == pytest.approx([MAX_STEER] * 2, abs=0.025)
    assert turns[1::2] == [0, 0]
    before = walker.pose[:2].copy()
    for _ in range(30):
        walker.advance(False, 0.0)
    assert math.dist(before, walker.pose[:2]) == pytest.approx(0.35)


def test_the_camera_shows_the_tape_where_a_pinhole_would_and_none_in_the_gap():
    oval = Oval(gap_at_m=4.0, gap_m=3.0)
    hall = Hall(oval, 1.0, 0.0, np.random.default_rng(0))
    frame = hall.film(compose(oval.pose_at(0.0), (0, -0.2, 0)), math.pi / 4, 0.0)
    expected = 0.2 / math.sqrt(2) / math.tan(math.radians(27))
    assert find_tape(frame.pixels, (80, 80, 80))[0] == pytest.approx(expected, abs=0.015)
    assert not hall.film(oval.pose_at(4.0), math.pi / 4, 0.0).tape.any()
