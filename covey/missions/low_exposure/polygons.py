"""Convex polygons as rows of corners, and their extents along a fixed fan of directions."""

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.geometry import Floats, as_array

SIDES = 72
HALF_SIDE = np.pi / SIDES
ANGLES = 2 * HALF_SIDE * np.arange(SIDES)
TOLERANCE = 1e-7


def unit(angles: ArrayLike) -> Floats:
    return np.stack([np.cos(as_array(angles)), np.sin(as_array(angles))], axis=-1)


FAN = unit(ANGLES)
DISC = unit(ANGLES + HALF_SIDE)
"""The polygon inside the unit circle whose sides face along the fan."""


def extent(corners: Floats, directions: Floats = FAN) -> Floats:
    """How far the polygon reaches along each direction. The extents of a Minkowski sum add."""
    return np.asarray((directions @ corners.T).max(axis=1, initial=-np.inf))


def opposite(extents: Floats) -> Floats:
    """The extents along the fan of the polygon turned by half a circle."""
    return np.roll(extents, SIDES // 2, axis=-1)


def clip(corners: Floats, normals: Floats, limits: Floats) -> Floats:
    """The part where `normals @ point <= limits`. It has no rows if there is none."""
    while len(corners):
        excesses = corners @ normals.T - limits
        worst = excesses.argmax()
        if excesses.flat[worst] <= 2 * TOLERANCE:
            break
        here = excesses[:, worst % len(limits)] - TOLERANCE
        there, following = np.append(here[1:], here[0]), np.vstack([corners[1:], corners[:1]])
        crosses = (here > 0) != (there > 0)
        share = here / np.where(crosses, here - there, 1.0)
        both = np.stack([corners, corners + share[:, None] * (following - corners)], axis=1)
        corners = both[np.column_stack([here <= 0, crosses])]
    return corners
