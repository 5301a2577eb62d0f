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
    """A sweep in the body's upright plane. Angle 0 is straight down, and a positive one ahead."""

    sweep: LaserScan


@message
class Altitude:
    """The height above the floor, and the share of the downward hits that were on other things."""

    time: float
    metres: float
    outliers: float


@message
class LayerMaps:
    """`maps[i]` shows the heights from `numbers[i]` to `numbers[i] + 1` times `layer_m`."""

    layer_m: float
    numbers: tuple[int, ...]
    maps: tuple[OccupancyGrid, ...]


@message
class VoxelGrid:
    """Cubes as `cells[x, y, z]`: 0 is free, 100 occupied and -1 unknown.

    `corner` is the outer corner of the first.
    """

    resolution: float
    corner: Vector
    cells: NDArray[np.int8]
