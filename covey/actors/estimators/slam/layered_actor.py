"""The actor that maps a room in layers while it tracks a flyer there."""

import contextlib
from collections import deque
from typing import Annotated

import numpy as np

from covey import Actor, InputError, Limits, Output, every, on
from covey.actors.estimators.slam.actor import rehearse
from covey.actors.estimators.slam.layered import LayeredSlam
from covey.actors.estimators.slam.voxels import VoxelMapper
from covey.messages.altitude import Altitude, DownwardScan, LayerMaps, VoxelGrid
from covey.messages.geometry import Pose, PoseEstimate, SpatialPose
from covey.messages.maps import OccupancyGrid
from covey.messages.sensors import Imu, LaserScan
from covey.robots.plane import wrapped
from covey.robots.rotations import quaternion, tilt_of

__all__ = ["LayeredMapper"]

Size = Annotated[float, Limits(at_least=0.02, at_most=2)]
Reach = Annotated[float, Limits(at_least=1, at_most=100)]


class LayeredMapper(Actor):
    """Publish a pose, with its height in `spatial`, for each level scan.

    `map` is that of the layer that the flyer is in. Both lasers are at the flyer's centre.
    """

    start_at: tuple[float, float] = (0.0, 0.0)
    start_heading: float = 0.0
    layer_m: Size = 0.2
    """The thickness of a layer."""
    resolution: Size = 0.05
    """The side of a cell in a layer's map, in metres."""
    voxel_m: Size = 0.1
    """The side of a cube."""
    least_hits: Annotated[int, Limits(at_least=1, at_most=1000)] = 3
    """A cube is occupied only once so many beams have ended in it."""
    reach_m: Reach = 8.0
    """The cubes reach this far from the start, along x and y."""
    height_m: Reach = 3.2
    """And this far above the floor."""
    range_m: Reach = 30.0
    """The layers use the level laser up to this range."""

    pose = Output(PoseEstimate)
    altitude = Output(Altitude)
    map = Output(OccupancyGrid, retain=True)
    layers = Output(LayerMaps, retain=True)
    voxels = Output(VoxelGrid, retain=True)

    def start(self) -> None:
        (x, y), reach = self.start_at, self.reach_m
        # The floor lies in the middle of a cube, so that its noise does not fill two.
        low, high = (x - reach, y - reach, -self.voxel_m / 2), (x + reach, y + reach, self.height_m)
        try:
            voxels = VoxelMapper(low, high, self.voxel_m, self.least_hits)
        except ValueError as error:
            raise InputError(f"{self.name}: {error}. Check voxel_m and reach_m") from None
        start = x, y, self.start_heading
        self.slam = LayeredSlam(start, voxels, self.layer_m, self.resolution, self.range_m)
        self.attitudes: deque[Imu] = deque(maxlen=100)
        rehearse()
        voxels.add(np.zeros(3), np.zeros((0, 3)))

    def tilt_at(self, time: float) -> tuple[float, float]:
        return tilt_of(min(self.attitudes, key=lambda imu: abs(imu.time - time)).orientation)

    @on("imu", keep="all")
    def take_attitude(self, imu: Imu) -> None:
        if np.isfinite(imu.orientation).all():
            self.attitudes.append(imu)

    @on("downward_scan", keep="latest")
    def look_down(self, scan: DownwardScan) -> None:
        time = scan.sweep.time
        if self.attitudes and (found := self.slam.look_down(scan.sweep, self.tilt_at(time))):
            self.altitude.send(Altitude(time, *found))

    @on("scan", keep="latest")
    def look_around(self, scan: LaserScan) -> None:
        if self.attitudes and self.slam.look_around(scan, tilt := self.tilt_at(scan.time)):
            (x, y, z), yaw = self.slam.position.tolist(), wrapped(self.slam.tracker.pose[2])
            spatial = SpatialPose((x, y, z), quaternion(*tilt, yaw))
            self.pose.send(
                PoseEstimate(scan.time, Pose(x, y, yaw), self.slam.covariance, spatial=spatial)
            )

    @every(1.0)
    def publish(self) -> None:
        if (layer := self.slam.layers.get(self.slam.number)) and layer.mapper.scans:
            self.map.send(layer.mapper.grid().to_message())
        with contextlib.suppress(ValueError):  # Nothing has been seen yet.
            self.voxels.send(self.slam.voxels.grid())

    @every(5.0)
    def publish_layers(self) -> None:
        layers = self.slam.layers
        numbers = tuple(number for number in sorted(layers) if layers[number].mapper.scans)
        maps = tuple(layers[number].mapper.grid().to_message() for number in numbers)
        self.layers.send(LayerMaps(self.layer_m, numbers, maps))

    def on_stop(self) -> None:
        self.publish_layers()
