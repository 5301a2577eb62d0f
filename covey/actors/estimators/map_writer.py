"""The driver that saves a finished map."""

from pathlib import Path

from covey.formats.maps import refuse_to_replace, write_map
from covey.messages.maps import OccupancyGrid
from covey.messages.sensors import LogEnd
from covey.robots.grid_map import GridMap
from covey.runtime.actor import Driver
from covey.runtime.handlers import on


def map_figures(grid: GridMap) -> dict[str, float]:
    rows, columns = grid.cells.shape
    return {
        "resolution_m": grid.resolution,
        "width_m": columns * grid.resolution,
        "height_m": rows * grid.resolution,
        "free_m2": int(grid.free.sum()) * grid.resolution**2,
    }


class MapWriter(Driver):
    """Save the mapper's last map in ROS map_server's form, and end the run."""

    path: Path
    overwrite: bool = False

    def start(self) -> None:
        self.newest: OccupancyGrid | None = None
        self.saved = False
        if not self.overwrite:
            refuse_to_replace(self.path)

    @on("map", keep="all", buffer_bytes=2**27)
    def take_map(self, grid: OccupancyGrid) -> None:
        self.newest = grid

    @on("mapped")
    def save(self, end: LogEnd) -> None:
        assert self.newest is not None
        grid = GridMap.from_message(self.newest)
        write_map(grid, self.path)
        self.saved = True
        self.finish(
            success=True,
            scans=end.scans,
            **map_figures(grid),
            **({"flaw": end.flaw} if end.flaw else {}),
            map=str(self.path),
        )

    def on_stop(self) -> None:
        if not self.saved:
            self.finish(success=False, map="not written")
