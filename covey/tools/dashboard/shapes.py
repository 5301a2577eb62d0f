"""The few shapes that the page can draw, in metres. `page/shapes.js` is their other half."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Shape = dict[str, Any]
Place = tuple[float, float, float]
"""x, y and the heading."""

ORIGIN: Place = (0.0, 0.0, 0.0)
MAX_POINTS = 2000
FARTHEST_M = 1e9


def shape(kind: str, colour: str, **details: Any) -> Shape:
    """`colour` is a robot's name, or a word that the page knows. Raises ValueError for NaN."""
    for name, value in details.items():
        if isinstance(value, float):
            if not abs(value) < FARTHEST_M:
                raise ValueError(f"{name} is {value}")
            details[name] = round(value, 4)
    return {"kind": kind, "colour": colour, **details}


def at(kind: str, colour: str, place: Place, **details: Any) -> Shape:
    """A "body", a "ghost" (a belief), a "marker", a "disc", a "ring" or a "raster"."""
    x, y, theta = map(float, place)
    return shape(kind, colour, x=x, y=y, theta=theta, **details)


def through(kind: str, colour: str, points: ArrayLike, **details: Any) -> Shape:
    """ "dots", a "line" or an "area". Too many points are thinned, and wild ones left out."""
    rows = np.asarray(points, float).reshape(-1, 2)
    rows = rows[(np.abs(rows) < FARTHEST_M).all(axis=1)]
    if len(rows) > MAX_POINTS:
        rows = rows[np.linspace(0, len(rows) - 1, MAX_POINTS).astype(int)]
    return shape(kind, colour, points=rows.round(3).ravel().tolist(), **details)


def place_of(fields: dict[str, Any]) -> Place:
    return fields["x"], fields["y"], fields.get("theta", 0.0)


def carried(frame: Place, points: ArrayLike) -> NDArray[np.float64]:
    """Points that are given in `frame`, as the world sees them."""
    x, y, theta = frame
    cos, sin = math.cos(theta), math.sin(theta)
    rows = np.asarray(points, float).reshape(-1, 2)
    return np.asarray(rows @ np.array([[cos, sin], [-sin, cos]]) + (x, y))


def composed(frame: Place, place: Place) -> Place:
    cos, sin = math.cos(frame[2]), math.sin(frame[2])
    x, y, theta = place
    return frame[0] + cos * x - sin * y, frame[1] + sin * x + cos * y, frame[2] + theta


def doubt(colour: str, place: Place, covariance: ArrayLike) -> list[Shape]:
    """The ellipse of two deviations around a position, if the covariance gives one."""
    block = np.asarray(covariance, float)[:2, :2]
    if not (np.abs(block) < FARTHEST_M).all():
        return []
    values, vectors = np.linalg.eigh(block)
    short, long = (2 * math.sqrt(max(value, 0.0)) for value in values)
    turn = math.atan2(vectors[1, 1], vectors[0, 1])
    return [at("ellipse", colour, (place[0], place[1], turn), long=long, short=short)]
