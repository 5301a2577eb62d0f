"""What a camera sees of a road."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message

__all__ = ["YellowLines"]


@message
class YellowLines:
    """The yellow lines in the image of the same `time`."""

    time: float
    night: bool
    """Whether the image was taken for one by night."""
    lines: tuple[NDArray[np.float64], ...]
    """The longest first. Each is rows of (x, y) in pixels, from its lower end."""
