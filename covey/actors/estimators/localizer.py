"""The actor that tracks a robot in a known map."""

import logging
import math
from typing import Annotated, Literal

import numpy as np

from covey import Actor, Delivery, InputError, Limits, NotNegative, Output, on
from covey.actors.estimators.map_gaps import both_readings
from covey.actors.estimators.matching_localizer import MatchingLocalizer
from covey.actors.estimators.monte_carlo import MonteCarloLocalizer
from covey.actors.estimators.motion_models import OdometryMotion, RandomWalk
from covey.actors.estimators.odometry_steps import OdometrySteps
from covey.actors.estimators.sensor_models import BeamModel, LikelihoodField
from covey.messages.geometry import ParticleCloud, Pose, PoseEstimate, ScanFit
from covey.messages.maps import OccupancyGrid
from covey.messages.navigation import PoseReset
from covey.messages.sensors import LaserScan, Odometry
from covey.robots.beams import Beams
from covey.robots.geometry import as_array, as_pose, compose, transform_points
from covey.robots.grid_map import GridMap
from covey.robots.plane import pose_from_local

__all__ = ["Localizer"]

_SHOWN_PARTICLES = 200
MATCH_WITHIN_M = 0.1
_UNSURE_WAIT_S = 0.25
_WIDEST = 1000
_FARTHEST = 1e9
Deviation = Annotated[float, Limits(at_least=0, at_most=_WIDEST)]

logger = logging.getLogger(__name__)


class Localizer(Actor):
    """Publish a pose for each scan, once there is a map. A new map keeps the belief.

    After a restart neither `start_pose` nor an earlier `set_pose` holds, and the map is searched.
    """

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
    correct_after_m: NotNegative = 0.0
    """Above 0, odometry carries the pose for this much travel between corrections, and a narrow
    belief is corrected by scan matching, without particles. 0.35 suits a robot that navigates."""
    correct_after_rad: NotNegative = 0.6
    """So large a turn brings the next correction forward."""
    correct_after_s: NotNegative = 1.0
    """And so does so long a wait."""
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
    """Up to 200 of the particles, for displays. Like `fit`, it comes with each correction."""
    fit = Output(ScanFit)

    def start(self) -> None:
        self.filter: MonteCarloLocalizer | None = None
        self.steps = OdometrySteps()
        self.early_scan: LaserScan | None = None
        self.started_at = self.now
        self.told: PoseReset | None = None
        if self.start_pose is not None and not self.restarted:
            self.told = PoseReset(self.start_pose, self.start_spread)
        self.corrected: PoseEstimate | None = None
        self.moved = self.counted = Pose()
        self.rehearse()

    def rehearse(self) -> None:
        """Have Numba load or compile its loops now, and not while a moving robot waits."""
        grid, random = GridMap([[0, 100]], 1.0), np.random.default_rng(0)
        sensor = getattr(self, self.sensor)
        trial = MonteCarloLocalizer(grid, RandomWalk(), sensor, random, particles=1)
        trial.correct(LaserScan(0.0, 0.0, 0.1, 0.0, 2.0, np.ones(3, np.float32)))

    @on("map", keep="latest")
    def take_map(self, message: OccupancyGrid) -> None:
        grid = GridMap.from_message(message)
        if self.filter is not None:
            self.filter.grid = grid
            return
        if self.told is None and not len(grid.free_cells()):
            raise InputError(f"{self.name}: the map has no free cell to look for the robot in")
        thrifty = self.correct_after_m > 0 and self.motion == "odometry"
        self.filter = (MatchingLocalizer if thrifty else MonteCarloLocalizer)(
            grid,
            getattr(self, self.motion),
            getattr(self, self.sensor),
            self.random,
            start=self.told.pose if self.told else None,
            start_spread=self.told.spread if self.told else self.start_spread,
            particles=self.particles,
            beams=self.beams,
            stages=self.stages,
            recover=self.recover,
        )
        if self.early_scan is not None:
            self.take_scan(self.early_scan)

    # An operator's last order to a `keep="latest"` input would be given again after a restart.
    @on("set_pose", keep="all", operator=True)
    def set_pose(self, reset: PoseReset, delivery: Delivery) -> None:
        """Believe that the robot is there now."""
        if self.restarted and delivery.sent_at < self.started_at:
            return
        sound = all(0 <= deviation <= _WIDEST for deviation in reset.spread)
        if not (sound and _is_sound(reset.pose)):
            logger.warning(
                "set_pose needs a finite pose and a spread from 0 to %d, not %s", _WIDEST, reset
            )
            return
        self.told, self.corrected, self.moved = reset, None, Pose()
        self.steps.step_to(math.inf)  # The motion so far is part of that pose.
        if self.filter is not None:
            self.filter.reset(reset.pose, reset.spread)

    @on("odometry", keep="all", optional=True)
    def take_odometry(self, odometry: Odometry) -> None:
        self.steps.add(odometry)
        if self.corrected is None and _is_sound(odometry.pose):
            self.counted = odometry.pose

    @on("scan", keep="latest")
    def take_scan(self, scan: LaserScan) -> None:
        if self.filter is None:
            self.early_scan = scan
            return
        if self.motion == "odometry":
            self.moved = pose_from_local(self.moved, as_pose(self.steps.step_to(scan.time)))
        if self.corrected is None or self.is_due(scan.time - self.corrected.time, self.filter.sure):
            self.correct(self.filter, scan)
        else:
            pose = pose_from_local(self.corrected.pose, self.moved)
            self.pose.send(PoseEstimate(scan.time, pose, self.corrected.covariance))

    def is_due(self, waited_s: float, sure: bool) -> bool:
        wait_s = self.correct_after_s if sure else min(self.correct_after_s, _UNSURE_WAIT_S)
        return not (
            self.motion == "odometry"
            and math.hypot(self.moved.x, self.moved.y) < self.correct_after_m
            and abs(self.moved.theta) < self.correct_after_rad
            and 0 <= waited_s < wait_s
        )

    def correct(self, belief: MonteCarloLocalizer, scan: LaserScan) -> None:
        belief.predict(self.moved)
        if self.corrected is None and self.told is None and self.start_pose is not None:
            # It may not have left yet, or its odometry may have been counting from there.
            reckoned = compose(self.start_pose, self.counted)
            belief.suggest([as_array(self.start_pose), reckoned])
        belief.correct(scan)
        pose = as_pose(belief.pose)
        self.corrected, self.moved = PoseEstimate(scan.time, pose, belief.covariance), Pose()
        grid = belief.grid.derived(both_readings)[0]
        ends = transform_points(pose, Beams.of(scan).hits().points())
        # The hundredth keeps a distance of just that many cells inside, however it was rounded.
        near = grid.distance_at(ends) <= 1.01 * max(MATCH_WITHIN_M, grid.resolution)
        self.fit.send(ScanFit(time=scan.time, hits=len(ends), matched=int(near.sum())))
        self.pose.send(self.corrected)
        shown = belief.sample(min(self.particles, _SHOWN_PARTICLES))
        self.cloud.send(ParticleCloud(time=scan.time, poses=shown.astype(np.float32)))


def _is_sound(pose: Pose) -> bool:
    return bool((np.abs(as_array(pose)) < _FARTHEST).all())
