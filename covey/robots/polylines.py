"""Lines through rows of (x, y), measured along themselves."""

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.geometry import Floats, as_array

__all__ = ["Polyline", "path_length", "step_lengths"]


def step_lengths(points: ArrayLike) -> Floats:
    """The distance from each point to the next."""
    rows = as_array(points)
    x, y = (rows[1:] - rows[:-1]).T
    return np.asarray(np.hypot(x, y))


def path_length(points: ArrayLike) -> float:
    """The length of the way through all the points."""
    return float(step_lengths(points).sum())


class Polyline:
    """A line of some `length`. `marks` says how far along it each of its `points` lies.

    A point that repeats the one before is left out.
    """

    def __init__(self, points: ArrayLike) -> None:
        lengths = step_lengths(points)
        self.points: Floats = as_array(points)[np.append(True, lengths > 0)]
        self.marks: Floats = np.append(0.0, np.cumsum(lengths[lengths > 0]))
        self.length = float(self.marks[-1])

    def at(self, along: ArrayLike) -> Floats:
        """The point that far along, or a row for each distance. Beyond an end it is that end."""
        return np.stack(
            [np.interp(as_array(along), self.marks, axis) for axis in self.points.T], -1
        )
