import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covey.actors.controllers.guard import Guard
from covey.messages.geometry import Pose
from covey.messages.motion import Velocity
from covey.messages.navigation import GuardStatus
from covey.messages.sensors import LaserScan, Odometry
from covey.robots.places import Place
from covey.testing import Simulation

ANGLES = np.arange(360) * math.tau / 360 - math.pi
HALL = Place((-20, -20), (20, 20))
FULL = Velocity(forward=0.7)


class Bench:
    """A guard in an exact place, seen ten times a second."""

    def __init__(self, place=HALL, angles=ANGLES, odometry=True, **parameters):
        self.sim = Simulation.of(Guard, **parameters)
        self.place, self.angles, self.odometry = place, angles, odometry

    def tick(self, wanted=FULL, at=(0.0, 0.0, 0.0), bodies=(), topic="wanted_velocity"):
        sim, (x, y, theta) = self.sim, at
        sim.run(0.1)
        if self.odometry:
            sim.send("odometry", Odometry(sim.now, Pose(*at)))
        self.scan(self.place.ranges(x, y, self.angles + theta, bodies))
        sim.send(topic, wanted)
        return sim.last("velocity")

    def scan(self, ranges, range_min=0.05):
        first, step = self.angles[0], self.angles[1] - self.angles[0]
        ranges = np.asarray(ranges, np.float32)
        self.sim.send("scan", LaserScan(self.sim.now, first, step, range_min, 12.0, ranges))


@settings(max_examples=15)
@given(st.floats(-math.pi, math.pi), st.floats(0.1, 3.0), st.floats(-0.2, 0.2))
def test_a_robot_that_brakes_late_and_slowly_still_stops_short(direction, speed, aside):
    """It obeys a scan's period and a tenth of a second late, and brakes as it was said to."""
    cos, sin = math.cos(direction), math.sin(direction)
    post = (1.2 * cos - aside * sin, 1.2 * sin + aside * cos, 0.03)
    bench, wanted = Bench(), Velocity(speed * cos, speed * sin)
    along, rate, command = 0.0, 0.7, 0.7
    for _ in range(15):
        given_out = bench.tick(wanted, (along * cos, along * sin, 0.0), [post])
        rate = max(command, rate - 1.2 * 0.1)
        along, command = along + 0.1 * rate, math.hypot(given_out.forward, given_out.left)
        assert math.hypot(1.2 - along, aside) > 0.23


def test_in_the_open_it_only_holds_a_command_to_the_limits():
    bench = Bench()
    assert bench.tick(Velocity(0.3, 0.4, -1.0)) == Velocity(0.3, 0.4, -1.0)
    fast = bench.tick(Velocity(3.0, 4.0, -9.0))
    assert (fast.forward, fast.left, fast.turn) == pytest.approx((0.42, 0.56, -1.8))
    assert bench.tick(Velocity(math.nan)) == Velocity()


def test_against_a_wall_the_robot_may_turn_and_leave():
    bench = Bench(Place((-5, -5), (0.22, 5)))
    assert bench.tick(Velocity(0.5, turn=1.0)) == Velocity(turn=1.0)
    assert bench.sim.last("guard_status").hindrance == "something is in the way"
    assert bench.tick(Velocity(-0.5)) == Velocity(-0.5)


@pytest.mark.parametrize(("odometry", "slowed"), [(True, False), (False, True)])
def test_with_odometry_the_walls_of_a_corridor_do_not_slow_it(odometry, slowed):
    bench = Bench(Place((-9, -0.35), (9, 0.35)), odometry=odometry)
    speeds = [bench.tick(at=(0.07 * step, 0.0, 0.0)).forward for step in range(5)]
    assert (speeds[-1] < 0.5) == slowed
    assert speeds[-1] > 0.2


def test_it_slows_for_one_who_is_about_to_cross_but_not_for_a_post_in_the_same_place():
    walking, standing = Bench(), Bench()
    for step in range(4, -1, -1):
        crossed = walking.tick(bodies=[(0.45, 0.5 + 0.1 * step, 0.2)])
        passed = standing.tick(bodies=[(0.45, 0.5, 0.2)])
    assert (crossed.forward < 0.45, passed) == (True, FULL)


def test_it_creeps_where_the_lidar_does_not_look():
    bench = Bench(angles=ANGLES[90:271][::-1])
    assert bench.tick() == FULL
    assert bench.tick(Velocity(-0.7)).forward == pytest.approx(-0.1)


def test_it_brakes_on_a_scan_without_waiting_for_the_next_command():
    bench = Bench()
    bench.tick()
    bench.scan(np.where(np.abs(ANGLES) < 0.1, -np.inf, 12.0), range_min=0.24)
    assert bench.sim.last("velocity") == Velocity()


def test_the_robots_own_mast_does_not_hold_it():
    bench = Bench()
    assert bench.tick(bodies=[(0.1, 0.0, 0.01)]) == FULL


@pytest.mark.parametrize("ranges", [None, [math.nan] * 360, [0.0] * 360, []])
def test_a_lidar_that_is_silent_or_measures_nothing_stops_the_robot(ranges):
    bench = Bench()
    bench.tick()
    for _ in range(6):
        bench.sim.run(0.1)
        if ranges is not None:
            bench.scan(ranges)
        bench.sim.send("wanted_velocity", FULL)
    assert bench.sim.last("velocity") == Velocity()
    assert bench.sim.last("guard_status").hindrance == "there is no usable scan"


def test_without_odometry_it_stops_before_a_wall_would_be_too_near_to_see():
    bench = Bench(odometry=False)
    bench.scan(Place((-9, -9), (0.44, 9)).ranges(0, 0, ANGLES), range_min=0.4)
    bench.sim.send("wanted_velocity", FULL)
    assert bench.sim.last("velocity") == Velocity()


def test_a_stop_alone_is_not_taken_for_a_person():
    bench = Bench()
    bench.tick(Velocity(), topic="manual_velocity")
    assert (bench.tick(), bench.sim.last("guard_status").manual) == (Velocity(), False)


def test_a_person_overrides_others_until_a_while_after_their_command_has_expired():
    bench = Bench()
    assert bench.tick(Velocity(turn=1.0), topic="manual_velocity") == Velocity(turn=1.0)
    assert bench.sim.last("guard_status") == GuardStatus(manual=True)
    given_out = [bench.tick() for _ in range(16)]
    assert given_out[:3] == [Velocity(turn=1.0)] * 3
    assert given_out[4:13] == [Velocity()] * 9
    assert (given_out[-1], bench.sim.last("guard_status")) == (FULL, GuardStatus())
