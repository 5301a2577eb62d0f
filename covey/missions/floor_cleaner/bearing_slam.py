"""EKF SLAM from bearings alone, with one range beacon (ME 640 2018, question 1).

One bearing does not place a feature, so it waits. The pose that it was seen from, its *view*,
stays in the state meanwhile. When enough views agree on a place, the feature enters the state, and
all its bearings correct the filter at once. So none is counted twice, and the feature is rightly
correlated with the robot's path.
"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covey.actors.estimators.kalman_filter import KalmanFilter
from covey.actors.number_checks import require_positive
from covey.missions.floor_cleaner.ransac import GATE, find_consensus, without_misfits
from covey.missions.floor_cleaner.triangulation import agreeing_rays, triangulate, weakest_deviation
from covey.robots.geometry import Floats, as_array, compose, wrap_angle

NEAREST_M = 0.3
"""Nearer than this, a bearing or a range is too far from linear to be used."""
_VIEWS = 12
_LEAST_VIEWS, _LEAST_SHARE = 5, 0.6
"""How many views must agree on a new feature, and what share of those that saw it."""
_PER_VIEW = 10
_UNKNOWN_M = 10.0
_LOST_FRAMES = 3


@dataclass(frozen=True)
class SlamSettings:
    """What the filter assumes of the sensors, and when it places a feature."""

    bearing_rad: float = 0.02
    """This and the next are standard deviations of readings."""
    range_m: float = 0.1
    slide_m: float = 0.02
    """This and the next are standard deviations after a metre, or a radian, of odometry."""
    veer_rad: float = 0.03
    baseline_m: float = 0.2
    """From one view to the next."""
    depth_share: float = 0.1
    """A feature waits until its deviation is less than this share of its distance."""
    most_features: int = 80
    """Past this, the one that was unseen for longest is forgotten. It bounds the work."""

    def __post_init__(self) -> None:
        require_positive(**vars(self))


def bearings_of(mean: Floats, poses: ArrayLike, features: ArrayLike) -> tuple[Floats, Floats]:
    """The bearings of features from poses, and the Jacobian. Both are indices in the state."""
    poses, features = np.broadcast_arrays(np.asarray(poses, np.intp), np.asarray(features, np.intp))
    x, y = mean[features] - mean[poses], mean[features + 1] - mean[poses + 1]
    rows, squared = np.arange(len(x)), np.maximum(x * x + y * y, 1e-12)
    jacobian = np.zeros((len(x), len(mean)))
    for axis, slope in enumerate((-y / squared, x / squared)):
        jacobian[rows, features + axis], jacobian[rows, poses + axis] = slope, -slope
    jacobian[rows, poses + 2] = -1.0
    return np.arctan2(y, x) - mean[poses + 2], jacobian


class BearingSlam:
    """The start fixes the map's frame. With `ransac` off, every label is believed."""

    def __init__(
        self,
        start: ArrayLike,
        random: np.random.Generator,
        settings: SlamSettings | None = None,
        ransac: bool = True,
    ) -> None:
        self.settings, self._random, self._ransac = settings or SlamSettings(), random, ransac
        self.core = KalmanFilter(start, 1e-6 * np.eye(3))
        self._features: dict[int, int] = {}
        """Where each label's x is in the state. The one that was seen last comes last."""
        self._views: dict[int, int] = {}
        self._waiting: dict[int, list[tuple[int, float]]] = {}
        """For each label, the views and the bearings that are not used yet."""
        self._view, self._moved, self._lost = -1, True, 0

    @property
    def pose(self) -> Floats:
        return np.append(self.core.mean[:2], wrap_angle(self.core.mean[2]))

    def features(self) -> tuple[NDArray[np.int64], Floats, Floats]:
        """The labels, their places and their covariances."""
        at = np.array(list(self._features.values()), np.intp)[:, None] + (0, 1)
        blocks = self.core.covariance[at[:, :, None], at[:, None, :]]
        return np.array(list(self._features), np.int64), self.core.mean[at], blocks

    def move(self, step: ArrayLike, blocked: bool = False) -> None:
        """`step` is odometry's, in the robot's frame. A `blocked` robot's wheels may have spun."""
        step, core = as_array(step), self.core
        if not (step.any() and np.isfinite(step).all()):
            return
        distance, mean = math.hypot(step[0], step[1]), core.mean.copy()
        mean[:3] = compose(mean[:3], step)
        x, y = mean[:2] - core.mean[:2]
        jacobian, noise = np.eye(len(mean)), np.zeros_like(core.covariance)
        jacobian[:2, 2] = -y, x
        noise[:2, :2] = self.settings.slide_m**2 * distance * np.eye(2)
        noise[:2, :2] += blocked * np.outer((x, y), (x, y))
        noise[2, 2] = self.settings.veer_rad**2 * (distance + abs(step[2]))
        core.predict(mean, jacobian, noise)
        self._moved = True

    def take_range(self, beacon: ArrayLike, distance: float) -> None:
        offset = self.core.mean[:2] - as_array(beacon)
        if not NEAREST_M < (expected := math.hypot(*offset)) < math.inf:
            return
        jacobian = np.zeros((1, len(self.core.mean)))
        jacobian[0, :2] = offset / expected
        noise = np.array([[self.settings.range_m**2]])
        self.core.correct(np.array([distance - expected]), jacobian, noise, GATE)

    def take_bearings(
        self, labels: ArrayLike, angles: ArrayLike
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """One frame of the camera. Returns the indices of those used, and of those rejected."""
        names, angles = np.asarray(labels, np.int64), as_array(angles)
        if names.ndim != 1 or names.shape != angles.shape:
            raise ValueError(f"{names.shape} labels do not fit {angles.shape} angles")
        seen = [(n, label) for n, label in enumerate(names.tolist()) if math.isfinite(angles[n])]
        known = np.array([n for n, label in seen if self._far_enough(label)], np.intp)
        places = [self._features[label] for label in names[known].tolist()]
        used = known[self._apply(0, places, angles[known], sampling=True)] if places else known
        rejected, confirmed = np.setdiff1d(known, used), set(names[used].tolist())
        for label in sorted(confirmed):
            self._features[label] = self._features.pop(label)
            self._waiting.pop(label, None)
        self._notice_loss(len(known), len(used))
        # A mapped feature that keeps being seen elsewhere is placed anew, like an unknown one.
        spare = [(n, label) for n, label in seen if n in rejected or label not in self._features]
        if not self._lost:
            self._keep([(label, angles[n]) for n, label in spare if label not in confirmed])
        return used, rejected

    def _far_enough(self, label: int) -> bool:
        at, mean = self._features.get(label), self.core.mean
        return at is not None and math.dist(mean[at : at + 2], mean[:2]) > NEAREST_M

    def _apply(
        self, poses: ArrayLike, features: ArrayLike, angles: Floats, sampling: bool
    ) -> NDArray[np.intp]:
        """Correct the filter by those of the bearings that agree, and return their indices."""
        expected, jacobian = bearings_of(self.core.mean, poses, features)
        innovations, chosen = wrap_angle(angles - expected), np.arange(len(angles))
        noise = self.settings.bearing_rad**2 * np.eye(len(angles))
        if self._ransac:
            joint = jacobian @ self.core.covariance @ jacobian.T + noise
            chosen = (
                find_consensus(innovations, joint, self._random)
                if sampling
                else without_misfits(innovations, joint, chosen)
            )
        if count := len(chosen):
            self.core.correct(innovations[chosen], jacobian[chosen], noise[:count, :count])
        return chosen

    def _notice_loss(self, known: int, used: int) -> None:
        """When frame after frame disagrees, the robot was pushed: doubt it until they agree."""
        self._lost = self._lost + 1 if known >= _LEAST_VIEWS and used < known / 3 else 0
        if self._lost >= _LOST_FRAMES and self.core.covariance[2, 2] < 1:
            self.core.covariance[:3, :3] += 0.04 * np.eye(3)

    def _keep(self, sightings: list[tuple[int, float]]) -> None:
        if not sightings:
            return
        if self._moved:
            last, mean = self._views.get(self._view), self.core.mean
            gone = math.inf if last is None else math.dist(mean[last : last + 2], mean[:2])
            if gone < self.settings.baseline_m:
                return
            self._add_view()
        for label, angle in sightings:
            waiting = self._waiting.setdefault(label, [])
            if Counter(view for view, _ in waiting)[self._view] < _PER_VIEW:
                waiting.append((self._view, angle))
        for label in dict(sightings):
            self._try_to_place(label)

    def _add_view(self) -> None:
        if len(self._views) > _VIEWS:
            # The first view stays: it ties the map's rotation down, which the beacon cannot.
            oldest = list(self._views)[1]
            self._forget(self._views.pop(oldest), 3)
            left = ((n, [s for s in own if s[0] != oldest]) for n, own in self._waiting.items())
            self._waiting = {label: own for label, own in left if own}
        self._view, self._moved, size = self._view + 1, False, len(self.core.mean)
        self._views[self._view] = size
        self.core.extend(self.core.mean[:3], np.eye(3, size), np.zeros((3, 3)))

    def _try_to_place(self, label: int) -> None:
        views, angles = (np.array(column) for column in zip(*self._waiting[label], strict=True))
        if (seen_from := len(set(views.tolist()))) < _LEAST_VIEWS:
            return
        poses = np.array([self._views[view] for view in views])
        rays, agreeing = self.core.mean[poses[:, None] + (0, 1, 2)], np.ones(len(poses), np.bool_)
        rays[:, 2] += angles
        if self._ransac:
            agreeing = agreeing_rays(rays, 4 * self.settings.bearing_rad)
            rays, views = rays[agreeing], views[agreeing]
        if len(set(views.tolist())) < max(_LEAST_VIEWS, _LEAST_SHARE * seen_from):
            return
        if (place := triangulate(rays)) is None:
            return
        nearest = float(np.hypot(*(place - rays[:, :2]).T).min())
        deviation = self.settings.bearing_rad * weakest_deviation(place, rays)
        if nearest < NEAREST_M or deviation > self.settings.depth_share * nearest:
            return
        if label in self._features:
            self._forget(self._features.pop(label), 2)
        elif len(self._features) >= self.settings.most_features:
            self._forget(self._features.pop(next(iter(self._features))), 2)
        self._features[label] = size = len(self.core.mean)
        self.core.extend(place, np.zeros((2, size)), _UNKNOWN_M**2 * np.eye(2))
        poses = np.array([self._views[view] for view, _ in self._waiting.pop(label)])
        self._apply(poses[agreeing], size, angles[agreeing], sampling=False)
        if not agreeing.all():  # They may be right after all, if their views have drifted.
            self._apply(poses[~agreeing], size, angles[~agreeing], sampling=True)

    def _forget(self, first: int, count: int) -> None:
        self.core.forget(range(first, first + count))
        for places in (self._features, self._views):
            places.update({key: at - count for key, at in places.items() if at > first})
