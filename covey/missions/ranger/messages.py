"""The stance leg of a walker. Its angle is from the vertical."""

import numpy as np
from numpy.typing import NDArray

from covey import message


@message
class StanceReading:
    """The gyro's rate. At a heel strike, `geometric` is the angle that a level floor implies."""

    time: float
    rate: float
    geometric: float | None = None


@message
class StanceEstimate:
    """At a heel strike, it is the belief just before the reset."""

    time: float
    angle: float
    rate: float


@message
class TrueStance:
    """Only judges and displays may subscribe. `geometric` is as in the reading of that time."""

    time: float
    angle: float
    rate: float
    geometric: float | None = None


@message
class StrikeStudy:
    """What a search found. Errors are the mean sizes of those of foot height at heel strike, in m.

    `quiet` has rows of (S_FD, error) for the filter alone without noise. `errors` is for the noisy
    walks, by `s_fd`, `s_ms` and `s_hr`, and `sensor_errors` is the sensor-only one's by `s_hr`.
    """

    quiet: NDArray[np.float64]
    diverges_above: float
    s_fd: tuple[float, ...]
    s_ms: tuple[float, ...]
    s_hr: tuple[float, ...]
    errors: NDArray[np.float64]
    sensor_errors: NDArray[np.float64]
    best: tuple[float, float, float]
    """S_FD, S_MS and S_HR."""
    gain: float
    """The share of the best sensor-only estimator's error that the best model-based one saves."""
