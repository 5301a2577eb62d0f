"""The particle filter's core, for a state of any size (Thrun, Burgard and Fox 2005)."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covey.robots.geometry import Floats, wrap_angle

__all__ = ["ParticleFilter"]

_ROUGHENING = 0.5
_KEPT_AT_EACH_STAGE = 0.3


def low_variance_sample(
    weights: Floats, count: int, random: np.random.Generator
) -> NDArray[np.intp]:
    """Indices drawn with one random number, so that each comes within one of its due share."""
    edges = np.cumsum(weights)
    marks = (random.random() + np.arange(count)) * (edges[-1] / count)
    return np.asarray(np.searchsorted(edges[:-1], marks, side="right"), np.intp)


def _effective_size(log_weights: Floats) -> float:
    weights = np.exp(log_weights - np.maximum.reduce(log_weights))
    return float(np.add.reduce(weights) ** 2 / np.add.reduce(np.square(weights)))


class ParticleFilter:
    """Weighted guesses at a state, one to a row of `states`. `angles` lists the angular columns.

    To predict, assign the moved states to `states`.
    """

    def __init__(
        self, states: ArrayLike, random: np.random.Generator, angles: Sequence[int] = ()
    ) -> None:
        self.states: Floats = np.array(states, dtype=np.float64)
        if self.states.ndim != 2 or not self.states.size:
            raise ValueError(f"states must have a row for each particle, not {self.states.shape}")
        self.random, self.angles = random, list(angles)
        self.log_weights: Floats = np.full(len(self), -np.log(len(self)))

    def __len__(self) -> int:
        return len(self.states)

    @property
    def weights(self) -> Floats:
        """They sum to 1."""
        return np.exp(self.log_weights)

    @property
    def effective_size(self) -> float:
        """How many particles of equal weight these are worth."""
        return _effective_size(self.log_weights)

    def weigh(self, log_likelihoods: ArrayLike) -> None:
        """Take in a measurement. NaN counts as impossible, and if all are, nothing changes."""
        updated = self.log_weights + _usable(log_likelihoods)
        if math.isfinite(best := np.maximum.reduce(updated)):
            updated -= best
            self.log_weights = updated - np.log(np.add.reduce(np.exp(updated)))

    def resample(self, count: int | None = None) -> None:
        """Draw `count` particles of equal weight, by default as many as there are."""
        count = len(self) if count is None else count
        self.states = self.states[low_variance_sample(self.weights, count, self.random)]
        self.log_weights = np.full(count, -np.log(count))

    def resample_if_needed(self, share: float = 0.5) -> None:
        """Resample when the effective size is less than that share of the particles."""
        if self.effective_size < share * len(self):
            self.resample()

    def diffuse(self, deviations: ArrayLike) -> None:
        """Add independent noise to each column, drawn so that it adds exactly its variance.

        Among few particles, plain noise also shifts the mean and makes up correlations.
        """
        self.states = self.states + self._balanced_noise() * np.asarray(deviations)
        self.states[:, self.angles] = wrap_angle(self.states[:, self.angles])

    def weigh_smoothly(
        self, log_likelihood: Callable[[Floats], Floats], stages: int = 5, bandwidth: float = 0.8
    ) -> None:
        """Take in a measurement with few particles, for a belief that has one peak.

        It is applied in powers that each leave half of the particles effective. In between they
        are resampled, and the copies parted with the mean and the covariance kept (after Liu and
        West 2001). `bandwidth` is the deviation that is drawn afresh, as a share of the whole.
        """
        if not 0 < bandwidth <= 1:
            raise ValueError(f"bandwidth must be above 0 and at most 1, not {bandwidth}")
        left = 1.0
        for stage in range(1, stages + 1):
            scores = _usable(log_likelihood(self.states))
            power = left if stage == stages else self._bearable_power(scores, left, 0.5)
            self.weigh(power * scores)
            if power < left or self.effective_size < 0.7 * len(self):
                self._resample_smoothly(bandwidth)
            if not (left := left - power):
                return

    def _resample_smoothly(self, bandwidth: float) -> None:
        mean = self.mean()
        # Uneven weights move the mean by chance, and take as much from the spread. Both are owed.
        chance = 1 / self.effective_size - 1 / len(self)
        root = _matrix_power(self.covariance(mean) * (1 + 2 * chance), 0.5)
        self.resample()
        kept = np.sqrt(1 - bandwidth**2) * self._offsets(mean)
        offsets = kept + bandwidth * self.random.standard_normal(kept.shape) @ root
        self.states = mean + self._whitened(offsets) @ root
        self.states[:, self.angles] = wrap_angle(self.states[:, self.angles])

    def _balanced_noise(self) -> Floats:
        """Of mean 0 and covariance 1, and uncorrelated with the states, under the weights."""
        noise = self.random.standard_normal(self.states.shape)
        if self.effective_size < 2 * noise.shape[1] + 2:  # Too few to meet so many conditions.
            return noise
        basis = self._whitened(self._offsets(self.mean()))
        return self._whitened(noise - basis @ ((basis.T * self.weights) @ noise))

    def _whitened(self, rows: Floats) -> Floats:
        weights = self.weights
        rows = rows - weights @ rows
        return np.asarray(rows @ _matrix_power((rows.T * weights) @ rows, -0.5))

    def _offsets(self, about: ArrayLike) -> Floats:
        offsets = self.states - np.asarray(about)
        offsets[:, self.angles] = wrap_angle(offsets[:, self.angles])
        return np.asarray(offsets)

    def weigh_in_stages(
        self, log_likelihood: Callable[[Floats], Floats], stages: int, largest_nudge: ArrayLike
    ) -> None:
        """Take in a measurement so sharp that few particles would survive it at once.

        Each stage applies as large a power of the likelihood as keeps the particles diverse,
        resamples, and nudges the copies apart, by a deviation of at most `largest_nudge` in each
        column. The powers sum to 1. This is known as progressive correction.
        """
        left = 1.0
        scores = _usable(log_likelihood(self.states))
        for _ in range(stages - 1):
            power = self._bearable_power(scores, left)
            if power == left:
                break
            self.weigh(power * scores)
            deviations = _ROUGHENING * np.sqrt(np.diag(self.covariance()))
            self.resample()
            noise = self.random.standard_normal(self.states.shape)
            self.states += noise * np.minimum(deviations, largest_nudge)
            self.states[:, self.angles] = wrap_angle(self.states[:, self.angles])
            left -= power
            scores = _usable(log_likelihood(self.states))
        self.weigh(left * scores)

    def _bearable_power(
        self, scores: Floats, most: float, kept: float = _KEPT_AT_EACH_STAGE
    ) -> float:
        if not np.isfinite((self.log_weights + scores).max()):
            return most
        wanted = kept * self.effective_size
        power = most
        while power > 1e-3 and _effective_size(self.log_weights + power * scores) < wanted:
            power *= 0.6
        return power

    def representatives(self, count: int) -> Floats:
        """States of equal weight that stand for all. Looking draws no random number."""
        marks = (np.arange(count) + 0.5) / count
        return np.asarray(self.states[np.searchsorted(np.cumsum(self.weights)[:-1], marks)])

    def mean(self, among: NDArray[np.bool_] | None = None) -> Floats:
        """The weighted mean of all particles, or of those in a mask."""
        weights = self.weights if among is None else self.weights * among
        mean: Floats = weights @ self.states / weights.sum()
        for column in self.angles:
            sines, cosines = np.sin(self.states[:, column]), np.cos(self.states[:, column])
            mean[column] = np.arctan2(np.sum(weights * sines), np.sum(weights * cosines))
        return mean

    def covariance(self, about: ArrayLike | None = None) -> Floats:
        """About the mean, unless another state is given."""
        offsets = self._offsets(self.mean() if about is None else about)
        return np.asarray((offsets.T * self.weights) @ offsets, np.float64)


def _usable(log_likelihoods: ArrayLike) -> Floats:
    scores = np.asarray(log_likelihoods, dtype=np.float64)
    return np.fmax(np.minimum(scores, 1e300), -np.inf)  # `fmax` passes over NaN.


def _matrix_power(covariance: Floats, power: float) -> Floats:
    """Directions with no variance stay without."""
    values, vectors = np.linalg.eigh(covariance)
    real = values > 1e-14 * max(values[-1], 0.0)
    return np.asarray((vectors[:, real] * values[real] ** power) @ vectors[:, real].T)
