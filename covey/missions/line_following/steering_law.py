"""Ruina's three-term steering law, and the random search for its weights (Chaudhry 2015, 3.5.3)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from covey.missions.line_following import walker
from covey.missions.line_following.course import Oval
from covey.robots.geometry import Floats

__all__ = ["search_weights"]

_LOWEST, _HIGHEST = (-0.6, 0.0, -1.0), (0.6, 1.2, 1.0)
_SIGHTING_NOISE = 0.015
_WALKS, _STEPS = 4, 200
_EFFORT_M = 0.5
"""What changing the steering by a radian costs, beside a metre from the line."""


def steering_angle(weights: ArrayLike, last_x: ArrayLike, x: ArrayLike, last: ArrayLike) -> Floats:
    """a last_x + b x + c last, within the legs' twist. The weights' last axis is a, b, c."""
    a, b, c = np.moveaxis(np.asarray(weights, float), -1, 0)
    return np.asarray(np.clip(a * last_x + b * x + c * last, -walker.MAX_STEER, walker.MAX_STEER))


def walking_costs(weights: Floats, oval: Oval, random: np.random.Generator) -> Floats:
    """For each row of weights: the RMS distance from the line, plus the steering's restlessness.

    The model has no pictures: it sights the line at the camera's look-ahead, with noise. All rows
    meet the same noise and steering biases, so that none wins by luck.
    """
    tilt = walker.CAMERA_TILT + walker.LEG_SWING
    ahead = walker.LEG_M * math.tan(tilt)
    half_width = walker.LEG_M / math.cos(tilt) * math.tan(walker.HALF_VIEW)
    start = oval.pose_at(0.0) + random.normal(0, 0.02, (_WALKS, 3))
    x, y, heading = np.tile(start.T[..., None], len(weights))
    bias = np.linspace(-1, 1, _WALKS)[:, None] * walker.STEERING_BIAS
    seen, angle, distances, changes = np.zeros((4, *x.shape))
    for step in range(_STEPS):
        if step % 2 == 0:
            aside = oval.aside(x + ahead * np.cos(heading), y + ahead * np.sin(heading))
            now = -aside / half_width + random.normal(0, _SIGHTING_NOISE, (_WALKS, 1))
            new = np.where(np.abs(now) < 1, steering_angle(weights, seen, now, angle), angle)
            changes, seen, angle = changes + (new - angle) ** 2, now, new
            heading = heading + angle + random.normal(bias, walker.STEERING_NOISE)
        x, y = x + walker.STEP_M * np.cos(heading), y + walker.STEP_M * np.sin(heading)
        distances = distances + oval.aside(x, y) ** 2
    costs = np.sqrt(distances / _STEPS) + _EFFORT_M * np.sqrt(2 * changes / _STEPS)
    return np.asarray(costs.mean(axis=0))


def search_weights(
    radius_m: float, random: np.random.Generator, trials: int = 1000
) -> tuple[float, float, float]:
    """The best a, b and c of so many random ones, for a course with turns of that radius."""
    weights = random.uniform(_LOWEST, _HIGHEST, (trials, 3))
    a, b, c = weights[walking_costs(weights, Oval(radius_m), random).argmin()].tolist()
    return a, b, c
