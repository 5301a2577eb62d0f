"""Maps of places."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message
from covey.messages.geometry import Pose

__all__ = ["OccupancyGrid"]


@message
class OccupancyGrid:
    """Square cells as in ROS: 0 is free, 100 is occupied, and -1 is unknown.

    `cells[row, column]` has rows along y and columns along x, and `origin` is the pose of the
    outer corner of `cells[0, 0]`.
    """

    resolution: float
    origin: Pose
    cells: NDArray[np.int8]
    frame: str = ""
