"""Monte Carlo localization for a hovercraft, which has no odometry (Baillio 2009, 4 and 6.3.2)."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from covey import Actor, Delivery, Limits, NotNegative, Output, Positive, on
from covey.actors.estimators.monte_carlo import MonteCarloLocalizer
from covey.actors.estimators.motion_models import RandomWalk
from covey.actors.estimators.sensor_models import BeamModel
from covey.actors.sensors.round_landmark import find_round_landmark
from covey.messages.geometry import ParticleCloud, Pose, PoseEstimate
from covey.messages.maps import OccupancyGrid
from covey.messages.motion import Thrust
from covey.messages.sensors import LaserScan
from covey.messages.tethering import HerdbotPlace
from covey.robots.geometry import as_pose, relative
from covey.robots.grid_map import GridMap
from covey.robots.lidar import SimulatedLidar
from covey.robots.places import Place

__all__ = ["HoverLocalizer"]

_SHOWN_PARTICLES = 100
_SLIDING_SCANS = 6
"""After the lift fan stops, the particles walk as in flight for this many more scans."""
_LONGEST_SLIDE_S = 1.0
"""Without scans the pilot lands, so a longer gap between two adds no more motion."""


class HoverLocalizer(Actor):
    """Tracks the pose with a random walk and the beam model, with extra beams on the herdbot.

    While the herdbot moves the map is wrong and the hovercraft is down, so the pose is held.
    After a restart `start_pose` no longer holds, and it searches the whole map. Its covariance
    is large until one place is proven.
    """

    start_pose: Pose | None = None
    """With none, it searches the whole map, and does so again if the scans stop fitting."""
    start_spread: tuple[NotNegative, NotNegative, NotNegative] = (0.005, 0.1, 0.1)
    """The standard deviations of x, y and theta about `start_pose`, or an operator's pose."""
    particles: Annotated[int, Limits(at_least=10, at_most=1_000_000)] = 1000
    beams: Annotated[int, Limits(at_least=1)] = 17
    """So many beams of each scan are weighed, evenly spaced."""
    herdbot_beams: Annotated[int, Limits(at_least=0)] = 8
    """And so many more of those that end on the herdbot."""
    stages: Annotated[int, Limits(at_least=1, at_most=20)] = 1
    sensor: BeamModel = BeamModel(sigma_m=0.07)
    flying: RandomWalk = RandomWalk()
    """How far the particles walk from scan to scan while the lift fan runs."""
    landed: RandomWalk = RandomWalk(position_m=0.01, heading_rad=0.01)
    herdbot_radius_m: Positive = 0.14
    """Of the drum that the lidar sees."""
    scan_period_s: Positive = 0.1
    """The time that `flying` stands for. After a longer gap the particles walk further."""

    pose = Output(PoseEstimate)
    cloud = Output(ParticleCloud)

    def start(self) -> None:
        self.started_at = self.scanned_at = self.now
        self.believed = None if self.restarted else self.start_pose
        self.localizer: MonteCarloLocalizer | None = None
        self.landmark: HerdbotPlace | None = None
        self.lift, self.sliding = False, 0
        # A scan in a made-up room has Numba load or compile its code before the clock runs.
        room, lidar = Place((-0.5, -0.5), (0.5, 0.5)), SimulatedLidar()
        scan = lidar.measure(0.0, room.ranges(0.0, 0.0, lidar.angles), self.random)
        self._localizer_in(room.to_grid(0.1)).correct(scan)

    def _localizer_in(self, grid: GridMap) -> MonteCarloLocalizer:
        localizer = MonteCarloLocalizer(
            grid,
            self.landed,
            self.sensor,
            self.random,
            start=self.believed,
            start_spread=(0.0, 0.0),
            particles=self.particles,
            beams=self.beams,
            stages=self.stages,
            recover=self.start_pose is None,
        )
        if self.believed is not None:
            localizer.filter.states += self.random.normal(0, self.start_spread, (self.particles, 3))
        return localizer

    @on("map", keep="latest")
    def redraw(self, grid: OccupancyGrid) -> None:
        if self.localizer is None:
            self.localizer = self._localizer_in(GridMap.from_message(grid))
            self._tell(self.localizer, self.now)
        else:
            self.localizer.grid = GridMap.from_message(grid)

    @on("placed", operator=True)
    def place(self, pose: Pose, delivery: Delivery) -> None:
        """An operator says where the hovercraft is."""
        if delivery.sent_at >= self.started_at and math.isfinite(pose.x + pose.y + pose.theta):
            self.believed = pose
            if self.localizer is not None:
                self.localizer = self._localizer_in(self.localizer.grid)
                self._tell(self.localizer, self.scanned_at)

    @on("landmark", keep="latest", optional=True)
    def mark(self, landmark: HerdbotPlace) -> None:
        self.landmark = landmark

    @on("thrust")
    def feel(self, thrust: Thrust) -> None:
        self.lift = thrust.lift
        if thrust.lift:
            self.sliding = _SLIDING_SCANS

    @on("scan", keep="latest")
    def correct(self, scan: LaserScan) -> None:
        if (localizer := self.localizer) is None:
            return
        gap_s, self.scanned_at = scan.time - self.scanned_at, scan.time
        if self.landmark and self.landmark.moving and not self.sliding:
            self.pose.send(PoseEstimate(scan.time, self.told.pose, self.told.covariance))
            return
        localizer.motion = self.landed
        if self.sliding:
            self.sliding -= not self.lift
            scale = math.sqrt(max(min(gap_s, _LONGEST_SLIDE_S) / self.scan_period_s, 1.0))
            localizer.motion = RandomWalk(
                position_m=self.flying.position_m * scale,
                heading_rad=self.flying.heading_rad * scale,
            )
        localizer.predict()
        localizer.correct(scan, self._beams_on_herdbot(scan))
        self._tell(localizer, scan.time)

    def _beams_on_herdbot(self, scan: LaserScan) -> NDArray[np.intp]:
        if self.landmark is not None and self.herdbot_beams:
            expected = relative(self.told.pose, (self.landmark.x, self.landmark.y, 0.0))[:2]
            if sighting := find_round_landmark(scan, self.herdbot_radius_m, expected):
                shares = (np.arange(self.herdbot_beams) + 0.5) / self.herdbot_beams
                return sighting.beams[(shares * len(sighting.beams)).astype(np.intp)]
        return np.empty(0, np.intp)

    def _tell(self, localizer: MonteCarloLocalizer, time: float) -> None:
        self.told = PoseEstimate(time, as_pose(localizer.pose), localizer.covariance)
        self.pose.send(self.told)
        shown = localizer.filter.representatives(min(self.particles, _SHOWN_PARTICLES))
        self.cloud.send(ParticleCloud(time, shown.astype(np.float32)))
