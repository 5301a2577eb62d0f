"""The lab, and the map of it that the hovercraft is given beforehand."""

from covey import Actor, Output
from covey.messages.maps import OccupancyGrid
from covey.missions.tether.hallway import Resolution
from covey.robots.places import Place

LAB = Place(
    (-3.6, -2.7),
    (3.6, 2.8),
    boxes=[
        (-2.4, 2.44, 1.6, 0.72, 0.0),
        (-0.3, 2.56, 0.8, 0.48, 0.0),
        (2.86, 2.14, 1.1, 0.5, -0.7),
        (3.34, -0.1, 0.52, 1.2, 0.0),
        (1.7, -2.4, 2.0, 0.6, 0.0),
        (-1.0, -2.3, 0.44, 0.44, 0.4),
        (-3.2, -2.2, 0.8, 1.0, 0.0),
        (-3.44, 0.5, 0.32, 0.6, 0.0),
    ],
    discs=[(1.1, 2.35, 0.22), (3.15, -1.55, 0.18), (-3.0, -0.7, 0.15)],
)
"""Desks, cabinets and bins along the walls, around an open floor. No two sides are alike."""
OPEN_M = (2.0, 1.4)
"""Within this x and y of the lab's middle, a hovercraft is well clear of the furniture."""


class LabPlan(Actor):
    resolution_m: Resolution = 0.02
    map = Output(OccupancyGrid, retain=True)

    def start(self) -> None:
        self.map.send(LAB.to_grid(self.resolution_m).to_message())
