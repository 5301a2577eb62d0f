"""The drivers that save a finished map: that of the mapper, and that of SLAM with its path."""

import contextlib
from pathlib import Path

import trio

from covey import Driver, on
from covey.actors.estimators.pose_writer import tum_line
from covey.formats.atomic_write import replacing
from covey.formats.maps import refuse_to_replace, write_map
from covey.messages.maps import OccupancyGrid
from covey.messages.sensors import LogEnd
from covey.messages.slam import CorrectedPath
from covey.robots.geometry import as_pose
from covey.robots.grid_map import GridMap
from covey.robots.polylines import path_length


def _figures(grid: GridMap, end: LogEnd, path: Path) -> dict[str, float | str]:
    rows, columns = grid.cells.shape
    return {
        "resolution_m": grid.resolution,
        "width_m": columns * grid.resolution,
        "height_m": rows * grid.resolution,
        "free_m2": int(grid.free.sum()) * grid.resolution**2,
        **({"flaw": end.flaw} if end.flaw else {}),
        "map": str(path),
    }


class MapWriter(Driver):
    """Save the mapper's last map in ROS map_server's form, and end the run."""

    path: Path
    overwrite: bool = False

    def start(self) -> None:
        self.saved = False
        if not self.overwrite:
            refuse_to_replace(self.path)

    @on("map", keep="all", buffer_bytes=2**27)
    def take_map(self, grid: OccupancyGrid) -> None:
        self.newest = grid

    @on("mapped")
    def save(self, end: LogEnd) -> None:
        grid = GridMap.from_message(self.newest)
        write_map(grid, self.path)
        self.saved = True
        self.finish(success=True, scans=end.scans, **_figures(grid, end, self.path))

    def on_stop(self) -> None:
        if not self.saved:
            self.finish(success=False, map="not written")


class SlamWriter(Driver):
    """Save the last map, and the last path in TUM format, and end the run.

    A run that fails leaves earlier files of both kinds as they were.
    """

    map_path: Path
    poses_path: Path | None = None
    overwrite: bool = False

    def start(self) -> None:
        self.over, self.saved = trio.Event(), False
        if not self.overwrite:
            refuse_to_replace(self.map_path)

    @on("map", keep="all", buffer_bytes=2**27)
    def take_map(self, grid: OccupancyGrid) -> None:
        self.grid = grid

    @on("path", keep="all", buffer_bytes=2**27)
    def take_path(self, path: CorrectedPath) -> None:
        self.path = path

    @on("mapped")
    def take_end(self, end: LogEnd) -> None:
        self.end = end
        self.over.set()

    async def run(self) -> None:
        # Opened first, so that a place that cannot be written is found before the work.
        with replacing(self.poses_path) if self.poses_path else contextlib.nullcontext() as file:
            await self.over.wait()
            path, grid = self.path, GridMap.from_message(self.grid)
            if file:
                lines = map(tum_line, path.times.tolist(), map(as_pose, path.poses))
                file.write("".join(lines).encode())
                file.flush()
            write_map(grid, self.map_path)
        self.saved = True
        self.finish(
            success=True,
            scans=self.end.scans,
            keyframes=path.keyframes,
            loops=len(path.loops),
            distance_m=path_length(path.poses[:, :2]),
            **_figures(grid, self.end, self.map_path),
            **({"poses": str(self.poses_path)} if self.poses_path else {}),
        )

    def on_stop(self) -> None:
        if not self.saved:
            self.finish(success=False, map="not written")
