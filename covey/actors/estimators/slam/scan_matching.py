"""Find where a scan fits on some grids: from a good guess, or anywhere in a window."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.actors.estimators.slam.gauss_newton import climb, settle
from covey.actors.estimators.slam.match_grids import MatchGrids
from covey.actors.estimators.slam.surfaces import X, Y, thinned
from covey.robots.geometry import Floats

_WIDE_M = 4.0
"""A larger window is searched one level coarser."""
_WORTH_A_LOOK = 0.7
"""The share of the highest peak that another must reach."""


@dataclass(frozen=True, eq=False)
class Match:
    """A pose in the grids' frame, and the shares of the pieces that agree with it or do not."""

    pose: Floats
    fit: float
    """The share that lie on a surface."""
    clash: float
    """The share that lie where beams have passed."""
    raw_information: Floats

    @property
    def score(self) -> float:
        return self.fit - self.clash

    @property
    def merit(self) -> float:
        """For choosing among poses. A wrong one easily overlaps more, so clashes count double."""
        return self.fit - 2 * self.clash

    @property
    def information(self) -> Floats:
        """The pose's inverse covariance, from the scan alone. In a corridor it is singular."""
        (a, b, c), (_, d, e), (_, _, f) = self.raw_information.tolist()
        if a > 0 and a * d > b * b and f * (a * d - b * b) + 2 * b * c * e > a * e * e + d * c * c:
            return self.raw_information  # It is positive definite, as it nearly always is.
        values, vectors = np.linalg.eigh(self.raw_information)
        return np.asarray(vectors * np.maximum(values, 0) @ vectors.T)


def align(
    grids: MatchGrids,
    pieces: Floats,
    start: Floats,
    guess: Floats,
    firmness: Floats,
    levels: int = 2,
) -> Match:
    """Go from `start` through that many levels, the coarsest first, and then settle.

    `guess` is what was believed of the pose before, and `firmness` is its inverse covariance.
    """
    pose = start.copy()
    for number in reversed(range(levels)):
        level = grids.level(number)
        climb(level.values, level.corner, level.cell_m, pieces, pose, guess, firmness)
    fine = grids.level(0)
    surfaces = fine.values, fine.nearest, fine.corner, fine.cell_m, grids.pieces
    matched, clashing, information = settle(*surfaces, pieces, pose, guess, firmness)
    return Match(pose, matched / len(pieces), clashing / len(pieces), information)


def search(
    grids: MatchGrids,
    pieces: Floats,
    guess: Floats,
    firmness: Floats,
    window: tuple[float, float],
    count: int,
) -> list[Match]:
    """Try every pose within the window, in metres and radians, and align the `count` best peaks."""
    number = 1 if window[0] <= _WIDE_M else 2
    level = grids.level(number)
    few = thinned(pieces, level.cell_m)
    turn_step = level.cell_m / max(1.5 * float(np.hypot(few[:, X], few[:, Y]).mean()), 2.0)
    turns, reach = math.ceil(window[1] / turn_step), math.ceil(window[0] / level.cell_m)
    headings = guess[2] + turn_step * np.arange(-turns, turns + 1)
    scores = np.zeros((len(headings), 2 * reach + 1, 2 * reach + 1), np.float32)
    centre = (guess[:2] - level.corner) / level.cell_m
    _correlate(scores, level.values, centre, few[:, :2] / level.cell_m, headings)
    matches, least = [], max(_WORTH_A_LOOK * float(scores.max()), 0.0)
    for _ in range(count):
        turn, row, column = map(int, np.unravel_index(scores.argmax(), scores.shape))
        if scores[turn, row, column] <= least:
            break
        scores[tuple(slice(max(at - 2, 0), at + 3) for at in (turn, row, column))] = 0
        shift = level.cell_m * (column - reach), level.cell_m * (row - reach)
        start = np.array([guess[0] + shift[0], guess[1] + shift[1], headings[turn]])
        matches.append(align(grids, pieces, start, guess, firmness, number + 1))
    return matches


@njit(cache=True, error_model="numpy")
def _correlate(
    scores: NDArray[np.float32],
    values: NDArray[np.float32],
    centre: Floats,
    points: Floats,
    headings: Floats,
) -> None:
    """Sum the values under the points, for each heading and each shift by whole cells."""
    rows, columns = values.shape
    side = scores.shape[1]
    for turn in range(len(headings)):
        cos, sin = math.cos(headings[turn]), math.sin(headings[turn])
        for index in range(len(points)):
            x, y = points[index, 0], points[index, 1]
            left = math.floor(centre[0] + cos * x - sin * y + 0.5) - side // 2
            bottom = math.floor(centre[1] + sin * x + cos * y + 0.5) - side // 2
            first, end = max(-left, 0), min(columns - left, side)
            for row in range(max(-bottom, 0), min(rows - bottom, side)):
                # Unsigned indices cannot count from the end, so this compiles to vector adds.
                for column in range(first, end):
                    scores[turn, row, np.uint64(column)] += values[
                        bottom + row, np.uint64(left + column)
                    ]
