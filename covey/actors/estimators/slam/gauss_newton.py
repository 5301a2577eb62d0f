"""Move a scan onto a grid by Gauss-Newton steps, held back by a Gaussian belief about its pose."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.actors.estimators.slam.surfaces import HALF_LENGTH, NORMAL_X, NORMAL_Y, X, Y
from covey.robots.geometry import Floats

PIECE_SIGMA_M = 0.05
"""More than a laser's noise, because neighbouring pieces share their errors."""
_VALUE_WEIGHT = 4.0
_ROUND_WEIGHT = 0.3
_SAME_SIDE = 0.7
_CLIMBS, _SETTLINGS = 6, 20


@njit(cache=True, error_model="numpy")
def _add(system: Floats, x: float, y: float, turn: float, error: float, weight: float) -> None:
    """Add a row of the Jacobian to the normal equations, whose right side is the fourth column."""
    for row, factor in enumerate((weight * x, weight * y, weight * turn)):
        system[row, 0] += factor * x
        system[row, 1] += factor * y
        system[row, 2] += factor * turn
        system[row, 3] -= factor * error


@njit(cache=True, error_model="numpy")
def _step(system: Floats, pose: Floats, guess: Floats, firmness: Floats, most_m: float) -> float:
    """Add the belief, solve, and move `pose`. Returns about how far that moved the scan."""
    for row in range(3):
        for column in range(3):
            system[row, column] += firmness[row, column]
            system[row, 3] += firmness[row, column] * (guess[column] - pose[column])
        system[row, row] += 1e-6
    for pivot in range(3):
        for row in range(3):
            if row != pivot:
                factor = system[row, pivot] / system[pivot, pivot]
                for column in range(4):
                    system[row, column] -= factor * system[pivot, column]
    x, y = system[0, 3] / system[0, 0], system[1, 3] / system[1, 1]
    moved = math.hypot(x, y) + 3 * abs(system[2, 3] / system[2, 2])
    for row in range(3):
        pose[row] += system[row, 3] / system[row, row] * most_m / max(moved, most_m)
    return float(moved)


@njit(cache=True, error_model="numpy")
def climb(
    values: NDArray[np.float32],
    corner: Floats,
    cell_m: float,
    pieces: Floats,
    pose: Floats,
    guess: Floats,
    firmness: Floats,
) -> None:
    """Lessen the sum of (1 - value)² under the pieces, by changing `pose` in place.

    Values and their gradients are interpolated between four cells (Kohlbrecher et al. 2011).
    """
    rows, columns = values.shape
    for _ in range(_CLIMBS):
        system = np.zeros((3, 4))
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        for index in range(len(pieces)):
            arm_x = cos * pieces[index, X] - sin * pieces[index, Y]
            arm_y = sin * pieces[index, X] + cos * pieces[index, Y]
            x, y = (pose[0] + arm_x - corner[0]) / cell_m, (pose[1] + arm_y - corner[1]) / cell_m
            if not (0 <= x < columns - 1 and 0 <= y < rows - 1):
                continue
            column, row = int(x), int(y)
            x, y = x - column, y - row
            a, b = max(values[row, column], 0.0), max(values[row, column + 1], 0.0)
            c, d = max(values[row + 1, column], 0.0), max(values[row + 1, column + 1], 0.0)
            below, above = a + x * (b - a), c + x * (d - c)
            slope_x, slope_y = ((1 - y) * (b - a) + y * (d - c)) / cell_m, (above - below) / cell_m
            error = below + y * (above - below) - 1
            _add(system, slope_x, slope_y, arm_x * slope_y - arm_y * slope_x, error, _VALUE_WEIGHT)
        if _step(system, pose, guess, firmness, cell_m / 2) < cell_m / 10:
            break


@njit(cache=True, error_model="numpy")
def settle(
    values: NDArray[np.float32],
    nearest: NDArray[np.int32],
    corner: Floats,
    cell_m: float,
    targets: Floats,
    pieces: Floats,
    pose: Floats,
    guess: Floats,
    firmness: Floats,
) -> tuple[float, float, Floats]:
    """Lessen the distances to the surfaces that the cells name, by changing `pose` in place.

    This is finer than a cell, and does not pull along a wall. Returns how many pieces lie on a
    surface, how many lie where beams have passed, and the information that they give on the pose.
    """
    rows, columns = values.shape
    for round_ in range(_SETTLINGS):
        system, information = np.zeros((3, 4)), np.zeros((3, 3))
        matched = clashing = 0.0
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        tolerance = PIECE_SIGMA_M * (2.0 if round_ < 2 else 1.0)
        for index in range(len(pieces)):
            arm_x = cos * pieces[index, X] - sin * pieces[index, Y]
            arm_y = sin * pieces[index, X] + cos * pieces[index, Y]
            x, y = pose[0] + arm_x, pose[1] + arm_y
            across, up = (x - corner[0]) / cell_m, (y - corner[1]) / cell_m
            if not (0 <= across < columns - 1 and 0 <= up < rows - 1):
                continue
            if values[int(up + 0.5), int(across + 0.5)] < 0:
                clashing += 1
                continue
            own_x = cos * pieces[index, NORMAL_X] - sin * pieces[index, NORMAL_Y]
            own_y = sin * pieces[index, NORMAL_X] + cos * pieces[index, NORMAL_Y]
            flat = pieces[index, HALF_LENGTH] > 0
            best, least = -1, math.inf
            for row in range(int(up), int(up) + 2):
                for column in range(int(across), int(across) + 2):
                    if values[row, column] <= 0:
                        continue
                    other = nearest[row, column]
                    facing = own_x * targets[other, NORMAL_X] + own_y * targets[other, NORMAL_Y]
                    if flat and targets[other, HALF_LENGTH] > 0 and facing < _SAME_SIDE:
                        continue
                    squared = (x - targets[other, X]) ** 2 + (y - targets[other, Y]) ** 2
                    if squared < least:
                        best, least = other, squared
            if best < 0:
                continue
            dx, dy = x - targets[best, X], y - targets[best, Y]
            its_x, its_y = targets[best, NORMAL_X], targets[best, NORMAL_Y]
            if not flat and targets[best, HALF_LENGTH] == 0:
                fit = 1 / (1 + least / (2 * tolerance) ** 2) ** 2
                weight = _ROUND_WEIGHT * fit / PIECE_SIGMA_M**2
                _add(system, 1.0, 0.0, -arm_y, dx, weight)
                _add(system, 0.0, 1.0, arm_x, dy, weight)
                _inform(information, 1.0, 0.0, 1.0, 0.0, arm_x, arm_y, weight)
                _inform(information, 0.0, 1.0, 0.0, 1.0, arm_x, arm_y, weight)
            else:
                size = math.sqrt((own_x + its_x) ** 2 + (own_y + its_y) ** 2)
                normal_x, normal_y = (own_x + its_x) / size, (own_y + its_y) / size
                error = normal_x * dx + normal_y * dy
                fit = 1 / (1 + error**2 / (2 * tolerance**2)) ** 2
                weight = fit / PIECE_SIGMA_M**2 * (1.0 if size > 1.5 else _ROUND_WEIGHT)
                _add(system, normal_x, normal_y, arm_x * normal_y - arm_y * normal_x, error, weight)
                _inform(information, own_x, own_y, its_x, its_y, arm_x, arm_y, weight)
            matched += fit
        if _step(system, pose, guess, firmness, 2 * cell_m) < 5e-4 and round_ >= 2:
            break
    return matched, clashing, information


@njit(cache=True, error_model="numpy")
def _inform(
    information: Floats,
    own_x: float,
    own_y: float,
    its_x: float,
    its_y: float,
    arm_x: float,
    arm_y: float,
    weight: float,
) -> None:
    """Multiply the rows that the two normals give, so that their noise cancels.

    The square of either would claim to know how far along a blank corridor the scan is.
    """
    own = (own_x, own_y, arm_x * own_y - arm_y * own_x)
    its = (its_x, its_y, arm_x * its_y - arm_y * its_x)
    for row in range(3):
        for column in range(3):
            both_ways = own[row] * its[column] + its[row] * own[column]
            information[row, column] += weight * both_ways / 2
