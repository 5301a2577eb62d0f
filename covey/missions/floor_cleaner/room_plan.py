"""The driver that gives a floor cleaner its map."""

from pathlib import Path

from covey import Driver, Output
from covey.formats.maps import read_map
from covey.messages.maps import OccupancyGrid
from covey.robots.places import Place

_SOFA, _CUPBOARD = (2.6, 3.6, 2.0, 0.8, 0.0), (4.75, 1.0, 0.5, 1.2, 0.0)
_TABLE_FOOT = (2.4, 1.9, 0.3)
LIVING_ROOM = Place((0.0, 0.0), (5.0, 4.0), boxes=[_SOFA, _CUPBOARD], discs=[_TABLE_FOOT])


class RoomPlan(Driver):
    """The bundled living room, or a map_server map."""

    path: Path | None = None
    map = Output(OccupancyGrid, retain=True)

    def start(self) -> None:
        grid = read_map(self.path) if self.path else LIVING_ROOM.to_grid(0.025)
        self.map.send(grid.to_message())
