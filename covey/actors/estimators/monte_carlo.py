"""Monte Carlo localization: a particle filter on a robot's pose in a grid map."""

import math

import numpy as np
from numpy.typing import ArrayLike

from covey.actors.estimators.map_gaps import MapGaps
from covey.actors.estimators.map_matching import View, spaced
from covey.actors.estimators.motion_models import MotionModel
from covey.actors.estimators.particle_filter import ParticleFilter
from covey.actors.estimators.recovery import Recovery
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
_CROWD_FROM, _APART_M = 0.15, 0.08


class MonteCarloLocalizer:
    """Tracks a pose with any motion model and sensor model. Call `predict`, then `correct`.

    Without a `start`, the whole map is searched until one place is proven. With `recover`, a scan
    that fits poorly starts such a search too. Another place takes over only if it fits clearly
    better for several scans, so that a crowd around the robot does not send it elsewhere.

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
        self._count, self._gaps = particles, MapGaps()
        self.recoveries = 0
        """How often a belief that was trusted has been given up for another place."""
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
        self._recovery = Recovery(self._gaps, self.random, trusted=self._placed)

    def suggest(self, poses: ArrayLike) -> None:
        """Have a search try these poses too. They win only if they fit best."""
        self._recovery.hints = as_array(poses).reshape(-1, 3)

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
        """Of all particles about `pose`. Unless `sure`, it reaches to the other likely places."""
        pose, covariance = self._estimate()
        return covariance + self._recovery.doubt(pose)

    def _estimate(self) -> tuple[Floats, Floats]:
        pose = _best_pose(self.filter)
        return pose, self.filter.covariance(pose)

    def sample(self, count: int) -> Floats:
        """So many poses that stand for the belief, as for a display."""
        return self.filter.representatives(count)

    @property
    def sure(self) -> bool:
        """False until a search has proven one place, and while scans speak against it."""
        return self._recovery.sure

    @property
    def spread(self) -> float:
        """The particles' root-mean-square distance from their mean, in metres."""
        return _spread(self.filter)

    def predict(self, step: Pose | ArrayLike = (0.0, 0.0, 0.0)) -> None:
        """Move by a step in the robot's earlier frame. NaN, or an absurd one, counts as none."""
        step = as_array(step)
        if not (np.abs(step) < MAX_STEP_M).all():
            step = np.zeros(3)
        self._move(step)
        self._recovery.move(step)

    def _move(self, step: Floats) -> None:
        self.filter.resample_if_needed()
        self.filter.states = self.motion.move(self.filter.states, step, self.grid, self.random)

    def correct(self, scan: LaserScan, favoured: ArrayLike = ()) -> None:
        """Take in a scan. The beams at the `favoured` indices are used besides the usual ones."""
        view, recovery = View.of(Beams.of(scan)), self._recovery
        hits = np.count_nonzero(view.beams.ranges < view.beams.range_max)
        telling = hits >= min(MIN_HITS, max(scan.ranges.size // 2, 3))
        searchable = telling and len(self._gaps.best(self.grid).free_cells()) > 0
        if not self._placed:
            if not searchable:
                return
            finds = self._gaps.search(self.grid, view, self.random)
            self._jump_to(finds[0])
            recovery.rivals, self._placed = finds[1:], True
        elif telling and recovery.sure and self._gaps.is_due(self.grid):
            self._gaps.check(self.grid, self.pose, view)
        self._take_in(view, favoured)
        trusted = recovery.trusted
        if searchable and (self.recover or not trusted):
            better = recovery.review(self.pose, view, self.grid)
            if better is not None:
                self._jump_to(better)
                self._take_in(view, favoured)
                self.recoveries += trusted

    def _take_in(self, view: View, favoured: ArrayLike) -> None:
        grid = self._gaps.best(self.grid)
        if isinstance(self.sensor, LikelihoodField):  # Others model misses and people themselves.
            beams = self._on_walls(view.beams.hits(), favoured, grid)
        else:
            beams = view.beams.choose(self.beams, favoured)
        if not len(beams):
            return
        self.filter.weigh_in_stages(
            lambda poses: self.sensor.log_likelihood(poses, beams, grid), self.stages, _NUDGE
        )

    def _on_walls(self, hits: Beams, favoured: ArrayLike, grid: GridMap) -> Beams:
        """Some people in a crowd stand too near a wall to be left out, so near hits are thinned."""
        poses, even = self.filter.representatives(24), hits.choose(self.beams, favoured)
        if len(beams := unblocked(even, poses, grid)) >= (1 - _CROWD_FROM) * len(even):
            return beams
        chosen = np.isin(hits.indices, favoured)
        chosen[spaced(hits, _APART_M, self.beams)] = True
        return unblocked(hits.take(chosen), poses, grid)

    def _jump_to(self, pose: Floats) -> None:
        self.filter = ParticleFilter(self._scatter(pose, 0.03, 0.015), self.random, angles=[2])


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
