"""Discrete-time H-infinity synthesis with output feedback, by two Riccati equations.

The first equation solves the problem for a controller that knows the state and the disturbance.
The second, its dual, estimates that controller's output from the measurements.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

__all__ = ["Controller", "Infeasible", "Plant", "synthesise"]

Matrix = NDArray[np.floating[Any]]

MAX_GAMMA = 1e9


class Infeasible(ValueError):
    """No controller keeps the gain of the closed loop below that gamma."""


@dataclass(frozen=True)
class Plant:
    """With disturbances w, controls u, penalised outputs z and measurements y:

    x' = a x + b1 w + b2 u
    z  = c1 x + d11 w + d12 u
    y  = c2 x + d21 w
    """

    a: Matrix
    b1: Matrix
    b2: Matrix
    c1: Matrix
    c2: Matrix
    d11: Matrix
    d12: Matrix
    d21: Matrix

    def delayed(self, steps: int) -> "Plant":
        """The same plant, with the state's part of y arriving that many steps late."""
        if steps == 0:
            return self
        states, outputs = len(self.a), len(self.c2)
        added = steps * outputs
        a = scipy.linalg.block_diag(self.a, np.eye(added, k=-outputs))
        a[states : states + outputs, :states] = self.c2
        below, beside = ((0, added), (0, 0)), ((0, 0), (0, added))
        c2 = np.eye(outputs, states + added, k=states + added - outputs)
        b1, b2, c1 = np.pad(self.b1, below), np.pad(self.b2, below), np.pad(self.c1, beside)
        return Plant(a, b1, b2, c1, c2, self.d11, self.d12, self.d21)


@dataclass(frozen=True)
class Controller:
    """An observer with feedback. With the innovation e = y - c x:

    u  = feedback x + feedthrough e
    x' = a x + b u + correction e

    Give `advance` the control that was really applied, and a saturated actuator winds nothing up.
    """

    gamma: float
    """The closed loop's gain from w to z is below this at every frequency."""
    a: Matrix
    b: Matrix
    c: Matrix
    correction: Matrix
    feedback: Matrix
    feedthrough: Matrix

    def control(self, state: Matrix, measured: Matrix) -> Matrix:
        """The control u for a measurement y. Both the state and y are columns."""
        return self.feedback @ state + self.feedthrough @ (measured - self.c @ state)

    def advance(self, state: Matrix, measured: Matrix, applied: Matrix) -> Matrix:
        """The state of the next step. The first state is all zeros."""
        return self.a @ state + self.b @ applied + self.correction @ (measured - self.c @ state)


def _solve_game(
    a: Matrix, b: Matrix, c: Matrix, d: Matrix, hostile: int, gamma: float
) -> tuple[Matrix, Matrix]:
    """Solve the Riccati equation in which the first `hostile` inputs raise the cost.

    Returns the cost's curvature in the inputs, and its cross term between inputs and state.
    """
    weight = d.T @ d
    weight[:hostile, :hostile] -= gamma**2 * np.eye(hostile)
    try:
        cost = scipy.linalg.solve_discrete_are(a, b, c.T @ c, weight, s=c.T @ d)
        curvature, cross = weight + b.T @ cost @ b, d.T @ c + b.T @ cost @ a
        gain = np.linalg.solve(curvature, cross)
    except (np.linalg.LinAlgError, ValueError):
        raise Infeasible(f"a Riccati equation has no solution for gamma = {gamma:g}") from None
    # Below the best gamma the solver may still return a matrix, so each condition is checked.
    scale = max(1.0, float(np.abs(cost).max()))
    residual = a.T @ cost @ a + c.T @ c - cross.T @ gain - cost
    if not (
        np.abs(residual).max() < 1e-6 * scale
        and np.linalg.eigvalsh(cost).min() > -1e-8 * scale
        and np.abs(np.linalg.eigvals(a - b @ gain)).max() < 1 - 1e-9
        and np.linalg.eigvalsh(curvature[hostile:, hostile:]).min() > 0
        and (np.linalg.eigvalsh(curvature) < 0).sum() == hostile
    ):
        raise Infeasible(f"no controller reaches gamma = {gamma:g}")
    return curvature, cross


def controller_for(plant: Plant, gamma: float) -> Controller:
    """The central controller for that gamma. Raises `Infeasible` if there is none."""
    disturbances, controls = plant.b1.shape[1], plant.b2.shape[1]
    w, u = slice(disturbances), slice(disturbances, None)
    inputs, direct = np.hstack([plant.b1, plant.b2]), np.hstack([plant.d11, plant.d12])
    curvature, cross = _solve_game(plant.a, inputs, plant.c1, direct, disturbances, gamma)
    saddle = -np.linalg.solve(curvature, cross)
    worst, feedback = saddle[w], saddle[u]
    reaction = np.linalg.solve(curvature[u, u], curvature[u, w])
    concavity = curvature[w, u] @ reaction - curvature[w, w]

    # Completing the squares leaves a problem of estimation. Its disturbance is w's departure from
    # the worst case, and its error is u's departure from the best reply, each suitably scaled.
    error_scale = np.linalg.cholesky(curvature[u, u]).T
    disturbance_scale = gamma * np.linalg.inv(np.linalg.cholesky(concavity).T)
    a, c = plant.a + plant.b1 @ worst, plant.c2 + plant.d21 @ worst
    outputs = np.vstack([-error_scale @ feedback, c])
    direct = np.vstack([error_scale @ reaction, plant.d21]) @ disturbance_scale
    driven = plant.b1 @ disturbance_scale
    curvature, cross = _solve_game(a.T, outputs.T, driven.T, direct.T, controls, gamma)
    error, y = slice(controls), slice(controls, None)
    correction = np.linalg.solve(curvature[y, y], cross[y]).T
    leak = np.linalg.solve(curvature[y, y], curvature[y, error]).T
    feedthrough = -np.linalg.inv(error_scale) @ leak
    return Controller(gamma, a, plant.b2, c, correction, feedback, feedthrough)


def least_gamma(plant: Plant, tolerance: float = 1e-3) -> float:
    """A feasible gamma within that share of the best, found by bisection."""

    def feasible(gamma: float) -> bool:
        try:
            controller_for(plant, gamma)
        except Infeasible:
            return False
        return True

    low, high = 0.0, 1.0
    while not feasible(high):
        low, high = high, high * 4
        if high > MAX_GAMMA:
            raise Infeasible("the controls and measurements cannot stabilise the plant")
    while high - low > tolerance * high and high > 1 / MAX_GAMMA:
        middle = (low + high) / 2
        low, high = (low, middle) if feasible(middle) else (middle, high)
    return high


def synthesise(plant: Plant, slack: float = 0.1) -> Controller:
    """A controller whose gamma is `slack` above the best, at which the gains would blow up.

    `slack` is a share. Raises `Infeasible` if the plant cannot be stabilised.
    """
    return controller_for(plant, least_gamma(plant) * (1 + slack))
