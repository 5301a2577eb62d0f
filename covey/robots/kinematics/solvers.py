"""Four iterative solvers of inverse kinematics, for any chain (Mobalegh 2011, 6.3).

All shrink the same error: the distance between the tool's matrix and the target's, in which the
three axes count as `axis_length` long.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import dist, inf
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from covey.errors import suggest
from covey.robots.geometry import Floats
from covey.robots.kinematics.chain import Chain, Unreachable
from covey.robots.kinematics.transforms import as_transform

__all__ = ["solve"]

Method = Literal["gradient_descent", "stochastic", "jacobian_pseudo_inverse", "jacobian_transpose"]

# The longest step in joint space over which the chain is taken to be linear.
_MAX_STEP_RAD = 0.5


@dataclass(frozen=True)
class Solution:
    """`error` is in metres. `evaluations` counts poses and Jacobians computed on the way."""

    angles: Floats
    error: float
    evaluations: int


class _Problem:
    def __init__(
        self, chain: Chain, target: Floats, axis_length: float, random: np.random.Generator
    ) -> None:
        self.chain, self.target, self.random = chain, target, random
        self.weights = np.array([axis_length, axis_length, axis_length, 1.0])
        self.evaluations = 0

    def allowed(self, angles: Floats) -> Floats:
        return np.minimum(np.maximum(angles, self.chain.lowest), self.chain.highest)

    def moved(self, angles: Floats, step: Floats) -> Floats:
        length = float(np.sqrt(step @ step))
        return self.allowed(angles + step * (_MAX_STEP_RAD / max(length, _MAX_STEP_RAD)))

    def residual(self, angles: Floats) -> Floats:
        """What the twelve entries of the tool's matrix lack."""
        self.evaluations += 1
        lack: Floats = (self.target - self.chain.forward(angles))[:3] * self.weights
        return lack.ravel()

    def cost(self, angles: Floats) -> float:
        residual = self.residual(angles)
        return float(residual @ residual)

    def jacobian(self, angles: Floats, residual: Floats) -> Floats:
        """The derivative of those entries. A joint that presses on its limit has none."""
        self.evaluations += 1
        frames = np.array(self.chain.frames(angles))
        # Each column of the matrix turns about each joint's axis; the last about its origin too.
        arms = np.repeat(frames[-1, :3, :, None], len(angles), axis=2)
        arms[:, 3] -= frames[:-1, :3, 3].T
        (x, y, z), (u, v, w) = frames[:-1, :3, 2].T, arms * self.weights[:, None]
        jacobian = np.array([y * w - z * v, z * u - x * w, x * v - y * u]).reshape(12, -1)
        pull = residual @ jacobian
        at_limit = np.where(pull > 0, angles >= self.chain.highest, angles <= self.chain.lowest)
        jacobian[:, at_limit] = 0
        return jacobian


# A method gives its angles and their cost after each iteration, without end.
_Steps = Iterator[tuple[Floats, float]]


def _gradient_descent(problem: _Problem, angles: Floats) -> _Steps:
    """Down the cost's slope, found by finite differences, with Barzilai and Borwein's step."""
    nudges, rate = 1e-8 * np.eye(len(angles)), 1 / (problem.chain.reach + problem.weights[0]) ** 2
    before: tuple[Floats, Floats] | None = None
    while True:
        cost = problem.cost(angles)
        yield angles, cost
        slope = np.array([problem.cost(angles + nudge) - cost for nudge in nudges]) / 1e-8
        if before is not None:
            step, change = angles - before[0], slope - before[1]
            rate = step @ step / (step @ change) if step @ change > 0 else min(2 * rate, 1e9)
        before = angles, slope
        angles = problem.moved(angles, -rate * slope)


def _stochastic(problem: _Problem, angles: Floats) -> _Steps:
    """Random steps. Those that help are kept, and add up to a momentum that failures damp."""
    cost, momentum, spread = problem.cost(angles), np.zeros(len(angles)), 0.02
    while True:
        yield angles, cost
        step = momentum + problem.random.normal(0.0, spread, len(angles))
        tried = problem.moved(angles, step)
        if (lower := problem.cost(tried)) < cost:
            angles, cost, momentum = tried, lower, 1.1 * (tried - angles)
            spread = min(spread * 1.2, _MAX_STEP_RAD)
        else:
            momentum *= 0.8
            spread *= 0.93


def _jacobian_pseudo_inverse(problem: _Problem, angles: Floats) -> _Steps:
    """Newton's steps, damped by the error so that they stay short near a singular pose."""
    while True:
        residual = problem.residual(angles)
        yield angles, (cost := float(residual @ residual))
        jacobian = problem.jacobian(angles, residual)
        normal = jacobian.T @ jacobian
        damping = (0.1 * cost + 1e-12 * np.trace(normal) + 1e-30) * np.eye(len(angles))
        angles = problem.moved(angles, np.linalg.solve(normal + damping, residual @ jacobian))


def _jacobian_transpose(problem: _Problem, angles: Floats) -> _Steps:
    """Along the transpose, nearly as far as helps most if the chain is linear."""
    while True:
        residual = problem.residual(angles)
        yield angles, float(residual @ residual)
        jacobian = problem.jacobian(angles, residual)
        pull = residual @ jacobian
        effect = jacobian @ pull
        # The whole step would zigzag across a narrow valley; a shorter one breaks the rhythm.
        angles = problem.moved(angles, 0.9 * pull * (pull @ pull) / (effect @ effect + 1e-300))


# Each with the iterations that it may go without gaining 1 %, before it counts as stuck.
METHODS: dict[str, tuple[Callable[[_Problem, Floats], _Steps], int]] = {
    "gradient_descent": (_gradient_descent, 50),
    "stochastic": (_stochastic, 400),
    "jacobian_pseudo_inverse": (_jacobian_pseudo_inverse, 8),
    "jacobian_transpose": (_jacobian_transpose, 100),
}


def solve(
    chain: Chain,
    target: ArrayLike,
    start: ArrayLike | None = None,
    method: Method = "jacobian_pseudo_inverse",
    *,
    tolerance: float = 1e-4,
    axis_length: float = 0.05,
    max_evaluations: int = 10_000,
    random: np.random.Generator | None = None,
) -> Solution:
    """Search from `start` for angles within the limits that put the tool at `target`.

    `tolerance` and `axis_length` are in metres; an `axis_length` of 0 asks for the position alone.
    A search that is stuck begins again, each time further from `start`. Without `random`, the same
    call always gives the same answer.

    Raises:
        Unreachable: if the target is beyond the chain's length, or the evaluations run out.
    """
    if method not in METHODS:
        raise ValueError(f'there is no method "{method}".{suggest(str(method), METHODS)}')
    if not (tolerance > 0 and 0 <= axis_length < inf and max_evaluations > 0):
        raise ValueError("tolerance and max_evaluations must be above 0, and axis_length not below")
    pose = as_transform(target, "the target")
    if (away := dist(pose[:3, 3], chain.base[:3, 3])) > chain.reach + tolerance:
        raise Unreachable(
            f"the target is {away:.4f} m from the base, but the chain is {chain.reach:.4f} m long"
        )
    problem = _Problem(chain, pose, axis_length, random or np.random.default_rng(0))
    origin = np.zeros(len(chain.links)) if start is None else chain._as_angles(start)
    steps, patience = METHODS[method]
    first, scatter, least = origin, 0.1, inf
    while problem.evaluations < max_evaluations:
        mark, waited = inf, 0
        for angles, cost in steps(problem, problem.allowed(first)):
            if cost <= tolerance**2:
                return Solution(angles, cost**0.5, problem.evaluations)
            least = min(least, cost)
            mark, waited = (cost, 0) if cost < 0.98 * mark else (mark, waited + 1)
            if waited > patience or problem.evaluations >= max_evaluations:
                break
        first = origin + problem.random.uniform(-scatter, scatter, len(origin))
        scatter = min(2 * scatter, np.pi)
    raise Unreachable(
        f"{method} came no nearer than {least**0.5:.2g} m in {problem.evaluations} evaluations: "
        "the pose is out of reach or past a joint's limit, or it needs more of them"
    )
