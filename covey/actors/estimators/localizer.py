"""The actor that tracks a robot in a known map."""

from typing import Annotated, Literal

import numpy as np

from covey import Actor, InputError, Limits, Output, on
from covey.actors.estimators.monte_carlo import MonteCarloLocalizer
from covey.actors.estimators.motion_models import OdometryMotion, RandomWalk
from covey.actors.estimators.odometry_steps import OdometrySteps
from covey.actors.estimators.sensor_models import BeamModel, LikelihoodField
from covey.messages.geometry import ParticleCloud, Pose, PoseEstimate, ScanFit
from covey.messages.maps import OccupancyGrid
from covey.messages.sensors import LaserScan, Odometry
from covey.robots.beams import Beams
from covey.robots.geometry import as_pose, transform_points
from covey.robots.grid_map import GridMap

__all__ = ["Localizer"]

_SHOWN_PARTICLES = 200
MATCH_WITHIN_M = 0.1
Deviation = Annotated[float, Limits(at_least=0, at_most=1000)]


class Localizer(Actor):
    """Publish a pose for each scan, once there is a map. A new map keeps the belief."""

    start_pose: Pose | None = None
    """As [x, y, theta]. With none, the whole map is searched."""
    start_spread: tuple[Deviation, Deviation] = (0.1, 0.1)
    """The deviation of that pose, in metres and radians."""
    particles: Annotated[int, Limits(at_least=1, at_most=1_000_000)] = 1000
    beams: Annotated[int, Limits(at_least=1, at_most=1_000_000)] = 120
    """How many of a scan are used, evenly spaced."""
    stages: Annotated[int, Limits(at_least=1, at_most=100)] = 4
    """The most rounds of weighing and resampling for a sharp scan. 1 is the textbook filter."""
    recover: bool = True
    """Whether to look for the robot elsewhere when scans stop fitting."""
    motion: Literal["odometry", "random_walk"] = "odometry"
    """The motion model. Its settings are in the parameter of that name."""
    sensor: Literal["likelihood_field", "beam"] = "likelihood_field"
    """The sensor model. Its settings are in the parameter of that name."""
    odometry: OdometryMotion = OdometryMotion()
    random_walk: RandomWalk = RandomWalk()
    likelihood_field: LikelihoodField = LikelihoodField()
    beam: BeamModel = BeamModel()

    pose = Output(PoseEstimate)
    cloud = Output(ParticleCloud)
    """Up to 200 of the particles, for displays."""
    fit = Output(ScanFit)

    def start(self) -> None:
        self.filter: MonteCarloLocalizer | None = None
        self.steps = OdometrySteps()
        self.early_scan: LaserScan | None = None
        self.rehearse()

    def rehearse(self) -> None:
        """Have Numba load or compile its loops now, and not while a moving robot waits."""
        grid, random = GridMap([[0, 100]], 1.0), np.random.default_rng(0)
        sensor = getattr(self, self.sensor)
        trial = MonteCarloLocalizer(grid, RandomWalk(), sensor, random, particles=1, recover=False)
        trial.correct(LaserScan(0.0, 0.0, 0.1, 0.0, 2.0, np.ones(3, np.float32)))

    @on("map", keep="latest")
    def take_map(self, message: OccupancyGrid) -> None:
        grid = GridMap.from_message(message)
        if self.filter is not None:
            self.filter.grid = grid
            return
        if self.start_pose is None and not len(grid.free_cells()):
            raise InputError(f"{self.name}: the map has no free cell to look for the robot in")
        self.filter = MonteCarloLocalizer(
            grid,
            getattr(self, self.motion),
            getattr(self, self.sensor),
            self.random,
            start=self.start_pose,
            start_spread=self.start_spread,
            particles=self.particles,
            beams=self.beams,
            stages=self.stages,
            recover=self.recover,
        )
        if self.early_scan is not None:
            self.take_scan(self.early_scan)

    @on("odometry", keep="all", optional=True)
    def take_odometry(self, odometry: Odometry) -> None:
        self.steps.add(odometry)

    @on("scan", keep="latest")
    def take_scan(self, scan: LaserScan) -> None:
        if self.filter is None:
            self.early_scan = scan
            return
        step = self.steps.step_to(scan.time)
        self.filter.predict(step if self.motion == "odometry" else np.zeros(3))
        self.filter.correct(scan)
        pose, covariance = as_pose(self.filter.pose), self.filter.covariance
        grid, ends = self.filter.grid, transform_points(pose, Beams.of(scan).hits().points())
        # The hundredth keeps a distance of just that many cells inside, however it was rounded.
        near = grid.distance_at(ends) <= 1.01 * max(MATCH_WITHIN_M, grid.resolution)
        self.fit.send(ScanFit(time=scan.time, hits=len(ends), matched=int(near.sum())))
        self.pose.send(PoseEstimate(time=scan.time, pose=pose, covariance=covariance))
        shown = self.filter.filter.representatives(min(self.particles, _SHOWN_PARTICLES))
        self.cloud.send(ParticleCloud(time=scan.time, poses=shown.astype(np.float32)))
