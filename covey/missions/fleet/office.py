"""The map of the building: yours, or else the small office that comes with the mission."""

from pathlib import Path

from covey import Driver, Output
from covey.formats.maps import read_map
from covey.messages.maps import OccupancyGrid

OFFICE = Path(__file__).with_name("office.yaml")


class MapOrOffice(Driver):
    """As a `MapServer`, but it needs no path."""

    path: Path | None = None

    map = Output(OccupancyGrid, retain=True)

    def start(self) -> None:
        self.map.send(read_map(self.path or OFFICE).to_message())
