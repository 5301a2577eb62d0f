"""Lay the hits of a scan on the walls of a map, and judge how well they lie."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.robots.beams import Beams
from covey.robots.geometry import Floats
from covey.robots.grid_map import OBSTACLE_FROM, GridMap

CONTRADICTED_FROM = 0.05
"""At the right pose, a smaller share of a view passes through walls."""
_ALL_ON_WALLS = 0.75
_APART_M = 0.12
_MOST_HITS = 120
_GRAZING_M = 0.04
_CROWDED_M, _LEAST_WEIGHT = 2.5, 0.3
_LEAST_TOTAL = 15.0
"""A view of less weight fits many places, so it cannot earn full marks."""
_SIGMA_M, _FLOOR = 0.05, 0.1
_WORTH = 0.3
"""Hits share their errors, so each counts as this much of an independent reading."""
_ROUNDS = 12
_OFF_THE_MAP_M = 100.0

Frame = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class View:
    """Some hits of a scan, `spaced` apart, as `points` in the robot's frame."""

    points: Floats
    beams: Beams
    """All that the scan had, with those that met nothing."""

    @classmethod
    def of(cls, beams: Beams) -> Self:
        """From all the beams of a scan."""
        hit = beams.ranges < beams.range_max
        _, points = _spaced(beams.angles[hit], beams.ranges[hit], beams.mount, _APART_M, _MOST_HITS)
        return cls(points, beams)

    def __len__(self) -> int:
        return len(self.points)


@dataclass(frozen=True, eq=False)
class Verdict:
    """For each of some poses, the shares of a view's hits that speak for it and against it."""

    matched: Floats
    """They end on a wall."""
    through: Floats
    """They pass one, which is the mark of a wrong pose. The rest met what the map lacks."""
    both: Floats
    """Of each of those two, this much is for hits that pass one wall and end on another."""

    def allowing_for_glass(self) -> "Verdict":
        """If nearly all hits end on walls, the walls that they passed are glass, or only drawn."""
        glass = self.both * (self.matched + self.both > _ALL_ON_WALLS)
        return Verdict(self.matched + glass, self.through - glass, self.both - glass)

    @property
    def fit(self) -> Floats:
        """At most 1. It compares poses that have nothing else in their favour."""
        return self.matched - 2 * self.through

    @property
    def lenient_fit(self) -> Floats:
        """For a pose that is believed already, against which a crowd is little evidence."""
        telling = self.matched + self.through
        return (self.matched - self.through) / (telling + 0.2 * (1 - telling))


def spaced(hits: Beams, apart_m: float, most: int) -> NDArray[np.intp]:
    """Which hits lie evenly apart, so that legs nearby count for less than the wall behind them."""
    chosen: NDArray[np.intp] = _spaced(hits.angles, hits.ranges, hits.mount, apart_m, most)[0]
    return chosen


def judge(poses: Floats, view: View, grid: GridMap) -> Verdict:
    """Compare the view with what each row of `poses` should see."""
    return Verdict(
        *_judge(
            grid.cells, grid.surface_field(), _frame(grid), poses, view.points, view.beams.mount
        )
    )


def match(poses: Floats, doubt: Floats, view: View, grid: GridMap) -> tuple[Floats, Floats]:
    """The likeliest pose near each row of `poses`, which have the covariance `doubt`, and its own.

    These are Gauss-Newton steps on a likelihood field. At first a hit is drawn to a wall from as
    far as the doubt allows, and at last only from as far as the laser's noise does.
    """
    found: tuple[Floats, Floats] = _match(
        grid.surface_field(), _frame(grid), poses, doubt, view.points
    )
    return found


def _frame(grid: GridMap) -> Frame:
    x, y, theta = grid.origin.tolist()
    return x, y, theta, grid.resolution


@njit(cache=True)
def _spaced(
    angles: Floats, ranges: Floats, mount: Floats, apart_m: float, most: int
) -> tuple[NDArray[np.intp], Floats]:
    beams, points, count = np.empty(len(ranges), np.intp), np.empty((len(ranges), 2)), 0
    for beam in range(len(ranges)):
        x = mount[0] + ranges[beam] * math.cos(angles[beam] + mount[2])
        y = mount[1] + ranges[beam] * math.sin(angles[beam] + mount[2])
        if not count or math.hypot(x - points[count - 1, 0], y - points[count - 1, 1]) >= apart_m:
            beams[count], points[count, 0], points[count, 1] = beam, x, y
            count += 1
    kept = min(count, most)
    for index in range(kept):
        source = (2 * index + 1) * count // (2 * kept)
        beams[index] = beams[source]
        points[index, 0], points[index, 1] = points[source, 0], points[source, 1]
    return beams[:kept], points[:kept]


@njit(cache=True)
def _weight(x: float, y: float) -> float:
    """The nearer a hit, the likelier it is on a person, and the more places it fits by chance."""
    return min(max(math.sqrt(x * x + y * y) / _CROWDED_M, _LEAST_WEIGHT), 1.0)


@njit(cache=True)
def _in_cells(frame: Frame, pose: Floats) -> Frame:
    """A pose's place in cells, and the cosine and sine that turn its metres into cells."""
    x, y, turn = pose[0] - frame[0], pose[1] - frame[1], pose[2] - frame[2]
    cos, sin = math.cos(frame[2]) / frame[3], math.sin(frame[2]) / frame[3]
    return (
        cos * x + sin * y,
        cos * y - sin * x,
        math.cos(turn) / frame[3],
        math.sin(turn) / frame[3],
    )


@njit(cache=True)
def _placed(pose: Frame, x: float, y: float) -> tuple[float, float]:
    return pose[0] + pose[2] * x - pose[3] * y, pose[1] + pose[3] * x + pose[2] * y


@njit(cache=True)
def _slope(field: NDArray[np.float32], u: float, v: float) -> tuple[float, float, float]:
    """The field between its cells, and its rise over a cell along each axis."""
    rows, columns = field.shape
    if not (-1 < u < columns + 1 and -1 < v < rows + 1):  # Walls often lie on a map's very edge.
        return _OFF_THE_MAP_M, 0.0, 0.0
    u, v = min(max(u - 0.5, 0.0), columns - 1), min(max(v - 0.5, 0.0), rows - 1)
    left, low = int(u), int(v)
    right, high = min(left + 1, columns - 1), min(low + 1, rows - 1)
    under, over = field[low, right] - field[low, left], field[high, right] - field[high, left]
    below, above = field[low, left] + (u - left) * under, field[high, left] + (u - left) * over
    return below + (v - low) * (above - below), under + (v - low) * (over - under), above - below


@njit(cache=True, error_model="numpy")
def _passes_a_wall(
    cells: NDArray[np.int8],
    field: NDArray[np.float32],
    cell_m: float,
    start: tuple[float, float],
    end: tuple[float, float],
    by_m: float,
) -> bool:
    """Only if lines a little to each side do too: the least error makes a beam graze one."""
    length = math.hypot(end[0] - start[0], end[1] - start[1])
    du, dv = (end[0] - start[0]) / length, (end[1] - start[1]) / length
    for side in (0.0, -1.0, 1.0):
        gone, met, aside = 0.0, False, side * max(_GRAZING_M / cell_m, 0.7)
        while not met and gone < length - by_m / cell_m:
            u, v = start[0] + gone * du - aside * dv, start[1] + gone * dv + aside * du
            if not (0 <= u < cells.shape[1] and 0 <= v < cells.shape[0]):
                break
            met = cells[int(v), int(u)] >= OBSTACLE_FROM
            gone += max(field[int(v), int(u)] / cell_m - 1, 0.5)
        if not met:
            return False
    return True


@njit(cache=True)
def _judge(
    cells: NDArray[np.int8],
    field: NDArray[np.float32],
    frame: Frame,
    poses: Floats,
    points: Floats,
    eye: Floats,
) -> tuple[Floats, Floats, Floats]:
    matched, through, both = np.zeros(len(poses)), np.zeros(len(poses)), np.zeros(len(poses))
    near, total = max(0.15, 1.5 * frame[3]), 0.0
    for hit in range(len(points)):
        total += _weight(points[hit, 0], points[hit, 1])
    for index in range(len(poses)):
        pose = _in_cells(frame, poses[index])
        start = _placed(pose, eye[0], eye[1])
        for hit in range(len(points)):
            end = _placed(pose, points[hit, 0], points[hit, 1])
            miss = _slope(field, end[0], end[1])[0]
            against = _passes_a_wall(cells, field, frame[3], start, end, 3 * near)
            close = min(max(2 - 1.5 * miss / near, 0.0), 1.0)
            share = _weight(points[hit, 0], points[hit, 1]) / max(total, _LEAST_TOTAL)
            matched[index] += share * close * (1 - against / 2)
            through[index] += share * against * (1 - close / 2)
            both[index] += share * against * close / 2
    return matched, through, both


@njit(cache=True, error_model="numpy")
def _invert(matrix: Floats, inverse: Floats) -> None:
    """Of a symmetric 3 x 3. LAPACK would take longer to call, and SciPy's to import."""
    for row in range(3):
        for column in range(3):
            a, b, c, d = (row + 1) % 3, (row + 2) % 3, (column + 1) % 3, (column + 2) % 3
            inverse[row, column] = matrix[a, c] * matrix[b, d] - matrix[a, d] * matrix[b, c]
    size = (
        matrix[0, 0] * inverse[0, 0] + matrix[0, 1] * inverse[0, 1] + matrix[0, 2] * inverse[0, 2]
    )
    for row in range(3):
        for column in range(3):
            inverse[row, column] /= size


@njit(cache=True, error_model="numpy")
def _match(
    field: NDArray[np.float32], frame: Frame, guesses: Floats, doubt: Floats, points: Floats
) -> tuple[Floats, Floats]:
    poses, doubts = guesses.copy(), np.empty((len(guesses), 3, 3))
    prior, information, pull, rise = np.empty((3, 3)), np.empty((3, 3)), np.empty(3), np.empty(3)
    _invert(doubt, prior)
    cos, sin, cell_m = math.cos(frame[2]), math.sin(frame[2]), frame[3]
    noise = max(_SIGMA_M, 0.7 * cell_m) ** 2
    for index in range(len(poses)):
        for turn in range(_ROUNDS):
            pose, loose = _in_cells(frame, poses[index]), 0.5**turn if turn < _ROUNDS - 3 else 0.0
            for row in range(3):
                pull[row] = 0.0
                for column in range(3):
                    information[row, column] = prior[row, column]
                    pull[row] += prior[row, column] * (
                        guesses[index, column] - poses[index, column]
                    )
            for hit in range(len(points)):
                x, y = points[hit, 0], points[hit, 1]
                u, v = _placed(pose, x, y)
                miss, du, dv = _slope(field, u, v)
                reach = noise + loose * (doubt[0, 0] + doubt[1, 1] + doubt[2, 2] * (x * x + y * y))
                steep = math.sqrt(du * du + dv * dv)
                if miss * miss > 16 * reach or steep < 1e-6:
                    continue
                bell = math.exp(-0.5 * miss * miss / reach)
                weight = _WORTH * _weight(x, y) * bell / (bell + _FLOOR) / reach
                rise[0], rise[1] = (cos * du - sin * dv) / steep, (sin * du + cos * dv) / steep
                rise[2] = (dv * (u - pose[0]) - du * (v - pose[1])) * cell_m / steep
                for row in range(3):
                    pull[row] -= weight * rise[row] * miss * min(steep / cell_m, 1.0)
                    for column in range(3):
                        information[row, column] += weight * rise[row] * rise[column]
            _invert(information, doubts[index])
            for row in range(3):
                for column in range(3):
                    poses[index, row] += doubts[index, row, column] * pull[column]
        poses[index, 2] = (poses[index, 2] + math.pi) % (2 * math.pi) - math.pi
    return poses, doubts
