"""The hovercraft in its lab."""

import math

from covey.missions.hover_box.lab import LAB, OPEN_M
from covey.missions.tether.world import HoverWorld


class LabWorld(HoverWorld):
    """The hovercraft starts anywhere on the open floor, facing any way."""

    def start(self) -> None:
        super().start()
        x, y, theta = (self.random.uniform(-1, 1, 3) * (*OPEN_M, math.pi)).tolist()
        self.set_down(LAB, x, y, theta)
        self.report()
