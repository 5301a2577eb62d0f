import dataclasses

import numpy as np
import pytest
import scipy.optimize

from covey.actors.controllers.h_infinity import (
    Infeasible,
    Plant,
    controller_for,
    least_gamma,
    synthesise,
)
from covey.missions.tether import hovercraft
from covey.missions.tether.hover_control import DELAY_STEPS, Weights, axis_plant
from covey.missions.tether.pilot import Pilot

SLIDE = axis_plant(hovercraft.FRICTION_N_S_M / hovercraft.MASS_KG, Pilot.position)
TURN = axis_plant(hovercraft.TURN_FRICTION_N_M_S / hovercraft.INERTIA_KG_M2, Pilot.heading)


def random_plant(seed):
    """Mostly unstable, with two controls, two measurements, and w passing straight to z."""
    random = np.random.default_rng(seed)
    shapes = (4, 4), (4, 3), (4, 2), (3, 4), (2, 4), (3, 3), (3, 2), (2, 3)
    return Plant(*(0.6 * random.standard_normal(shape) for shape in shapes))


def closed_loop(plant, controller):
    """State space from w to z, with the controller's matrices probed through its two methods."""
    states, outputs = len(controller.a), len(plant.c2)
    state, measured = np.split(np.eye(states + outputs), [states])
    control = controller.control(state, measured)
    ck, dk = np.hsplit(control, [states])
    ak, bk = np.hsplit(controller.advance(state, measured, control), [states])
    a = np.block([[plant.a + plant.b2 @ dk @ plant.c2, plant.b2 @ ck], [bk @ plant.c2, ak]])
    b = np.vstack([plant.b1 + plant.b2 @ dk @ plant.d21, bk @ plant.d21])
    c = np.hstack([plant.c1 + plant.d12 @ dk @ plant.c2, plant.d12 @ ck])
    return a, b, c, plant.d11 + plant.d12 @ dk @ plant.d21


def peak_gain(a, b, c, d, points=3000):
    if np.abs(np.linalg.eigvals(a)).max() >= 1:
        return np.inf
    z = np.exp(1j * np.append(0, np.geomspace(1e-4, np.pi, points)))[:, None, None]
    response = c @ np.linalg.solve(z * np.eye(len(a)) - a, b[None]) + d
    return np.linalg.svd(response, compute_uv=False).max()


@pytest.mark.parametrize("plant", [SLIDE, TURN, *map(random_plant, range(6))])
def test_a_frequency_sweep_finds_the_gain_below_gamma_and_above_the_best_possible(plant):
    controller = synthesise(plant)
    assert 0.999 * least_gamma(plant) < peak_gain(*closed_loop(plant, controller))
    assert peak_gain(*closed_loop(plant, controller)) < controller.gamma


@pytest.mark.parametrize("plant", [SLIDE, TURN, random_plant(0)])
def test_the_least_gamma_is_reached_and_every_smaller_one_is_infeasible(plant):
    best = least_gamma(plant)
    reached = peak_gain(*closed_loop(plant, controller_for(plant, 1.001 * best)))
    assert reached == pytest.approx(best, rel=3e-3)
    for share in (0.995, 0.9, 0.5, 0.1, 0.001):
        with pytest.raises(Infeasible):
            controller_for(plant, share * best)


def test_a_direct_search_among_controllers_does_not_beat_the_least_gamma():
    a, b1, b2, c2 = np.array([[1.1]]), np.array([[1.0, 0.0]]), np.eye(1), np.eye(1)
    c1, d12, d21 = np.array([[1.0], [0.0]]), np.array([[0.0], [0.5]]), np.array([[0.0, 0.3]])
    plant = Plant(a, b1, b2, c1, c2, np.zeros((2, 2)), d12, d21)
    start = controller_for(plant, 100.0)

    def gain(numbers):
        names = ("a", "correction", "feedback", "feedthrough")
        changes = {name: np.array([[x]]) for name, x in zip(names, numbers, strict=True)}
        return peak_gain(*closed_loop(plant, dataclasses.replace(start, **changes)), points=100)

    first = [m.item() for m in (start.a, start.correction, start.feedback, start.feedthrough)]
    found = scipy.optimize.minimize(gain, first, method="Nelder-Mead").fun
    assert 0.998 * least_gamma(plant) < found < 1.02 * least_gamma(plant)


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


def test_a_plant_that_cannot_be_stabilised_is_refused():
    plant = dataclasses.replace(random_plant(0), a=1.5 * np.eye(4), b2=np.zeros((4, 2)))
    with pytest.raises(Infeasible, match="cannot stabilise"):
        synthesise(plant)


def test_a_weight_of_zero_is_refused():
    with pytest.raises(ValueError, match="above 0"):
        Weights(noise=0.0)
