"""Split covariance intersection (Julier and Uhlmann 2001), on the shared Kalman filter."""

import numpy as np
from numpy.typing import ArrayLike

from covey.actors.estimators.kalman_filter import KalmanFilter
from covey.robots.geometry import Floats

__all__ = ["SplitFilter"]

_WEIGHTS = 1 / (1 + np.exp(-np.linspace(-4.0, 8.0, 19)))[:, None, None]


class SplitFilter:
    """A Kalman filter that can take in what teammates believe, with nothing counted twice.

    Of its covariance, the part `common` may be correlated in any way with a teammate's error. The
    rest has arisen since the filter last told anybody anything, and so is independent. The
    belief is in `kalman`, a `KalmanFilter`.
    """

    def __init__(self, mean: ArrayLike, covariance: ArrayLike) -> None:
        self.kalman = KalmanFilter(mean, covariance)
        self.common: Floats = np.zeros_like(self.kalman.covariance)

    def predict(self, mean: ArrayLike, jacobian: Floats, noise: Floats) -> None:
        """As `KalmanFilter.predict`. The `noise` is independent of every teammate."""
        self.kalman.predict(mean, jacobian, noise)
        self.common = jacobian @ self.common @ jacobian.T

    def correct(self, innovation: Floats, jacobian: Floats, noise: Floats, gate: float) -> bool:
        """Take in a measurement whose noise nobody else knows of. False if beyond the gate."""
        cross = self.kalman.covariance @ jacobian.T
        if not self.kalman.correct(innovation, jacobian, noise, gate):
            return False
        kept = np.eye(len(cross)) - cross @ np.linalg.solve(jacobian @ cross + noise, jacobian)
        self.common = kept @ self.common @ kept.T
        return True

    def disclose(self) -> None:
        """Call this on telling a teammate anything, since all of it may come back."""
        self.common = self.kalman.covariance.copy()

    def intersect(
        self, innovation: Floats, jacobian: Floats, noise: Floats, common: Floats, gate: float
    ) -> bool:
        """Take in a teammate's word, of whose `noise` the part `common` may be known already.

        Whatever their correlation, two errors are bounded by independent ones with covariances
        divided by w and 1 - w. The w that leaves the least determinant is taken, and if none
        leaves less than before, the word is no news. False if it is beyond the gate.
        """
        before = self.kalman.covariance
        spread = jacobian @ before @ jacobian.T + noise
        if not innovation @ np.linalg.solve(spread, innovation) <= gate:
            return False
        priors = before + self.common * (1 / _WEIGHTS - 1)
        noises = noise + common * (1 / (1 - _WEIGHTS) - 1)
        spreads = jacobian @ priors @ jacobian.T + noises
        sizes = _log_size(priors) + _log_size(noises) - _log_size(spreads)
        if sizes[best := int(sizes.argmin())] < _log_size(before):
            self.kalman.covariance = priors[best]
            self.kalman.correct(innovation, jacobian, noises[best])
            self.disclose()
        return True


def _log_size(covariances: Floats) -> Floats:
    return np.asarray(np.linalg.slogdet(covariances)[1])
