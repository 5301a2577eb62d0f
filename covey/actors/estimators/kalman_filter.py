"""The Kalman filter's core, linear or extended, for a state of any size."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.geometry import Floats

__all__ = ["KalmanFilter"]


class KalmanFilter:
    """A linear or extended Kalman filter, whose belief is `mean` and `covariance`.

    The caller evaluates its own models, and gives their Jacobians.
    """

    def __init__(self, mean: ArrayLike, covariance: ArrayLike) -> None:
        self.mean: Floats = np.array(mean, dtype=np.float64)
        self.covariance: Floats = np.array(covariance, dtype=np.float64)
        self._identity = np.eye(len(self.mean))

    def predict(self, mean: ArrayLike, jacobian: Floats, noise: Floats) -> None:
        """Move on to `mean`, where the model takes the present one. `noise` is a covariance."""
        self.mean = np.array(mean, dtype=np.float64)
        self.covariance = jacobian @ self.covariance @ jacobian.T + noise

    def correct(
        self, innovation: Floats, jacobian: Floats, noise: Floats, gate: float = np.inf
    ) -> bool:
        """Take in a measurement, whose `innovation` is the reading less what was expected.

        Wrap its angles first. Returns False, and changes nothing, if its squared Mahalanobis
        distance is beyond `gate` or is NaN.
        """
        cross = self.covariance @ jacobian.T
        precision = np.linalg.inv(jacobian @ cross + noise)
        if not innovation @ precision @ innovation <= gate:
            return False
        gain = cross @ precision
        kept = self._identity - gain @ jacobian
        self.mean = self.mean + gain @ innovation
        # Joseph's form stays symmetric and positive despite rounding.
        self.covariance = kept @ self.covariance @ kept.T + gain @ noise @ gain.T
        return True

    def extend(self, mean: ArrayLike, jacobian: Floats, noise: Floats) -> None:
        """Append states that are a noisy function of the present ones, such as a new landmark."""
        cross = jacobian @ self.covariance
        own = cross @ jacobian.T + noise
        self.mean = np.append(self.mean, mean)
        self.covariance = np.block([[self.covariance, cross.T], [cross, own]])
        self._identity = np.eye(len(self.mean))

    def forget(self, indices: Sequence[int]) -> None:
        """Drop these states. What they taught about the others stays."""
        kept = np.delete(np.arange(len(self.mean)), list(indices))
        self.mean, self.covariance = self.mean[kept], self.covariance[np.ix_(kept, kept)]
        self._identity = np.eye(len(self.mean))
