"""The unscented Kalman filter's core, for a state of any size (Wan and van der Merwe 2000)."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from covey.robots.geometry import Floats, as_array, wrap_angle

__all__ = ["UnscentedFilter"]

Model = Callable[[Floats], Floats]
"""Takes states, one to a row, and gives a row for each. A particle filter can use the same."""


class UnscentedFilter:
    """An unscented Kalman filter, which needs no Jacobians.

    `angles` lists the angular parts of the state. `alpha`, `beta` and `kappa` scale the sigma
    points. The defaults give no negative weight, so the covariance stays positive.
    """

    def __init__(
        self,
        mean: ArrayLike,
        covariance: ArrayLike,
        angles: Sequence[int] = (),
        alpha: float = 1.0,
        beta: float = 2.0,
        kappa: float = 0.0,
    ) -> None:
        self.mean: Floats = np.array(mean, dtype=np.float64)
        self.covariance: Floats = np.array(covariance, dtype=np.float64)
        self.angles, size = list(angles), self.mean.size
        if self.mean.ndim != 1 or self.covariance.shape != (size, size):
            raise ValueError(
                f"a mean of shape {self.mean.shape} does not fit a covariance of shape "
                f"{self.covariance.shape}"
            )
        self._spread = alpha**2 * (size + kappa)
        if not self._spread > 0:
            raise ValueError(f"alpha must not be 0, and kappa must be above {-size}")
        self._mean_weights = np.full(2 * size + 1, 0.5 / self._spread)
        self._mean_weights[0] = 1 - size / self._spread
        self._weights = self._mean_weights.copy()
        self._weights[0] += 1 - alpha**2 + beta

    def predict(self, motion: Model, noise: Floats) -> None:
        """Move the belief through `motion`. `noise` is the covariance that the step adds."""
        self.mean, offsets = self._centre(motion(self.mean + self._offsets()), self.angles)
        self.covariance = (offsets.T * self._weights) @ offsets + noise

    def correct(
        self,
        measured: ArrayLike,
        sensor: Model,
        noise: Floats,
        gate: float = np.inf,
        angles: Sequence[int] = (),
    ) -> bool:
        """Take in a measurement, unless its squared Mahalanobis distance is beyond `gate`.

        `angles` lists the angular parts of the measurement.
        """
        offsets, angles = self._offsets(), list(angles)
        expected, deviations = self._centre(sensor(self.mean + offsets), angles)
        innovation = as_array(measured) - expected
        innovation[angles] = wrap_angle(innovation[angles])
        cross = (offsets.T * self._weights) @ deviations
        precision = np.linalg.inv((deviations.T * self._weights) @ deviations + noise)
        if not (np.isfinite(innovation).all() and innovation @ precision @ innovation <= gate):
            return False
        gain = cross @ precision
        self.mean = self.mean + gain @ innovation
        self.mean[self.angles] = wrap_angle(self.mean[self.angles])
        # The counterpart of Joseph's form: a sum of squares, which rounding cannot make negative.
        left = offsets - deviations @ gain.T
        self.covariance = (left.T * self._weights) @ left + gain @ noise @ gain.T
        return True

    def _offsets(self) -> Floats:
        """From the mean to each sigma point."""
        try:
            root = np.linalg.cholesky(self._spread * self.covariance).T
        except np.linalg.LinAlgError:  # Some part of the state is known exactly.
            values, vectors = np.linalg.eigh(self._spread * self.covariance)
            root = (vectors * np.sqrt(np.maximum(values, 0.0))).T
        return np.vstack([np.zeros(len(root)), root, -root])

    def _centre(self, points: Floats, angles: list[int]) -> tuple[Floats, Floats]:
        """Their mean, and their offsets from it.

        Angles are averaged as turns from the middle point, since a circular mean flips by half a
        turn once the points spread past a quarter turn.
        """
        offsets = points - points[0]
        offsets[:, angles] = wrap_angle(offsets[:, angles])
        shift = self._mean_weights @ offsets
        mean = points[0] + shift
        mean[angles] = wrap_angle(mean[angles])
        return mean, offsets - shift
