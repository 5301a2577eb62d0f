import math

import numpy as np
import pytest

from covey.messages.geometry import Pose
from covey.messages.sensors import WheelEncoders
from covey.missions.rover.inertial_odometry import InertialOdometry, inertial_step
from covey.missions.rover.odometry import GyroOdometry, KalmanOdometry
from covey.missions.rover.rover import SkidSteer, along_arc
from covey.robots.geometry import as_array
from covey.testing import Simulation
from tests.jacobians import by_differences


def drive(wheels, seconds, gyro_bias=0.0, body=lambda time: 0.5):
    """Straight on, at the speeds that two functions of time give."""
    random, own, slips = np.random.default_rng(0), InertialOdometry(), []
    for step in range(1, round(seconds * 100) + 1):
        push = (body(step / 100) - body((step - 1) / 100)) * 100
        own.predict(random.normal([push + 0.1, -0.1, gyro_bias], [0.02, 0.02, 2e-4]), 0.01)
        if step % 10 == 0:
            slips.append(own.correct(0.1 * wheels(step / 100 - 0.05), 0.0, 0.1, step / 100))
    return own.core.mean, slips


def test_the_jacobian_is_the_models_slope():
    state, reading = np.random.default_rng(0).normal(size=9), np.array([0.3, -0.2, 0.5])
    slopes = by_differences(lambda s: inertial_step(s, reading, 0.01)[0], state)
    assert inertial_step(state, reading, 0.01)[1] == pytest.approx(slopes, abs=1e-7)


def test_an_arc_is_the_turn_about_the_centre_of_curvature():
    frame = SkidSteer(track_m=0.8, wheelbase_m=0.6, wheel_radius_m=0.5)
    (distance, turn), up = frame.motion(2.5 * math.pi, 3.5 * math.pi), math.pi / 2
    assert as_array(along_arc(Pose(1, 0), distance, turn)) == pytest.approx([4, 3, up])
    assert as_array(along_arc(Pose(0, 0, up), 2, 0)) == pytest.approx([0, 2, up])


def test_spinning_wheels_are_reported_and_add_no_distance():
    mean, slips = drive(lambda time: 0.9 if 4 < time < 5.5 else 0.5, 8)
    assert [n for n, slip in enumerate(slips) if slip.slipping] == list(range(40, 55))
    assert slips[50].forward == pytest.approx(-0.4, abs=0.02)
    assert mean[0] == pytest.approx(4.0, abs=0.08)


def test_wheels_that_disagree_for_long_are_believed_again():
    mean, slips = drive(lambda time: 0.9 if time > 2 else 0.5, 8)
    assert mean[3] == pytest.approx(0.9, abs=0.01)
    assert not slips[-1].slipping


def test_standing_still_teaches_the_gyros_offset():
    def speed(time):
        return min(max(time - 2, 0), 0.5)

    mean, _ = drive(speed, 10, gyro_bias=5e-4, body=speed)
    assert abs(mean[2]) < 5e-4


@pytest.mark.parametrize("method", [GyroOdometry, KalmanOdometry])
def test_with_the_imu_silent_the_wheels_carry_on(method):
    team = Simulation.of(method)
    for step in range(41):
        rotations = SkidSteer().rotations(step / 40 * math.pi / 2, step / 40 * math.pi / 2)
        team.send("encoders", WheelEncoders(step / 10, *rotations))
        team.send("encoders", WheelEncoders(step / 10 + 0.05, math.nan, 0.0))
    pose = team.last("pose").pose
    assert (pose.x, pose.y, pose.theta) == pytest.approx((1, 1, math.pi / 2), abs=0.01)
