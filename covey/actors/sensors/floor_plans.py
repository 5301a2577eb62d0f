"""The maps that the hovercraft is given beforehand."""

from typing import Annotated

from covey.messages.maps import OccupancyGrid
from covey.robots import places
from covey.runtime.actor import Actor
from covey.runtime.parameters import Limits
from covey.runtime.ports import Output

HallwayLength = Annotated[float, Limits(above=0, at_most=places.MAX_HALLWAY_M)]


class _FloorPlan(Actor):
    resolution_m: Annotated[float, Limits(at_least=0.01, at_most=0.1)] = 0.02
    floor_plan = Output(OccupancyGrid, retain=True)


class HallwayPlan(_FloorPlan):
    hallway_m: HallwayLength = 8.0

    def start(self) -> None:
        grid = places.hallway(self.hallway_m).to_grid(self.resolution_m)
        self.floor_plan.send(grid.to_message())


class LabPlan(_FloorPlan):
    def start(self) -> None:
        self.floor_plan.send(places.lab().to_grid(self.resolution_m).to_message())
