"""What SLAM finds besides a map."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message

__all__ = ["CorrectedPath"]


@message
class CorrectedPath:
    """Where each scan so far was taken, after loops were closed."""

    times: NDArray[np.float64]
    """Each scan's stamp."""
    poses: NDArray[np.float64]
    """Each scan's (x, y, theta) in the map."""
    loops: NDArray[np.int64]
    """Each row holds the indices of two scans that were found to show the same place."""
    keyframes: int
    """How many of the scans are in the pose graph."""
