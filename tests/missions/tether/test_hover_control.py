import dataclasses

import numpy as np
import pytest

from covey.actors.controllers.h_infinity import synthesise
from covey.missions.tether import hovercraft
from covey.missions.tether.hover_control import DELAY_STEPS, Weights, axis_plant
from covey.missions.tether.pilot import Pilot
from tests.actors.controllers.closed_loop import (
    check_least_gamma,
    check_synthesis,
    closed_loop,
    peak_gain,
)

SLIDE = axis_plant(hovercraft.FRICTION_N_S_M / hovercraft.MASS_KG, Pilot.position)
TURN = axis_plant(hovercraft.TURN_FRICTION_N_M_S / hovercraft.INERTIA_KG_M2, Pilot.heading)


@pytest.mark.parametrize("plant", [SLIDE, TURN])
def test_a_frequency_sweep_finds_the_gain_below_gamma_and_above_the_best_possible(plant):
    check_synthesis(plant)
    check_least_gamma(plant)


def test_the_plant_shows_a_push_five_steps_after_it_has_moved():
    state, moved, seen = SLIDE.b2, [], []
    for _ in range(12):
        moved.append(state[0, 0])
        seen.append((SLIDE.c2 @ state).item())
        state = SLIDE.a @ state
    assert DELAY_STEPS == 5
    assert seen == [0.0] * 5 + moved[:-5]
    assert moved[0] == pytest.approx(0.05**2 / 2, rel=0.01)


@pytest.mark.parametrize("plant", [SLIDE, TURN])
@pytest.mark.parametrize(("late", "strength"), [(3, 1.0), (1, 0.6), (1, 1.3)])
def test_the_loop_stays_stable_with_more_delay_or_other_thrusters(plant, late, strength):
    real = dataclasses.replace(plant, b2=strength * plant.b2).delayed(late)
    assert np.isfinite(peak_gain(*closed_loop(real, synthesise(plant)), points=10))


def test_a_weight_of_zero_is_refused():
    with pytest.raises(ValueError, match="above 0"):
        Weights(noise=0.0)
