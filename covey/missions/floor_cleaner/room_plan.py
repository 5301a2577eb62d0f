"""The driver that gives a floor cleaner its map."""

from pathlib import Path

from covey import Driver, Output
from covey.formats.maps import read_map
from covey.messages.maps import OccupancyGrid
from covey.missions.floor_cleaner.cleaner import living_room


class RoomPlan(Driver):
    """The bundled living room, or a map_server map."""

    path: Path | None = None
    map = Output(OccupancyGrid, retain=True)

    def start(self) -> None:
        grid = read_map(self.path) if self.path else living_room()
        self.map.send(grid.to_message())
