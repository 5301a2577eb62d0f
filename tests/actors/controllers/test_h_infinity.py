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
from tests.actors.controllers.closed_loop import (
    check_least_gamma,
    check_synthesis,
    closed_loop,
    peak_gain,
)


def random_plant(seed):
    """Mostly unstable, with two controls, two measurements, and w passing straight to z."""
    random = np.random.default_rng(seed)
    shapes = (4, 4), (4, 3), (4, 2), (3, 4), (2, 4), (3, 3), (3, 2), (2, 3)
    return Plant(*(0.6 * random.standard_normal(shape) for shape in shapes))


@pytest.mark.parametrize("plant", [*map(random_plant, range(6)), random_plant(0).delayed(1)])
def test_a_frequency_sweep_finds_the_gain_below_gamma_and_above_the_best_possible(plant):
    check_synthesis(plant)


def test_the_least_gamma_is_reached_and_every_smaller_one_is_infeasible():
    check_least_gamma(random_plant(0))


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


def test_a_plant_that_cannot_be_stabilised_is_refused():
    plant = dataclasses.replace(random_plant(0), a=1.5 * np.eye(4), b2=np.zeros((4, 2)))
    with pytest.raises(Infeasible, match="cannot stabilise"):
        synthesise(plant)
