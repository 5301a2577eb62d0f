"""Pieper's closed form, for any six revolute joints of which three at one end meet in a point.

Those three cannot move the point where they meet, so the other three place it (Pieper 1968). That
leaves one equation in the third joint: of the first degree in its sine and cosine where the first
two axes meet or are parallel, as in most legs, and otherwise of the second.
"""

from collections.abc import Iterator
from math import acos, atan2, ceil, cos, floor, hypot, isfinite, pi, sin, sqrt, tau

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.geometry import Floats
from covey.robots.kinematics.chain import Chain, Link, Unreachable
from covey.robots.kinematics.transforms import as_transform, inverted, transform

__all__ = ["pieper"]

_ZERO = 1e-9
# At the edge of the workspace roots are double, and have only half their digits.
_FIT = 1e-6


def pieper(chain: Chain, target: ArrayLike, near: ArrayLike | None = None) -> list[Floats]:
    """Every set of angles, up to eight, that puts the tool at `target` within the joints' limits.

    The first is the one nearest to `near` (by default all zero). At a singular pose, where
    endlessly many would do, the free joint keeps its angle in `near`.

    Raises:
        Unreachable: if there is none.
        ValueError: if the chain is not of this kind.
    """
    pose = as_transform(target, "the target")
    start = np.zeros(len(chain.links)) if near is None else chain._as_angles(near)
    if len(chain.links) != 6:
        raise ValueError(f"Pieper's method needs 6 joints, and this chain has {len(chain.links)}")
    if _meet(*chain.links[3:5]):
        found = list(_solve(chain, pose, start))
    elif _meet(*chain.links[:2]):
        backwards = _solve(chain.reversed(), inverted(pose), -start[::-1])
        found = [-angles[::-1] for angles in backwards]
    else:
        raise ValueError(
            "Pieper's method needs the first three axes, or the last three, to meet in a point. "
            "Use a numerical solver."
        )
    exact = [angles for angles in found if np.abs(chain.forward(angles) - pose).max() < _FIT]
    if not exact:
        raise Unreachable("the pose is outside the chain's workspace")
    solutions: list[Floats] = []
    for angles in exact:
        turned = np.array(list(map(_nearest_turn, chain.links, angles, start)))
        if np.isfinite(turned).all() and all(_differ(turned, other) for other in solutions):
            solutions.append(turned)
    if not solutions:
        raise Unreachable("the pose can be reached only with a joint past its limits")
    return sorted(solutions, key=lambda angles: float(np.sum((angles - start) ** 2)))


def _meet(first: Link, second: Link) -> bool:
    """Whether the axes of these two joints and the next are distinct, and share a point."""
    apart = max(abs(first.r), abs(second.r), abs(second.d))
    return apart < _ZERO < min(abs(sin(first.alpha)), abs(sin(second.alpha)))


def _differ(angles: Floats, others: Floats) -> bool:
    return bool(np.abs(np.sin((angles - others) / 2)).max() > _FIT)


def _nearest_turn(link: Link, angle: float, near: float) -> float:
    """The angle plus the whole turns that bring it within limits and nearest to `near`, or NaN."""
    low, high = link.limits
    turns = round((near - angle) / tau)
    if isfinite(low):
        turns = max(turns, ceil((low - _FIT - angle) / tau))
    if isfinite(high):
        turns = min(turns, floor((high + _FIT - angle) / tau))
    angle += turns * tau
    return min(high, max(low, angle)) if angle >= low - 2 * _FIT else np.nan


def _solve(chain: Chain, pose: Floats, near: Floats) -> Iterator[Floats]:
    """Candidates for a chain whose last three axes meet. Some may not fit."""
    one, two, three, four, five, six = chain.links
    end = transform(x=six.r, z=six.d, roll=six.alpha) @ chain.tool
    wrist = inverted(chain.base) @ pose @ inverted(end)
    for arm in _place(chain, wrist[:3, 3], near):
        rest = (one._at(arm[0]) @ two._at(arm[1]) @ three._at(arm[2]))[:3, :3].T @ wrist[:3, :3]
        tilt = cos(four.alpha) * cos(five.alpha) - rest[2, 2]
        bend = acos(max(-1.0, min(1.0, tilt / (sin(four.alpha) * sin(five.alpha)))))
        for fifth in (bend - five.theta, -bend - five.theta):
            axis = (four._at(0.0) @ five._at(fifth))[:, 2]
            fourth = _turn(axis[0], axis[1], rest[0, 2], rest[1, 2], near[3])
            last = (four._at(fourth) @ five._at(fifth))[:3, :3].T @ rest
            yield np.array([*arm, fourth, fifth, atan2(last[1, 0], last[0, 0]) - six.theta])


def _place(chain: Chain, centre: Floats, near: Floats) -> Iterator[tuple[float, float, float]]:
    """Angles of the first three joints that put the wrist at `centre`."""
    one, two, three, four = chain.links[:4]
    # The wrist in the second joint's frame, were that at zero, goes round a circle with the third.
    # So it, and its distance squared, are each a + b cos + c sin of that angle: rows of (a, b, c).
    samples = np.array([two._at(0) @ three._at(at) @ (0, 0, four.d, 1) for at in (0, pi / 2, pi)])
    samples[:, 3] = np.sum(samples[:, :3] ** 2, axis=1)
    mean = (samples[0] + samples[2]) / 2
    x, y, z, square = np.array([mean, samples[0] - mean, samples[1] - mean]).T
    height, sine, constant = centre[2] - one.d, sin(one.alpha), np.array([1.0, 0.0, 0.0])
    # The first joint changes neither the wrist's distance nor its height. With (u, v) the wrist
    # after the second joint's turn, those two facts give 2 r u and sin(alpha) v.
    distance = (centre[0] ** 2 + centre[1] ** 2 + height**2 - one.r**2) * constant - square
    rise = height * constant - cos(one.alpha) * z
    meeting, parallel = abs(one.r) < _ZERO, abs(sine) < _ZERO
    if meeting or parallel:
        equation = distance if meeting else rise
        if (meeting and parallel) or hypot(*equation[1:]) < _ZERO**1.5:
            raise ValueError("the chain is degenerate: it cannot move its wrist in all directions")
        thirds = _roots(equation)
    else:
        thirds = _roots_of_squares([distance / (2 * one.r), rise / sine, z], square)
    for third in thirds:
        terms = np.array([1.0, cos(third), sin(third)])
        across, along = x @ terms, y @ terms
        u = 0.0 if meeting else distance @ terms / (2 * one.r)
        v = 0.0 if parallel else rise @ terms / sine
        other = sqrt(max(0.0, across**2 + along**2 - u**2 - v**2))
        for sign in (1, -1) if meeting or parallel else (0,):
            goal = (sign * other if meeting else u, sign * other if parallel else v)
            second = _turn(across, along, *goal, near[1])
            reached = one._at(0.0) @ two._at(second) @ three._at(third) @ (0, 0, four.d, 1)
            yield _turn(reached[0], reached[1], centre[0], centre[1], near[0]), second, third


def _turn(x: float, y: float, to_x: float, to_y: float, free: float) -> float:
    """The turn from one direction to another; or `free`, if they lie on the axis."""
    if min(hypot(x, y), hypot(to_x, to_y)) < _FIT / 20:
        return free
    return atan2(to_y, to_x) - atan2(y, x)


def _roots(terms: Floats) -> list[float]:
    """The angles at which a + b cos + c sin is nearest to zero."""
    a, b, c = terms
    spread = acos(max(-1.0, min(1.0, -a / hypot(b, c))))
    return [atan2(c, b) + spread, atan2(c, b) - spread]


def _roots_of_squares(parts: list[Floats], total: Floats) -> list[float]:
    """The angles at which the squares of `parts` add up to `total`, each a + b cos + c sin."""

    # As a polynomial in exp(i angle). The usual tangent of the half angle would lose a root at pi.
    def powers(terms: Floats) -> list[complex]:
        a, b, c = terms
        return [complex(b, -c) / 2, complex(a), complex(b, c) / 2]

    quartic = np.sum([np.convolve(powers(part), powers(part)) for part in parts], axis=0)
    quartic[1:4] -= powers(total)
    quartic[np.abs(quartic) < 1e-13 * np.abs(quartic).max()] = 0
    return [float(np.angle(root)) for root in np.roots(quartic) if abs(abs(root) - 1) < 1e-3]
