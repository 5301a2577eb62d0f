"""What a flyer that maps a room in layers senses, believes and orders."""

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message
from covey.messages.geometry import Vector
from covey.messages.maps import OccupancyGrid
from covey.messages.sensors import LaserScan

__all__ = ["Altitude", "DownwardScan", "LayerMaps", "VoxelGrid"]


@message
class DownwardScan:
    """A lidar's sweep in the body's upright plane."""

    sweep: LaserScan
    """Angle 0 is straight down, and a positive angle points ahead."""


@message
class Altitude:
    """A flyer's height above the floor."""

    time: float
    metres: float
    outliers: float
    """The share of the downward hits that were not on the floor."""


@message
class LayerMaps:
    """A map for each slice of a room's height."""

    layer_m: float
    """The thickness of a slice."""
    numbers: tuple[int, ...]
    """Slice n holds the heights from n to n + 1 times `layer_m`."""
    maps: tuple[OccupancyGrid, ...]
    """In the order of `numbers`."""


@message
class VoxelGrid:
    """A map of cubes."""

    resolution: float
    """A cube's side."""
    corner: Vector
    """The outer corner of `cells[0, 0, 0]`."""
    cells: NDArray[np.int8]
    """Indexed `[x, y, z]`. 0 is free, 100 is occupied, and -1 is unknown."""
