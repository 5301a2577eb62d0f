"""The matrices that match a robot's state to one that it has been in before."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covey.actors.planners.errors import PlanningError
from covey.robots.geometry import Floats, as_array, relative, wrap_angle

__all__ = ["goal_state"]

MAX_ENTRIES = 50_000_000
"""Of the three matrices together."""


@dataclass(frozen=True)
class Scale:
    """`count` values, `step` apart from `first`. Those of a `circular` one go round."""

    first: float
    step: float
    count: int
    circular: bool = False

    @classmethod
    def of_angles(cls, count: int) -> Self:
        return cls(-math.pi, math.tau / count, count, circular=True)

    def place(self, values: ArrayLike) -> Floats:
        """Where each value lies, counted in steps."""
        places = (as_array(values) - self.first) / self.step
        return places % self.count if self.circular else np.clip(places, 0, self.count - 1)

    def nearest(self, values: ArrayLike) -> NDArray[np.intp]:
        return np.floor(self.place(values) + 0.5).astype(np.intp) % self.count

    def apart(self, one: ArrayLike, other: ArrayLike) -> Floats:
        """The number of steps between places."""
        steps = np.abs(as_array(one) - as_array(other))
        return np.minimum(steps, self.count - steps) if self.circular else steps

    def shares(self, value: float) -> Floats:
        """A measurement, split between the two values on either side of it."""
        return np.maximum(1 - self.apart(np.arange(self.count), self.place(value)), 0)

    def matrix(self, values: ArrayLike) -> NDArray[np.float32]:
        """A row for each value: a half in its own column, and a quarter on either side."""
        steps = self.apart(np.arange(self.count)[:, None], np.arange(self.count))
        return (np.maximum(2 - steps, 0) / 4).astype(np.float32)[self.nearest(values)]


def goal_state(poses: ArrayLike, goal: ArrayLike) -> Floats:
    """Each pose as its distance from the goal, its bearing from there, and its heading.

    The bearing is measured from the goal's heading, so a path serves for a goal anywhere. The
    heading is measured from the line of sight to the goal, and not from the goal's heading as in
    the thesis: a match with the wrong bearing then still steers at the goal.
    """
    x, y, heading = np.moveaxis(relative(goal, poses), -1, 0)
    bearing = np.arctan2(y, x)
    return np.stack([np.hypot(x, y), bearing, wrap_angle(heading - bearing - np.pi)], axis=-1)


class PathMemory:
    """Past `states`, each with the command that was given in it. There is a scale for each column.

    Of states that round to the same values the first is kept, as it would win every match.
    """

    def __init__(self, states: ArrayLike, commands: ArrayLike, scales: Sequence[Scale]) -> None:
        states, commands = as_array(states), as_array(commands)
        if not len(states):
            raise PlanningError("there are no training paths to learn from")
        if states.shape != (len(commands), len(scales)):
            raise PlanningError(f"each command needs a state of {len(scales)} numbers")
        if not (np.isfinite(states).all() and np.isfinite(commands).all()):
            raise PlanningError("the training paths hold numbers that are not finite")
        self.scales = tuple(scales)
        bins = np.column_stack([s.nearest(c) for s, c in zip(scales, states.T, strict=True)])
        kept = np.sort(np.unique(bins, axis=0, return_index=True)[1])
        if len(kept) * sum(scale.count for scale in scales) > MAX_ENTRIES:
            raise PlanningError(f"{len(kept):,} states are too many: use coarser scales")
        self.states, self.commands, self._bins = states[kept], commands[kept], bins[kept]
        self.matrices = [
            np.asfortranarray(scale.matrix(column))
            for scale, column in zip(scales, self.states.T, strict=True)
        ]

    def likeness(self, axis: int, value: float) -> Floats:
        """The thesis's λ for one measurement: how well each past state agrees with it."""
        shares = self.scales[axis].shares(value)
        columns = np.flatnonzero(shares)
        return np.asarray(self.matrices[axis][:, columns] @ shares[columns])

    def recall(self, state: ArrayLike) -> int:
        """The row of the past state that is most like this one."""
        state = as_array(state)
        row, likeness = strongest([self.likeness(*item) for item in enumerate(state)])
        if likeness > 0:
            return row
        # Far from every path all products are zero, and the nearest state has to do.
        squares = [
            (scale.apart(np.arange(scale.count), scale.place(value)) ** 2)[bins]
            for scale, bins, value in zip(self.scales, self._bins.T, state, strict=True)
        ]
        return int(np.argmin(np.sum(squares, axis=0)))


def strongest(likenesses: Sequence[Floats]) -> tuple[int, float]:
    """The row whose likenesses have the largest product, and that product."""
    products = np.prod(likenesses, axis=0)
    return int(products.argmax()), float(products.max())
