"""What a camera sees of a road."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message

__all__ = ["YellowLines"]


@message
class YellowLines:
    """In the image of `time`. Each line is rows of (x, y) in pixels, and the longest is first."""

    time: float
    night: bool
    lines: tuple[NDArray[np.float64], ...]
