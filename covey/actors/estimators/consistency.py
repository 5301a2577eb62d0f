"""Whether a filter's errors are as large as it claims (Bar-Shalom, Li and Kirubarajan 2001)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.geometry import as_array, wrap_angle

__all__ = ["chi_square_gate", "nees", "nees_bounds"]


def nees(error: ArrayLike, covariance: ArrayLike, angles: Sequence[int] = ()) -> float:
    """The normalised estimation error squared. An honest filter's mean is the state's size.

    `angles` lists the parts of the error to wrap. A covariance that is not positive definite, or
    anything that is not finite, gives infinity.
    """
    error, covariance = np.array(error, np.float64), as_array(covariance)
    if error.ndim != 1 or covariance.shape != (error.size, error.size):
        raise ValueError(
            f"an error of shape {error.shape} does not fit a covariance of shape {covariance.shape}"
        )
    if not (np.isfinite(error).all() and np.isfinite(covariance).all()):
        return math.inf
    error[list(angles)] = wrap_angle(error[list(angles)])
    try:
        whitened = np.linalg.solve(np.linalg.cholesky(covariance), error)
    except np.linalg.LinAlgError:
        return math.inf
    return float(whitened @ whitened)


def chi_square_gate(dimensions: int, confidence: float = 0.99) -> float:
    """The NEES, or squared Mahalanobis distance, that this share of honest errors stays below."""
    from scipy.special import chdtri  # Slow to import.

    if dimensions < 1:
        raise ValueError(f"dimensions must be at least 1, not {dimensions}")
    _check(confidence)
    return float(chdtri(dimensions, 1 - confidence))


def nees_bounds(dimensions: int, runs: int = 1, confidence: float = 0.95) -> tuple[float, float]:
    """Where an honest filter's NEES lies, when it is averaged over independent runs.

    The steps of one run are not independent, so they must not be counted as runs.
    """
    if dimensions < 1 or runs < 1:
        raise ValueError(f"dimensions and runs must be at least 1, not {dimensions} and {runs}")
    _check(confidence)
    low, high = (chi_square_gate(dimensions * runs, (1 + s * confidence) / 2) for s in (-1, 1))
    return low / runs, high / runs


def _check(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must be between 0 and 1, not {confidence}")
