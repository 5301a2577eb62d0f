"""Maps of places."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message
from covey.messages.geometry import Pose

__all__ = ["OccupancyGrid"]


@message
class OccupancyGrid:
    """A map of square cells, as in ROS."""

    resolution: float
    """A cell's side."""
    origin: Pose
    """The pose of the outer corner of `cells[0, 0]`."""
    cells: NDArray[np.int8]
    """Indexed `[row, column]`, with rows counted along y and columns along x. Each is an occupancy
    from 0, free, to 100, or -1 if it is unknown."""
    frame: str = ""
