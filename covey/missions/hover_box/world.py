"""The hovercraft in its lab."""

import math

from covey.missions.tether.world import _HoverWorld
from covey.robots import places


class LabWorld(_HoverWorld):
    """The hovercraft starts anywhere on the open floor, facing any way."""

    def start(self) -> None:
        x, y, theta = (self.random.uniform(-1, 1, 3) * (*places.LAB_OPEN_M, math.pi)).tolist()
        self._begin(places.lab(), x, y, theta)
        self._report(scanning=True)
