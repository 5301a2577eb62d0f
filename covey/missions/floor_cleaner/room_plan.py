"""The driver that gives a floor cleaner its map."""

from pathlib import Path

from covey import Driver, Output
from covey.formats.maps import read_map
from covey.messages.maps import OccupancyGrid
from covey.robots.grid_map import GridMap
from covey.robots.places import Place


class RoomPlan(Driver):
    """The bundled living room, or a map_server map."""

    path: Path | None = None
    map = Output(OccupancyGrid, retain=True)

    def start(self) -> None:
        grid = read_map(self.path) if self.path else living_room()
        self.map.send(grid.to_message())


def living_room() -> GridMap:
    """5 m by 4 m, with a corner at the origin: a sofa, a cupboard and a round table's foot."""
    furniture = [(2.6, 3.6, 2.0, 0.8, 0.0), (4.75, 1.0, 0.5, 1.2, 0.0)]
    return Place((0.0, 0.0), (5.0, 4.0), furniture, [(2.4, 1.9, 0.3)]).to_grid(0.025)
