"""Gradient descent on a network of the ball check."""

import math
from collections.abc import Callable

import numba
import numpy as np

from covey.actors.sensors.vision.ball_check import OUTPUTS, STRIDE, Network
from covey.actors.sensors.vision.pictures import Bytes, Singles
from covey.actors.sensors.vision.training.examples import Examples

Shape = tuple[int, tuple[tuple[int, int], ...]]
"""The side of a patch, and each layer's kernel and outputs."""

GLANCE: Shape = (16, ((4, 24), (3, 48), (3, 64), (1, OUTPUTS)))
LOOK: Shape = (32, ((4, 24), (3, 48), (3, 64), (3, 96), (1, OUTPUTS)))
BATCH, PART = 96, 16
LEARNING_RATE, WEIGHT_DECAY = 4e-3, 0.08
PLACE_WEIGHT = 4.0


def untrained(shape: Shape, random: np.random.Generator) -> Network:
    network, inputs = Network(shape[0], [], []), 3
    for kernel, outputs in shape[1]:
        deviation = math.sqrt((0.1 if outputs == OUTPUTS else 2) / (kernel * kernel * inputs))
        weights = random.normal(0, deviation, (kernel, kernel, inputs, outputs))
        network.weights.append(weights.astype(np.float32))
        network.biases.append(np.zeros(outputs, np.float32))
        inputs = outputs
    return network


@numba.njit(cache=True)
def _fold(windows: Singles, channels: int, maps: Singles) -> None:
    """Adds each window back to where it was copied from."""
    for i, y, x, line in np.ndindex(windows.shape[:4]):
        start = np.uint64(STRIDE * x * channels)
        for k in range(windows.shape[4]):
            maps[i, STRIDE * y + line, start + np.uint64(k)] += windows[i, y, x, line, k]


def gradients(network: Network, patches: Bytes, targets: Singles) -> tuple[Singles, list[Singles]]:
    """Each example's loss, and the gradient of their sum by the weights and then the biases.

    The loss is the cross entropy, and for balls the squared error of the place.
    """
    outputs, inputs = network.trace(patches)
    odds, is_ball = outputs[:, 0], targets[:, 0]
    misplaced = (outputs - targets)[:, 1:] * is_ball[:, None]
    losses = np.logaddexp(0, odds) - is_ball * odds + PLACE_WEIGHT / 2 * (misplaced**2).sum(axis=1)
    slopes: np.ndarray = np.column_stack(
        [0.5 + 0.5 * np.tanh(odds / 2) - is_ball, PLACE_WEIGHT * misplaced]
    )
    by_weights: list[Singles] = []
    by_biases: list[Singles] = []
    for weights, (maps, windows) in zip(network.weights[::-1], inputs[::-1], strict=True):
        by_weights.insert(0, (windows.reshape(len(slopes), -1).T @ slopes).reshape(weights.shape))
        by_biases.insert(0, np.ones(len(slopes), slopes.dtype) @ slopes)
        if weights is not network.weights[0]:
            by_windows = slopes @ weights.reshape(-1, slopes.shape[1]).T
            by_maps, channels = np.zeros_like(maps), maps.shape[3]
            _fold(by_windows.reshape(windows.shape), channels, by_maps.reshape(*maps.shape[:2], -1))
            by_maps *= maps > 0
            slopes = by_maps.reshape(-1, channels)
    return losses, by_weights + by_biases


def _whitened(slope: Singles) -> Singles:
    """With all its singular values made alike, so that no direction learns slowly."""
    matrix = slope.reshape(-1, slope.shape[-1])
    values, vectors = np.linalg.eigh(matrix.T @ matrix)
    scales = (values.clip(0) + 1e-4 * values[-1] + 1e-20) ** -0.5 * 0.2 * len(matrix) ** 0.5
    return np.asarray(matrix @ ((vectors * scales) @ vectors.T)).reshape(slope.shape)


def fit(
    shape: Shape,
    examples: Examples,
    steps: int,
    random: np.random.Generator,
    stepped: Callable[[], None] = lambda: None,
) -> Network:
    """Momentum with a falling rate. An example that was easy when last seen comes up less often."""
    network = untrained(shape, random)
    values = network.weights + network.biases
    means, squares = ([np.zeros_like(value) for value in values] for _ in range(2))
    hardness = np.ones(len(examples))
    batches: list[np.ndarray] = []
    for step in range(steps):
        if not batches:
            batches = list(random.choice(len(examples), (100, BATCH), p=hardness / hardness.sum()))
        chosen = batches.pop()
        patches, targets = examples.cut(chosen, network.side, random)
        parts = [slice(first, first + PART) for first in range(0, BATCH, PART)]
        losses, slopes = zip(
            *(gradients(network, patches[p], targets[p]) for p in parts), strict=True
        )
        hardness[chosen] = np.minimum(0.15 + 3 * np.concatenate(losses), 1)
        rate = LEARNING_RATE * min((step + 1) / 50, 1) * (1 - step / steps)
        for index, (value, mean, square) in enumerate(zip(values, means, squares, strict=True)):
            slope = sum(part[index] for part in slopes) + 1e-12  # Denormal numbers are slow.
            mean += 0.08 * (slope - mean)
            if index < len(network.weights) - 1:
                value -= rate * (_whitened(mean + 0.08 * slope) + WEIGHT_DECAY * value)
            else:
                square += max(0.01, 1 / (step + 1)) * (slope * slope - square)
                value -= rate * mean / (np.sqrt(square) + 1e-6)
        stepped()
    return network
