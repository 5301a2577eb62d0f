"""What the floor cleaner senses and maps."""

import numpy as np
from numpy.typing import NDArray

from covey import message


@message
class Bumper:
    """`contact` is the direction of a touch, from straight ahead, or None."""

    time: float
    contact: float | None = None


@message
class BeaconRange:
    """The measured distance to a beacon that stands at `beacon` in the map."""

    time: float
    beacon: tuple[float, float]
    distance: float


@message
class FeatureBearings:
    """The directions of features from straight ahead. A label may be that of another feature."""

    time: float
    labels: NDArray[np.int64]
    angles: NDArray[np.float64]


@message
class FeatureMap:
    """Mapped features: a label, a row of (x, y) and a 2 x 2 covariance for each.

    `used` and `rejected` are the directions in the map of the newest bearings, from `seen_from`.
    """

    time: float
    labels: NDArray[np.int64]
    places: NDArray[np.float64]
    covariances: NDArray[np.float64]
    seen_from: tuple[float, float]
    used: NDArray[np.float64]
    rejected: NDArray[np.float64]


@message
class TrueFurnishings:
    """What a cleaner's map leaves out. Only judges and displays may subscribe.

    Row i of `features` is the place of label i. `clutter` has rows of (x, y, radius).
    """

    features: NDArray[np.float64]
    clutter: NDArray[np.float64]
