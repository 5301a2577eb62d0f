"""The driver that hands a saved map to a robot."""

from pathlib import Path

from covey.formats.maps import read_map
from covey.messages.maps import OccupancyGrid
from covey.runtime.actor import Driver
from covey.runtime.ports import Output

__all__ = ["MapServer"]


class MapServer(Driver):
    """Publish a ROS map_server map, once and retained. `path` is its YAML file."""

    path: Path

    map = Output(OccupancyGrid, retain=True)

    def start(self) -> None:
        self.map.send(read_map(self.path).to_message())
