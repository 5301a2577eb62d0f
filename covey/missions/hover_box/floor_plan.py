"""The map of the lab, which the hovercraft is given beforehand."""

from covey.missions.tether.floor_plan import _FloorPlan
from covey.robots import places


class LabPlan(_FloorPlan):
    def start(self) -> None:
        self.map.send(places.lab().to_grid(self.resolution_m).to_message())
