import math

import numpy as np
import pytest

from covey.messages.geometry import Pose
from covey.missions.assembly.base import OmniBase, SpeedLimits, tracked
from covey.missions.assembly.messages import SLICE_S, BaseReading, Pace
from covey.missions.assembly.motions import RigidMotion, apart
from covey.missions.assembly.robot.controller import MotionFollower, Strayed
from covey.missions.assembly.robot.tracker import BaseFilter

QUICK = SpeedLimits(1.2, 1.2)


def drive(motion, seed=0, shove=lambda pose: pose, pace=None):
    """Poses and commands each take 0.1 s. Returns the true way, the follower and the filter."""
    random = np.random.default_rng(seed)
    base, follower = OmniBase(motion.start, QUICK, random), MotionFollower(QUICK)
    estimator = BaseFilter(BaseReading(0.0, tracked(base.pose, random), base.odometry))
    follower.begin(motion, 0.3, 0.5, pace)
    way, state, plan, tick = [], estimator.state, None, 0
    while (now := tick * 0.1) < follower.ends:
        if plan:
            base.command(plan, now)
        plan, state = follower.plan(state, now + 0.14, now + 0.6), estimator.state
        for number in (2 * tick, 2 * tick + 1):
            base.drive(base.plan.pop(number, (0.0, 0.0, 0.0)))
        base.pose, tick = shove(base.pose), tick + 1
        estimator.update(BaseReading(2 * tick * SLICE_S, tracked(base.pose, random), base.odometry))
        way.append(base.pose)
    return way, follower, estimator


@pytest.mark.parametrize("seed", range(3))
def test_a_base_with_wrong_wheels_keeps_to_its_line_despite_the_delays(seed):
    line = RigidMotion(Pose(), Pose(5, 0, 0))
    way, follower, estimator = drive(line, seed)
    assert max(abs(pose.y) for pose in way) < 0.01
    assert max(abs(pose.y) for pose in way if pose.x > 2) < 0.004  # It has learnt its wheels.
    assert apart(way[-1], Pose(5, 0)) < 0.0015
    assert follower._motion is line
    wheels = OmniBase(Pose(), QUICK, np.random.default_rng(seed))._response
    assert np.array(estimator.state.response)[:, 0] == pytest.approx(wheels[:, 0], abs=0.003)


def once(when, then):
    done = []

    def shove(pose):
        if done or not when(pose):
            return pose
        done.append(True)
        return then

    return shove


@pytest.mark.parametrize("sign", [1, -1])
def test_a_robot_that_jumps_past_its_goal_on_an_arc_goes_straight_back(sign):
    arc = RigidMotion(Pose(1, 0, 0), Pose(math.cos(sign), math.sin(sign), sign), pivot=(-1, 0))
    beyond = Pose(*arc.at(1.04))
    way, follower, _ = drive(arc, shove=once(lambda pose: abs(pose.theta) > 0.97, beyond))
    assert follower._motion.pivot == (0, 0)  # It has left the arc for a straight move.
    assert apart(way[-1], arc.goal) < 0.002


def test_a_member_of_a_group_that_jumps_stops_instead():
    line = RigidMotion(Pose(), Pose(1, 0, 0))
    with pytest.raises(Strayed, match="off its way"):
        drive(line, shove=once(lambda pose: pose.x > 0.97, Pose(1.04)), pace=Pace(0.5, 0.5))


def test_a_robot_that_is_held_up_catches_up_only_if_it_is_alone():
    def held_up():
        return once(lambda pose: pose.x > 0.005, Pose(-0.008))

    line = RigidMotion(Pose(), Pose(1, 0, 0))
    assert apart(drive(line, shove=held_up())[0][-1], line.goal) < 0.002
    with pytest.raises(Strayed):
        drive(line, shove=held_up(), pace=Pace(0.5, 0.5))
