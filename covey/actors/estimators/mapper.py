"""The actor that builds a map."""

from collections import deque
from typing import Annotated

from covey import Actor, InputError, Limits, Output, on
from covey.actors.estimators.grid_mapping import GridMapper
from covey.messages.geometry import PoseEstimate
from covey.messages.maps import OccupancyGrid
from covey.messages.sensors import LaserScan, LogEnd

__all__ = ["Mapper"]

_WAITING = 100


class Mapper(Actor):
    """Add each scan at the pose that has the same time, whichever of the two comes first.

    The map is published after every `publish_every` scans, if that is given, and when a played log
    ends. `mapped` then follows, to say that the map is the last.
    """

    resolution: Annotated[float, Limits(at_least=0.001, at_most=10)] = 0.05
    """A cell's side, in metres."""
    range_m: Annotated[float, Limits(at_least=0.01, at_most=1000)] = 30.0
    """Longer beams are left out."""
    occupied_share: Annotated[float, Limits(at_least=0.001, at_most=1)] = 0.15
    """A cell is occupied if this share of the beams that reached it ended there. More gives thinner
    walls, with more gaps."""
    publish_every: Annotated[int, Limits(at_least=1)] | None = None
    source: str = "the scans"
    """What errors call the input."""

    map = Output(OccupancyGrid, retain=True)
    mapped = Output(LogEnd)

    def start(self) -> None:
        self.mapper = GridMapper(
            self.resolution, range_m=self.range_m, occupied_share=self.occupied_share
        )
        self.scans: deque[LaserScan] = deque(maxlen=_WAITING)
        self.poses: deque[PoseEstimate] = deque(maxlen=_WAITING)
        self.paired = 0

    @on("scan", keep="all")
    def take_scan(self, scan: LaserScan) -> None:
        if pose := next((pose for pose in self.poses if pose.time == scan.time), None):
            self.poses.remove(pose)
            self.add(scan, pose)
        else:
            self.scans.append(scan)

    @on("pose", keep="all")
    def take_pose(self, pose: PoseEstimate) -> None:
        if scan := next((scan for scan in self.scans if scan.time == pose.time), None):
            self.scans.remove(scan)
            self.add(scan, pose)
        else:
            self.poses.append(pose)

    def add(self, scan: LaserScan, pose: PoseEstimate) -> None:
        self.paired += 1
        try:
            self.mapper.add(scan, pose.pose)
        except ValueError as error:
            raise InputError(f"{self.source}: scan {self.paired}: {error}") from None
        if self.publish_every and self.mapper.scans and not self.paired % self.publish_every:
            self.map.send(self.mapper.grid().to_message())

    @on("log_end", optional=True)
    def conclude(self, end: LogEnd) -> None:
        try:
            grid = self.mapper.grid()
        except ValueError as error:
            raise InputError(f"{self.source}: {error}") from None
        self.map.send(grid.to_message())
        self.mapped.send(LogEnd(scans=self.mapper.scans, flaw=end.flaw))
