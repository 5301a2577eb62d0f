"""Checks an H-infinity controller by the frequency response of the closed loop."""

import numpy as np
import pytest

from covey.actors.controllers.h_infinity import Infeasible, controller_for, least_gamma, synthesise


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


def check_synthesis(plant):
    controller = synthesise(plant)
    assert 0.999 * least_gamma(plant) < peak_gain(*closed_loop(plant, controller))
    assert peak_gain(*closed_loop(plant, controller)) < controller.gamma


def check_least_gamma(plant):
    best = least_gamma(plant)
    reached = peak_gain(*closed_loop(plant, controller_for(plant, 1.001 * best)))
    assert reached == pytest.approx(best, rel=3e-3)
    for share in (0.995, 0.9, 0.5, 0.1, 0.001):
        with pytest.raises(Infeasible):
            controller_for(plant, share * best)
