"""Monte Carlo localization that does without particles while the belief has one narrow peak."""

import math

import numpy as np
from numpy.typing import ArrayLike

from covey.actors.estimators.map_matching import CONTRADICTED_FROM, View, judge, match
from covey.actors.estimators.monte_carlo import MonteCarloLocalizer
from covey.actors.estimators.motion_models import OdometryMotion
from covey.actors.estimators.particle_filter import ParticleFilter
from covey.messages.geometry import Pose
from covey.robots.geometry import Floats, as_array, compose
from covey.robots.grid_map import GridMap

_NARROW_M = 0.15
_LONGEST_STEP_M = 2.0
_NOISE_SHARE = 0.5
"""Particles need more noise than the odometry has, in order to cover the truth."""
_LEAST_DOUBT = np.eye(3) * 1e-8
_SECOND_LOOK_BELOW, _SECOND_LOOK_LEAD = 0.8, 0.15
_GOOD_FIT = 0.5
_SECOND_LOOKS = np.vstack([np.eye(3), -np.eye(3)]) * (0.25, 0.25, 0.15)
_SECOND_DOUBT = np.diag(np.square([0.15, 0.15, 0.07]))


class MatchingLocalizer(MonteCarloLocalizer):
    """Keeps a narrow belief as a Gaussian, which scan matching corrects at a tenth of the cost."""

    def reset(
        self, pose: Pose | ArrayLike | None = None, spread: tuple[float, float] = (0.1, 0.1)
    ) -> None:
        super().reset(pose, spread)
        self._peak: tuple[Floats, Floats] | None = None
        if pose is not None and max(spread) < _NARROW_M:
            doubt = np.diag(np.square([spread[0], *spread])) + _LEAST_DOUBT
            self._peak = as_array(pose), doubt

    @property
    def pose(self) -> Floats:
        return super().pose if self._peak is None else self._peak[0]

    def _estimate(self) -> tuple[Floats, Floats]:
        return self._peak or super()._estimate()

    def sample(self, count: int) -> Floats:
        if self._peak is None:
            return super().sample(count)
        pose, doubt = self._peak
        root = np.linalg.cholesky(doubt + _LEAST_DOUBT)
        return np.asarray(pose + self.random.standard_normal((count, 3)) @ root.T)

    def _move(self, step: Floats) -> None:
        if self._peak is None or not isinstance(self.motion, OdometryMotion):
            super()._move(step)
        elif math.hypot(step[0], step[1]) > _LONGEST_STEP_M:
            self.filter = ParticleFilter(self.sample(len(self.filter)), self.random, angles=[2])
            self._peak = None
            super()._move(step)
        else:
            before, doubt = self._peak
            pose, lever = compose(before, step), np.eye(3)
            lever[:2, 2] = before[1] - pose[1], pose[0] - before[0]
            noise = np.diag(np.square(_NOISE_SHARE * self.motion.deviations(step)))
            self._peak = pose, lever @ doubt @ lever.T + noise + _LEAST_DOUBT

    def _take_in(self, view: View, favoured: ArrayLike) -> None:
        if self._peak is None:
            super()._take_in(view, favoured)
            if self.spread < _NARROW_M and isinstance(self.motion, OdometryMotion):
                pose, doubt = super()._estimate()
                self._peak = pose, doubt + _LEAST_DOUBT
        elif len(view):
            self._peak = _matched(*self._peak, view, self._gaps.best(self.grid))

    def _jump_to(self, pose: Floats) -> None:
        self._peak = pose, _SECOND_DOUBT / 10


def _matched(pose: Floats, doubt: Floats, view: View, grid: GridMap) -> tuple[Floats, Floats]:
    """Matching finds only the nearest peak, so after a poor fit it is tried from all around."""
    poses, doubts = match(pose[None], doubt, view, grid)
    verdict = judge(poses, view, grid)
    if verdict.lenient_fit[0] < _SECOND_LOOK_BELOW:
        others, their_doubts = match(pose + _SECOND_LOOKS, _SECOND_DOUBT, view, grid)
        fits = judge(others, view, grid).fit
        needed = verdict.fit[0] + _SECOND_LOOK_LEAD
        if verdict.through[0] < CONTRADICTED_FROM:  # People alone may lie on a wall by chance.
            needed = max(needed, min(needed + _SECOND_LOOK_LEAD, _GOOD_FIT))
        if fits[best := fits.argmax()] > needed:
            return others[best], their_doubts[best]
    return poses[0], doubts[0]
