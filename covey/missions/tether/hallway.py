"""The hallway, and the map of it that the hovercraft is given beforehand."""

from typing import Annotated

from covey import Actor, Limits, Output, on
from covey.messages.maps import OccupancyGrid
from covey.messages.tethering import HerdbotPlace
from covey.missions.tether import herdbot
from covey.robots.places import Place

WIDTH_M = 2.0
BEYOND_M = 6.0
"""How far the hallway goes on past start and goal, which puts its ends out of the lidar's reach."""

HallwayLength = Annotated[float, Limits(above=0, at_most=300)]
Resolution = Annotated[float, Limits(at_least=0.01, at_most=0.1)]


def hallway(length_m: float) -> Place:
    """Two blank walls along x, for a journey from the origin to (`length_m`, 0)."""
    return Place((-BEYOND_M, -WIDTH_M / 2), (length_m + BEYOND_M, WIDTH_M / 2))


class HallwayPlan(Actor):
    """The blank hallway, with the herdbot drawn in where it last came to rest."""

    resolution_m: Resolution = 0.02
    hallway_m: HallwayLength = 8.0
    map = Output(OccupancyGrid, retain=True)

    def start(self) -> None:
        self.blank = hallway(self.hallway_m).to_grid(self.resolution_m)
        self.map.send(self.blank.to_message())

    @on("landmark", keep="latest", optional=True)
    def redraw(self, landmark: HerdbotPlace) -> None:
        if not landmark.moving:
            grid = self.blank.copy()
            grid.draw_disc((landmark.x, landmark.y), herdbot.RADIUS_M)
            self.map.send(grid.to_message())
