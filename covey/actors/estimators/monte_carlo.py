"""Monte Carlo localization: a particle filter on a robot's pose in a grid map."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from covey.actors.estimators.motion_models import MotionModel
from covey.actors.estimators.particle_filter import ParticleFilter, low_variance_sample
from covey.actors.estimators.pose_search import scan_fit, search_poses
from covey.actors.estimators.sensor_models import LikelihoodField, SensorModel, unblocked
from covey.actors.number_checks import require_not_negative, require_positive
from covey.messages.geometry import Pose
from covey.messages.sensors import LaserScan
from covey.robots.beams import Beams
from covey.robots.geometry import Floats, as_array, wrap_angle
from covey.robots.grid_map import GridMap

__all__ = ["MonteCarloLocalizer"]

MAX_STEP_M = 1e4
MIN_HITS = 10
_NUDGE = (0.05, 0.05, 0.03)
_CLUSTER_M = 0.75


@dataclass(frozen=True)
class _Trust:
    """What it takes to unseat a belief, in units of `scan_fit`."""

    unexplained: float
    doubt_below: float
    margin: float
    """A rival's lead counts only by as much as it exceeds this."""
    proof: float
    """The sum of those leads with which it takes over."""


_SETTLED = _Trust(unexplained=0.2, doubt_below=0.6, margin=0.25, proof=1.0)
_ON_PROBATION = _Trust(unexplained=0.4, doubt_below=0.97, margin=0.03, proof=0.2)
_PROBATION_SCANS = 30
_TRIAL_SCANS = 10
_MOST_FROM_ONE_SCAN = 0.35
_LONGEST_PAUSE_SCANS = 16
_JUDGING_BEAMS = 90


class MonteCarloLocalizer:
    """Tracks a pose with any motion model and sensor model. Call `predict`, then `correct`.

    Without a `start`, the first usable scan is searched for in the whole map. With `recover`, a
    scan that fits poorly starts such a search too. Its finds are tracked as a rival filter, which
    takes over only if it fits clearly better for several scans, so that a crowd around the robot
    does not send it elsewhere.

    `beams` is how many of a scan are used. `stages` above 1 lets a sharp scan be taken in
    gradually, and 1 is the textbook filter. Assign to `grid`, or draw on it, to change the map.
    """

    def __init__(
        self,
        grid: GridMap,
        motion: MotionModel,
        sensor: SensorModel,
        random: np.random.Generator,
        *,
        start: Pose | ArrayLike | None = None,
        start_spread: tuple[float, float] = (0.1, 0.1),
        particles: int = 1000,
        beams: int = 120,
        stages: int = 4,
        recover: bool = True,
    ) -> None:
        require_positive(particles=particles, beams=beams, stages=stages)
        self.grid, self.motion, self.sensor, self.random = grid, motion, sensor, random
        self.beams, self.stages, self.recover = beams, stages, recover
        self._count = particles
        self.recoveries = 0
        """How often a rival has taken over."""
        self.reset(start, start_spread)

    def reset(
        self, pose: Pose | ArrayLike | None = None, spread: tuple[float, float] = (0.1, 0.1)
    ) -> None:
        """Start again near a pose, with deviations in metres and radians, or else anywhere."""
        require_not_negative(start_spread=float(np.min(spread)))
        if pose is None:
            states = self.grid.sample_free(self._count, self.random)
        else:
            if as_array(pose).shape != (3,) or not np.isfinite(as_array(pose)).all():
                raise ValueError(f"start must be three finite numbers, not {pose!r}")
            states = self._scatter(as_array(pose), *spread)
        self.filter = ParticleFilter(states, self.random, angles=[2])
        self._placed = pose is not None
        self._probation = 0 if self._placed else _PROBATION_SCANS
        self._rival: ParticleFilter | None = None
        self._evidence = 0.0
        self._trial = self._pause = self._next_pause = 0

    def _scatter(self, poses: Floats, position_m: float, heading_rad: float) -> Floats:
        noise = self.random.standard_normal((self._count, 3))
        states = poses + noise * (position_m, position_m, heading_rad)
        states[:, 2] = wrap_angle(states[:, 2])
        return states

    @property
    def pose(self) -> Floats:
        """The mean of the particles, or of their heaviest cluster when they lie far apart."""
        return _best_pose(self.filter)

    @property
    def covariance(self) -> Floats:
        """Of all particles, about `pose`."""
        return self.filter.covariance(self.pose)

    @property
    def spread(self) -> float:
        """The particles' root-mean-square distance from their mean, in metres."""
        return _spread(self.filter)

    def predict(self, step: Pose | ArrayLike = (0.0, 0.0, 0.0)) -> None:
        """Move by a step in the robot's earlier frame. NaN, or an absurd one, counts as none."""
        step = as_array(step)
        if not (np.abs(step) < MAX_STEP_M).all():
            step = np.zeros(3)
        for cloud in (self.filter, self._rival):
            if cloud is not None:
                cloud.resample_if_needed()
                cloud.states = self.motion.move(cloud.states, step, self.grid, self.random)

    def correct(self, scan: LaserScan, favoured: ArrayLike = ()) -> None:
        """Take in a scan. The beams at the `favoured` indices are used besides the usual ones."""
        every = Beams.of(scan)
        beams, hits = every.choose(self.beams, favoured), every.hits()
        telling = len(hits) >= min(MIN_HITS, max(scan.ranges.size // 2, 3))
        searchable = telling and len(self.grid.free_cells()) > 0
        if not self._placed:
            if not searchable:
                return
            poses, fits = search_poses(hits, self.grid, self.random)
            self.filter, self._placed = self._cloud_at(poses, fits), True
        if len(beams):
            self._weigh(self.filter, beams)
        if self.recover and searchable:
            self._watch(beams, hits)

    def _weigh(self, cloud: ParticleFilter, beams: Beams) -> None:
        if isinstance(self.sensor, LikelihoodField):  # Others model unexpected objects themselves.
            beams = unblocked(beams, cloud.representatives(24), self.grid)
        cloud.weigh_in_stages(
            lambda poses: self.sensor.log_likelihood(poses, beams, self.grid), self.stages, _NUDGE
        )

    def _cloud_at(self, poses: Floats, fits: Floats) -> ParticleFilter:
        chosen = low_variance_sample(np.exp(15 * (fits - fits.max())), self._count, self.random)
        return ParticleFilter(self._scatter(poses[chosen], 0.02, 0.01), self.random, angles=[2])

    def _watch(self, beams: Beams, hits: Beams) -> None:
        """Start a rival when the scan fits poorly, or judge the one there is.

        A belief that came from a search is on probation at first: it may be a look-alike's.
        """
        trust = _ON_PROBATION if self._probation else _SETTLED
        self._probation = max(self._probation - 1, 0)
        judges = hits.choose(_JUDGING_BEAMS)

        def fit_of(cloud: ParticleFilter) -> float:
            return float(scan_fit(_best_pose(cloud)[None], judges, self.grid, trust.unexplained)[0])

        fit = fit_of(self.filter)
        if self._rival is None and fit < trust.doubt_below and self._may_search():
            poses, fits = search_poses(hits, self.grid, self.random)
            better = scan_fit(poses, judges, self.grid, trust.unexplained) > fit + trust.margin
            if better.any():
                self._rival = self._cloud_at(poses[better], fits[better])
                self._evidence, self._trial = 0.0, _TRIAL_SCANS
        if self._rival is None:
            if trust is _SETTLED and fit >= trust.doubt_below:
                self._pause = self._next_pause = 0
            return
        self._weigh(self._rival, beams)
        self._evidence += min(fit_of(self._rival) - fit - trust.margin, _MOST_FROM_ONE_SCAN)
        self._trial -= 1
        if self._evidence >= trust.proof:
            self.filter, self._rival = self._rival, None
            self._probation, self._pause, self._next_pause = _PROBATION_SCANS, 0, 0
            self.recoveries += 1
        elif self._evidence <= 0 or not self._trial:
            self._rival = None

    def _may_search(self) -> bool:
        """Ever more rarely: searches are costly, and in an outdated map they would never end."""
        if self._pause:
            self._pause -= 1
            return False
        self._pause = self._next_pause
        self._next_pause = min(self._next_pause + 1, _LONGEST_PAUSE_SCANS)
        return True


def _spread(cloud: ParticleFilter) -> float:
    return math.sqrt(np.trace(cloud.covariance()[:2, :2]))


def _best_pose(cloud: ParticleFilter) -> Floats:
    if _spread(cloud) < _CLUSTER_M / 2:
        return cloud.mean()
    # The mean of two clusters would lie where the robot surely is not.
    weights, places = cloud.weights, cloud.states[:, :2]
    centres = cloud.representatives(32)[:, :2]
    near = np.square(places - centres[:, None]).sum(axis=-1) < _CLUSTER_M**2
    return cloud.mean(near[np.argmax(near @ weights)])
