"""The driver that saves what SLAM found."""

import contextlib
from pathlib import Path

import trio

from covey.actors.estimators.map_writer import map_figures
from covey.actors.estimators.pose_writer import tum_line
from covey.formats.atomic_write import replacing
from covey.formats.maps import refuse_to_replace, write_map
from covey.messages.maps import OccupancyGrid
from covey.messages.sensors import LogEnd
from covey.messages.slam import CorrectedPath
from covey.robots.geometry import as_pose
from covey.robots.grid_map import GridMap
from covey.robots.polylines import path_length
from covey.runtime.actor import Driver
from covey.runtime.handlers import on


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
            **map_figures(grid),
            **({"flaw": self.end.flaw} if self.end.flaw else {}),
            map=str(self.map_path),
            **({"poses": str(self.poses_path)} if self.poses_path else {}),
        )

    def on_stop(self) -> None:
        if not self.saved:
            self.finish(success=False, map="not written")
