"""Distances and rays to obstacles, which are boxes with round corners.

A shape is a row of x, y, the cosine and sine of its heading, half its sides, and its radius.
"""

import math
from collections.abc import Sequence

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from covey.messages.worlds import Obstacle
from covey.robots.geometry import Floats, as_array

__all__ = ["distance_to_obstacles"]


def distance_to_obstacles(obstacles: Sequence[Obstacle], points: ArrayLike) -> Floats:
    """The metres from each point to the nearest obstacle: negative inside one, infinite if none."""
    points = as_array(points)
    flat = np.array(points[..., :2].reshape(-1, 2), order="C")
    distances: Floats = _distances(as_shapes(obstacles), flat)
    return distances.reshape(points.shape[:-1])


def as_shapes(obstacles: Sequence[Obstacle]) -> Floats:
    shapes = np.empty((len(obstacles), 7))
    for shape, thing in zip(shapes, obstacles, strict=True):
        heading = math.cos(thing.theta), math.sin(thing.theta)
        shape[:] = thing.x, thing.y, *heading, *np.divide(thing.size_m, 2), thing.radius_m
    return shapes


def reach_of(obstacle: Obstacle) -> float:
    """The radius of the circle round it."""
    return math.hypot(*obstacle.size_m) / 2 + obstacle.radius_m


@njit(cache=True)
def _distances(shapes: Floats, points: Floats) -> Floats:
    distances = np.empty(len(points))
    for index in range(len(points)):
        distances[index] = nearest_shape(shapes, points[index, 0], points[index, 1])[0]
    return distances


@njit(cache=True)
def nearest_shape(shapes: Floats, x: float, y: float) -> tuple[float, float, float]:
    """The distance to the nearest shape, and a vector that points at it."""
    nearest, to_x, to_y = math.inf, 0.0, 0.0
    for index in range(len(shapes)):
        cos, sin = shapes[index, 2], shapes[index, 3]
        dx, dy = x - shapes[index, 0], y - shapes[index, 1]
        along, across = cos * dx + sin * dy, cos * dy - sin * dx
        past_end, past_side = abs(along) - shapes[index, 4], abs(across) - shapes[index, 5]
        out_x = math.copysign(max(past_end, 0.0), along)
        out_y = math.copysign(max(past_side, 0.0), across)
        inside = min(max(past_end, past_side), 0.0)
        distance = math.sqrt(out_x**2 + out_y**2) + inside - shapes[index, 6]
        if distance < nearest:
            nearest, to_x, to_y = distance, sin * out_y - cos * out_x, -sin * out_x - cos * out_y
    return nearest, to_x, to_y


@njit(cache=True)
def ray_to_disc(x: float, y: float, dx: float, dy: float, radius: float) -> float:
    """How far a ray from (x, y) along a unit vector goes before it meets a disc at the origin."""
    outside, ahead = x * x + y * y - radius * radius, -(x * dx + y * dy)
    if outside < 0:
        return 0.0
    if ahead < 0 or ahead * ahead < outside:
        return math.inf
    return ahead - math.sqrt(ahead * ahead - outside)


@njit(cache=True)
def _ray_to_box(x: float, y: float, dx: float, dy: float, half_x: float, half_y: float) -> float:
    enters, leaves = 0.0, math.inf
    for start, rate, half in ((x, dx, half_x), (y, dy, half_y)):
        if rate != 0:
            first, second = (-half - start) / rate, (half - start) / rate
            enters, leaves = max(enters, min(first, second)), min(leaves, max(first, second))
        elif abs(start) > half:
            return math.inf
    return enters if enters <= leaves else math.inf


@njit(cache=True)
def ray_to_shape(shape: Floats, x: float, y: float, dx: float, dy: float) -> float:
    """How far a ray from (x, y) along a unit vector goes before it meets the shape."""
    cos, sin, half_x, half_y, radius = shape[2], shape[3], shape[4], shape[5], shape[6]
    x, y = x - shape[0], y - shape[1]
    x, y, dx, dy = cos * x + sin * y, cos * y - sin * x, cos * dx + sin * dy, cos * dy - sin * dx
    reach: float = _ray_to_box(x, y, dx, dy, half_x + radius, half_y)
    if radius > 0:
        reach = min(reach, _ray_to_box(x, y, dx, dy, half_x, half_y + radius))
        for corner_x in (-half_x, half_x):
            for corner_y in (-half_y, half_y):
                reach = min(reach, ray_to_disc(x - corner_x, y - corner_y, dx, dy, radius))
    return reach
