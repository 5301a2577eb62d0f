import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from covey.actors.controllers.humanoid.balance import Balance
from covey.actors.controllers.humanoid.gait import Gait
from covey.actors.controllers.humanoid.settings import STABILISERS
from covey.messages.geometry import Pose
from covey.robots.humanoid import anatomy
from tests.robots.humanoid.rig import Rig


@pytest.mark.parametrize("velocity", [0.45, -0.25, 0.16j, 0.2 - 0.1j])
def test_it_walks_at_the_ordered_velocity_and_knows_how_far(velocity):
    rig = Rig()
    rig.run(2.5, forward=velocity.real, left=velocity.imag)
    start = rig.place
    rig.run(3.0, forward=velocity.real, left=velocity.imag)
    assert abs((rig.place - start) / 3.0 - velocity) < 0.035
    assert abs(rig.mover.balance.position - rig.place) < 0.06 * abs(rig.place)


def test_it_turns_on_the_spot_and_then_stands_still():
    rig = Rig()
    rig.run(2.0, turn=1.0)
    rig.run(1.5)
    assert rig.physics.pose.theta == pytest.approx(2.0, abs=0.3)
    assert abs(rig.place) < 0.1
    assert rig.mover.gait.settled
    assert min(rig.reading.pressure) > 10


def test_no_sequence_of_orders_topples_it():
    rig, random = Rig(), np.random.default_rng(0)
    rig.run(0.3, forward=math.nan)
    rig.run(1.0, forward=1e9, left=-1e9, turn=1e9)
    for forward, left, turn, seconds in random.uniform(
        (-0.3, -0.3, -2, 0.1), (0.6, 0.3, 2, 1), (20, 4)
    ):
        rig.run(seconds, forward=forward, left=left, turn=turn)
    assert not rig.fell


@pytest.mark.parametrize("forward", [0.0, 0.15])
@pytest.mark.parametrize("impulse", [(2.3, 0.0), (-2.3, 0.0)])
def test_the_stabilisers_catch_a_push_that_fells_the_open_loop(forward, impulse):
    for stabilisers in ((), STABILISERS):
        rig = Rig(stabilisers)
        rig.run(1.2, forward=forward)
        assert not rig.fell
        rig.physics.push(impulse)
        rig.run(2.0, forward=forward)
        assert rig.fell == (not stabilisers)


@pytest.mark.parametrize("stabilisers", [(), *((name,) for name in STABILISERS)])
def test_each_stabiliser_heeds_the_sensors_and_the_open_loop_does_not(stabilisers):
    level, goals = replace(Rig().physics.read(0.0), pressure=(21.0, 21.0)), []
    for reading in (level, replace(level, attitude=(0.1, 0.2, 0.0), pressure=(0.0, 0.0))):
        gait, balance = Gait(stabilisers), Balance()
        balance.update(reading)
        goals.append([gait.update(reading, balance, 0.2, 0.0, 0.0) for _ in range(80)])
    assert np.array_equal(*goals) == (not stabilisers)


def test_the_estimated_centre_of_mass_is_the_simulators():
    physics, random = Rig().physics, np.random.default_rng(0)
    for _ in range(30):
        angles = np.append(Gait().at_rest(), (0.0, 0.0))
        angles[anatomy.LEGS] += random.uniform(-0.3, 0.3, 12)
        roll, pitch, heading = random.uniform(-0.2, 0.2, 3)
        physics.put_down(Pose(0.0, 0.0, heading), angles, pitch, roll)
        balance = Balance()
        balance.update(physics.read(0.0))
        true = complex(*physics.data.body("trunk").subtree_com[:2]) * cmath.rect(1.0, -heading)
        assert abs(balance.centre - true) < 0.007
