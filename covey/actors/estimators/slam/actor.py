"""The actor that maps a place while it tracks the robot there."""

import logging
from typing import Annotated

import numpy as np

from covey import Actor, InputError, Limits, Output, on
from covey.actors.estimators.odometry_steps import OdometrySteps
from covey.actors.estimators.slam.graph_slam import GraphSlam
from covey.actors.estimators.slam.tracking import OdometryDoubt
from covey.messages.geometry import Pose, PoseEstimate
from covey.messages.maps import OccupancyGrid
from covey.messages.sensors import LaserScan, LogEnd, Odometry
from covey.messages.slam import CorrectedPath
from covey.robots.geometry import as_pose

__all__ = ["Slam"]

_ANYWHERE = np.diag([1e4, 1e4, np.pi**2 / 3])

logger = logging.getLogger(__name__)


class Slam(Actor):
    """Publish a pose for each scan. It jumps when a loop is closed.

    The path and the map are published after every `publish_every` scans, if that is given, and
    refined when a played log ends. `mapped` then follows, to say that they are the last.

    A restart loses the map. The new one is drawn from `start_pose` too, though the robot has left
    there, so the covariance of each pose then says that its place in the old frame is unknown.
    """

    start_pose: Pose = Pose()
    """The first scan's pose in the new map."""
    resolution: Annotated[float, Limits(at_least=0.001, at_most=10)] = 0.05
    """The side of a cell of the published map, in metres. It does not change the poses."""
    range_m: Annotated[float, Limits(at_least=0.01, at_most=200)] = 30.0
    """Longer beams are left out."""
    occupied_share: Annotated[float, Limits(at_least=0.001, at_most=1)] = 0.15
    """As for the `Mapper`. It does not change the poses."""
    keyframe_m: Annotated[float, Limits(at_least=0.01, at_most=10)] = 0.4
    """A scan becomes a keyframe after this much travel, or a turn of `keyframe_rad`."""
    keyframe_rad: Annotated[float, Limits(at_least=0.01, at_most=3.2)] = 0.4
    close_loops: bool = True
    """If false, only tracking is left."""
    use_odometry: bool = True
    """If false, the scans alone are used."""
    odometry: OdometryDoubt = OdometryDoubt()
    publish_every: Annotated[int, Limits(at_least=1)] | None = None
    """Each map is drawn anew from all scans, so choose a large number."""
    source: str = "the scans"
    """What errors call the input."""

    pose = Output(PoseEstimate)
    path = Output(CorrectedPath, retain=True)
    map = Output(OccupancyGrid, retain=True)
    mapped = Output(LogEnd)

    def check_parameters(self) -> None:
        self.new_slam()

    def new_slam(self) -> GraphSlam:
        return GraphSlam(
            self.start_pose,
            range_m=self.range_m,
            keyframe_m=self.keyframe_m,
            keyframe_rad=self.keyframe_rad,
            close_loops=self.close_loops,
            odometry=self.odometry,
        )

    def start(self) -> None:
        self.slam = self.new_slam()
        self.steps = OdometrySteps()
        self.times: list[float] = []
        if self.restarted:
            logger.warning("the map so far is lost, and the new one has a frame of its own")
        rehearse()

    @on("odometry", keep="all", optional=True)
    def take_odometry(self, odometry: Odometry) -> None:
        if self.use_odometry:
            self.steps.add(odometry)

    @on("scan", keep="all")
    def take_scan(self, scan: LaserScan) -> None:
        self.times.append(scan.time)
        try:
            pose = self.slam.add(scan, self.steps.step_to(scan.time))
        except ValueError as error:
            raise InputError(f"{self.source}: scan {len(self.times)}: {error}") from None
        covariance = self.slam.covariance + _ANYWHERE if self.restarted else self.slam.covariance
        self.pose.send(PoseEstimate(scan.time, as_pose(pose), covariance))
        if self.publish_every and self.slam.keyframes and not len(self.times) % self.publish_every:
            self.publish()

    @on("log_end", optional=True)
    def conclude(self, end: LogEnd) -> None:
        if self.close_loops:
            self.slam.refine()
        self.publish()
        self.mapped.send(LogEnd(scans=len(self.times), flaw=end.flaw))

    def publish(self) -> None:
        slam = self.slam
        try:
            grid = slam.grid(self.resolution, self.occupied_share)
        except ValueError as error:
            raise InputError(f"{self.source}: {error}") from None
        self.map.send(grid.to_message())
        path = CorrectedPath(np.array(self.times), slam.path(), slam.loops(), len(slam.keyframes))
        self.path.send(path)


def rehearse() -> None:
    """Have Numba load or compile its loops now, and not while a moving robot waits."""
    trial = GraphSlam()
    for _ in range(2):
        trial.add(LaserScan(0.0, 0.0, 0.1, 0.0, 2.0, np.ones(30, np.float32)))
    trial.grid()
