"""The maps that the hovercraft is given beforehand."""

from typing import Annotated

from covey import Actor, Limits, Output, on
from covey.messages.maps import OccupancyGrid
from covey.messages.tethering import HerdbotPlace
from covey.missions.tether import herdbot
from covey.robots import places

HallwayLength = Annotated[float, Limits(above=0, at_most=places.MAX_HALLWAY_M)]


class _FloorPlan(Actor):
    resolution_m: Annotated[float, Limits(at_least=0.01, at_most=0.1)] = 0.02
    map = Output(OccupancyGrid, retain=True)


class HallwayPlan(_FloorPlan):
    """The blank hallway, with the herdbot drawn in where it last came to rest."""

    hallway_m: HallwayLength = 8.0

    def start(self) -> None:
        self.blank = places.hallway(self.hallway_m).to_grid(self.resolution_m)
        self.map.send(self.blank.to_message())

    @on("landmark", keep="latest", optional=True)
    def redraw(self, landmark: HerdbotPlace) -> None:
        if not landmark.moving:
            grid = self.blank.copy()
            grid.draw_disc((landmark.x, landmark.y), herdbot.RADIUS_M)
            self.map.send(grid.to_message())
