"""Monte Carlo localization on a soccer field, from posts and line crossings that all look alike."""

import itertools
import math

import numba
import numpy as np

from covey.actors.estimators.particle_filter import ParticleFilter, low_variance_sample
from covey.messages.geometry import Pose
from covey.robots.geometry import Floats, as_array, wrap_angle
from covey.robots.plane import from_local, mirrored, to_local, wrapped
from covey.robots.soccer.abilities import BEARING_NOISE_RAD, range_noise
from covey.robots.soccer.field import Field

OUTLIER = 0.02
"""The likelihood of a sighting that matches nothing, beside 1 for a perfect match."""
LOST_BELOW_FIT = 0.45
CONFIDENT_M = 0.35
_MATCH = math.log((1 + OUTLIER) / OUTLIER)


@numba.njit(cache=True)
def _move(
    states: Floats, noise: Floats, x: float, y: float, turn: float, slip: float, twist: float
) -> None:
    for i in range(len(states)):
        forward, left = x + slip * noise[i, 0], y + slip * noise[i, 1]
        cos, sin = math.cos(states[i, 2]), math.sin(states[i, 2])
        states[i, 0] += cos * forward - sin * left
        states[i, 1] += sin * forward + cos * left
        states[i, 2] += turn + twist * noise[i, 2]


@numba.njit(cache=True)
def _score(states: Floats, seen: Floats, landmarks: Floats) -> Floats:
    """Rows of `seen` are x, y, kind, and the deviations along and across the line of sight.

    Each sighting counts for the landmark of its kind that it fits best. No match at all scores 0.
    """
    scores = np.zeros(len(states))
    for i in range(len(states)):
        cos, sin = math.cos(states[i, 2]), math.sin(states[i, 2])
        for x, y, kind, along, across in seen:
            dx, dy = cos * x - sin * y, sin * x + cos * y
            distance = math.sqrt(x * x + y * y) + 1e-9
            ux, uy = dx / distance, dy / distance
            best = 30.0
            for k in range(len(landmarks)):
                if landmarks[k, 2] == kind:
                    ex = landmarks[k, 0] - states[i, 0] - dx
                    ey = landmarks[k, 1] - states[i, 1] - dy
                    further, aside = (ex * ux + ey * uy) / along, (ey * ux - ex * uy) / across
                    best = min(best, further**2 + aside**2)
            scores[i] += math.log(1 + math.exp(-best / 2) / OUTLIER)
    return scores


@numba.njit(cache=True)
def _summary(states: Floats, weights: Floats) -> tuple[float, float, float, float]:
    """The mean pose, and the deviation of the position."""
    x = y = cos = sin = squares = 0.0
    for i in range(len(states)):
        x += weights[i] * states[i, 0]
        y += weights[i] * states[i, 1]
        cos += weights[i] * math.cos(states[i, 2])
        sin += weights[i] * math.sin(states[i, 2])
        squares += weights[i] * (states[i, 0] ** 2 + states[i, 1] ** 2)
    return x, y, math.atan2(sin, cos), math.sqrt(max(squares - x * x - y * y, 0.0))


class FieldLocalization:
    """Tracks one of the two mirror poses. When it loses track it solves for the pose from pairs of
    sightings, and takes the twin that is nearer to where dead reckoning would have it.
    """

    def __init__(self, field: Field, particles: int, random: np.random.Generator) -> None:
        self._field, self._count, self._random = field, particles, random
        self._landmarks = np.array(field.landmarks, dtype=np.float64)
        self._odometry: Pose | None = None
        self._anchor: Pose | None = None
        """The last confident pose, carried on by odometry."""
        end, side = field.length / 2, field.width / 2
        states = random.uniform((-end, -side, -np.pi), (0.0, side, np.pi), (particles, 3))
        self._filter = ParticleFilter(states, random, angles=[2])
        self.fit = 0.0
        """How well recent sightings matched, from 0 to 1."""
        self.update(Pose(), np.zeros((0, 3)), upright=True)
        _score(states, np.ones((1, 5)), self._landmarks)  # Compile now, and not in mid-game.
        _move(states.copy(), states, 0.0, 0.0, 0.0, 0.0, 0.0)
        self._odometry = None

    @property
    def confident(self) -> bool:
        return self.spread < CONFIDENT_M and self.fit > LOST_BELOW_FIT + 0.1

    def place(self, pose: Pose) -> None:
        """The robot has been put down about here."""
        states = self._random.normal(as_array(pose), (0.1, 0.1, 0.08), (self._count, 3))
        self._filter = ParticleFilter(states, self._random, angles=[2])
        self.pose, self.spread, self.fit, self._anchor = pose, 0.14, 0.8, pose

    def flip(self) -> None:
        """Take the twin pose, at the other end of the field."""
        self._filter.states = _twins(self._filter.states)
        self.pose = self._anchor = mirrored(self.pose)

    def update(self, odometry: Pose, landmarks: Floats, upright: bool) -> None:
        self._predict(odometry, upright)
        bearing_noise = 1.8 * BEARING_NOISE_RAD
        rows = [
            (x, y, kind, 0.04 + 1.4 * range_noise(distance), 0.04 + bearing_noise * distance)
            for x, y, kind in landmarks.tolist()
            if math.isfinite(distance := math.hypot(x, y))
        ]
        if rows:
            self._correct(np.array(rows))
        *pose, self.spread = _summary(self._filter.states, self._filter.weights)
        self.pose = Pose(*pose)
        if self.confident:
            self._anchor = self.pose

    def _predict(self, odometry: Pose, upright: bool) -> None:
        if not math.isfinite(odometry.x + odometry.y + odometry.theta):
            return
        before, self._odometry = self._odometry, odometry
        if before is None:
            return
        step = to_local(before, (odometry.x, odometry.y))
        turn, walked = wrapped(odometry.theta - before.theta), math.hypot(*step)
        # Even a robot that stands may be shoved, and one that falls is turned.
        slip = 0.012 + 0.3 * walked
        twist = (0.008 if upright else 0.05) + 0.12 * abs(turn) + 0.2 * walked
        noise = self._random.standard_normal((self._count, 3))
        _move(self._filter.states, noise, *step, turn, slip, twist)
        if self._anchor:
            self._anchor = Pose(*from_local(self._anchor, step), self._anchor.theta + turn)

    def _correct(self, seen: Floats) -> None:
        scores = _score(self._filter.states, seen, self._landmarks)
        best = float(scores.max())
        self.fit += min(0.04 * len(seen), 0.3) * (best / (_MATCH * len(seen)) - self.fit)
        if self.fit < LOST_BELOW_FIT and len(seen) >= 3 and self._reseed(seen, best):
            return
        self._filter.weigh(scores)
        self._filter.resample_if_needed()

    def _reseed(self, seen: Floats, to_beat: float) -> bool:
        nearest = seen[np.argsort(seen[:, 3], kind="stable")[:4]]
        poses = np.concatenate([self._solve(*pair) for pair in itertools.combinations(nearest, 2)])
        limits = np.array([self._field.length, self._field.width]) / 2 + self._field.border
        poses = poses[(np.abs(poses[:, :2]) < limits).all(axis=1)]
        if not len(poses):
            return False
        scores = _score(poses, seen, self._landmarks)
        if scores.max() < max(to_beat + _MATCH, 2.3 * _MATCH):
            return False
        poses = poses[low_variance_sample(np.exp(scores - scores.max()), self._count, self._random)]
        twins = _twins(poses)
        poses = np.where((self._remoteness(twins) < self._remoteness(poses))[:, None], twins, poses)
        noise = self._random.normal(0.0, (0.08, 0.08, 0.04), poses.shape)
        self._filter = ParticleFilter(poses + noise, self._random, angles=[2])
        self.fit = LOST_BELOW_FIT + 0.05
        return True

    def _remoteness(self, poses: Floats) -> Floats:
        if self._anchor is None:
            return poses[:, 0]  # With nothing to go by, our own half is the likelier.
        offsets = poses - as_array(self._anchor)
        return np.hypot(offsets[:, 0], offsets[:, 1]) + np.abs(wrap_angle(offsets[:, 2]))

    def _solve(self, first: Floats, second: Floats) -> Floats:
        """Every pose from which two landmarks would look like these two sightings."""
        marks = self._landmarks[:, 0] + 1j * self._landmarks[:, 1]
        starts, ends = (marks[self._landmarks[:, 2] == seen[2]] for seen in (first, second))
        one, other = complex(*first[:2]), complex(*second[:2])
        spans = ends[None, :] - starts[:, None]
        fits = np.abs(np.abs(spans) - abs(other - one)) < 2 * (first[3] + second[3])
        fits &= spans != 0
        headings = np.angle(spans[fits]) - np.angle(other - one)
        places = starts[np.nonzero(fits)[0]] - one * np.exp(1j * headings)
        return np.column_stack([places.real, places.imag, headings])


def _twins(poses: Floats) -> Floats:
    return poses * (-1.0, -1.0, 1.0) + (0.0, 0.0, np.pi)
