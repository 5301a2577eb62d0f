import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covey.messages.geometry import Pose
from covey.missions.assembly.base import SpeedLimits
from covey.missions.assembly.motions import Ramp, RigidMotion, apart, common_pace, pole
from covey.robots.geometry import relative

metres = st.floats(-3, 3)
poses = st.builds(Pose, metres, metres, st.floats(-1.5, 1.5))
limits = st.builds(SpeedLimits, *[st.floats(0.2, 2)] * 4)


def test_a_rotation_about_a_point_keeps_to_the_circle():
    motion = RigidMotion(Pose(3, 1, 0), Pose(1, 3, math.pi / 2), pivot=(-2, 0))
    assert motion.at(0.5) == pytest.approx((1 + 2**0.5, 1 + 2**0.5, math.pi / 4))
    assert motion.at(1) == pytest.approx((1, 3, math.pi / 2))


@given(poses, poses)
def test_the_pole_is_the_point_that_stays_put(start, goal):
    if abs(goal.theta - start.theta) > 0.06:
        point = Pose(*pole(start, goal))
        member = RigidMotion(start, goal).of_member(point)
        assert apart(member.start, member.goal) < 1e-9


@settings(max_examples=30)
@given(
    poses,
    poses,
    st.tuples(metres, metres),
    st.lists(st.tuples(poses, limits), min_size=2, max_size=4),
)
def test_a_group_stays_rigid_and_within_the_limits_of_each_member(start, goal, pivot, group):
    whole = RigidMotion(start, goal, pivot)
    members = [(whole.of_member(hold), limit) for hold, limit in group]
    ramp = Ramp(common_pace(members))
    times, step = np.linspace(0, ramp.duration, 60, retstep=True)
    body = np.array([whole.at(ramp.share(time)) for time in times])
    assert body[-1] == pytest.approx((goal.x, goal.y, goal.theta))
    for (motion, limit), (hold, _) in zip(members, group, strict=True):
        way = np.array([motion.at(ramp.share(time)) for time in times])
        assert np.abs(relative(body, way) - (hold.x, hold.y, hold.theta)).max() < 1e-9
        rates = np.diff(way, axis=0) / step
        assert np.hypot(rates[:, 0], rates[:, 1]).max() <= limit.speed
        assert np.abs(rates[:, 2]).max() <= limit.turn
