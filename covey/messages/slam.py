"""What SLAM finds besides a map."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message

__all__ = ["CorrectedPath"]


@message
class CorrectedPath:
    """The stamp and the (x, y, theta) of every scan so far, after loops were closed.

    Each row of `loops` holds the indices of two scans that were found to show the same place.
    """

    times: NDArray[np.float64]
    poses: NDArray[np.float64]
    loops: NDArray[np.int64]
    keyframes: int
