import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from covey.missions.tether import hovercraft
from covey.missions.tether.hovercraft import Hovercraft, UnevenFloor, allocate, wrench_of


def floor(seed=0, max_slope=0.015):
    return UnevenFloor(np.random.default_rng(seed), max_slope)


@given(st.floats(-6, 6), st.floats(-6, 6), st.floats(-1, 1))
def test_thrusts_stay_within_limits_and_keep_the_direction_of_the_wrench(ahead, left, torque):
    wanted = np.array([ahead, left, torque])
    thrusts = allocate((ahead, left, torque))
    given = np.array(wrench_of(thrusts))
    assert min(thrusts) == 0
    assert max(thrusts) <= hovercraft.MAX_THRUST_N + 1e-12
    if max(thrusts) < hovercraft.MAX_THRUST_N - 1e-9:
        assert given == pytest.approx(wanted, abs=1e-9)
    else:
        assert given / np.linalg.norm(given) == pytest.approx(wanted / np.linalg.norm(wanted))


def test_a_flight_agrees_with_the_equations_of_motion_integrated_finely():
    ground, (ahead, left, torque) = floor(), (0.6, -0.3, 0.02)

    def rates(time, state):
        x, y, theta, speed_x, speed_y, turn = state
        force = (ahead + 1j * left) * np.exp(1j * theta) - 0.3 * (speed_x + 1j * speed_y)
        push = force / 2.84 - 9.81 * complex(*ground.slope(x, y))
        twist = (torque + hovercraft.LIFT_FAN_TORQUE_N_M - 0.01 * turn) / (2.84 * 0.23**2 / 2)
        return speed_x, speed_y, turn, push.real, push.imag, twist

    craft = Hovercraft(ground, cushion=1.0)
    for _ in range(400):
        craft.step(allocate((ahead, left, torque)), True, 0.01)
    expected = solve_ivp(rates, (0, 4), np.zeros(6), rtol=1e-9, atol=1e-9).y[:3, -1]
    assert (craft.x, craft.y, craft.theta) == pytest.approx(expected, abs=0.01)


def test_it_drifts_downhill_while_it_floats_and_stops_soon_after_the_fan_does():
    craft = Hovercraft(floor())
    for _ in range(200):
        craft.step((0, 0, 0, 0), True, 0.01)
    assert np.dot((craft.x, craft.y), craft.floor.slope(0, 0)) < 0
    craft.speed_x, began = 0.5, craft.x
    for _ in range(50):
        craft.step((0, 0, 0, 0), False, 0.01)
    assert craft.at_rest
    assert 0.03 < craft.x - began < 0.12
    place = craft.x, craft.y, craft.theta
    craft.step((2, 0, 2, 0), False, 0.01)
    assert (craft.x, craft.y, craft.theta) == place


def test_the_slope_varies_from_place_to_place_and_with_the_seed_within_its_bound():
    slopes = np.array([[floor(seed).slope(x, 0) for x in range(30)] for seed in range(5)])
    assert np.hypot(*slopes.T).max() <= 0.015
    assert slopes.std(axis=1).min() > 0.001
    assert not math.isclose(slopes[0, 0, 0], slopes[1, 0, 0], abs_tol=1e-5)
