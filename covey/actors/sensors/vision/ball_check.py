"""Two small convolutional networks that say whether a patch shows a ball, and just where."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numba
import numpy as np

from covey.actors.sensors.vision.array_files import load_arrays, save_arrays
from covey.actors.sensors.vision.pictures import Bytes, Singles
from covey.errors import InputError

BUNDLED = Path(__file__).with_name("ball_check.npz")
KIND, VERSION = "covey ball check", 1
MAX_SIDE_PX = 128
STRIDE = 2
OUTPUTS = 4
_PIXELS_AT_ONCE = 8192
"""More would not stay in the processor's cache."""


@dataclass(frozen=True)
class Network:
    """A layer has `weights` of (kernel, kernel, inputs, outputs), a stride of 2 and a rectifier.

    The last has none, and a single place is left of the `side` pixels.
    """

    side: int
    weights: list[Singles]
    biases: list[Singles]

    def __call__(self, patches: Bytes) -> Singles:
        """For each patch: the log odds of a ball, its offset in radii, and the log of its size."""
        outputs = np.empty((len(patches), OUTPUTS), np.float32)
        count = max(_PIXELS_AT_ONCE // self.side**2, 1)
        for first in range(0, len(patches), count):
            outputs[first : first + count] = self.trace(patches[first : first + count])[0]
        return outputs

    def trace(self, patches: Bytes) -> tuple[Singles, list[tuple[Singles, Singles]]]:
        """The outputs; and each layer's input, as maps and as the windows that its kernel sees."""
        maps, inputs = _normalized(patches), []
        for weights, biases in zip(self.weights, self.biases, strict=True):
            (count, side, _, channels), kernel = maps.shape, len(weights)
            steps = (side - kernel) // STRIDE + 1
            windows = np.empty((count, steps, steps, kernel, kernel * channels), np.float32)
            _unfold(maps.reshape(count, side, -1), channels, windows)
            inputs.append((maps, windows))
            sums = windows.reshape(count * steps**2, -1) @ weights.reshape(-1, len(biases))
            _finish(sums, biases, -np.inf if weights is self.weights[-1] else 0.0)
            maps = sums.reshape(count, steps, steps, -1)
        return maps.reshape(-1, OUTPUTS), inputs


def _normalized(patches: Bytes) -> Singles:
    """Free of exposure. Colour stays, and so does some of the contrast: worn paint has little."""
    values = patches.reshape(len(patches), -1).astype(np.float32)
    mean = values.mean(axis=1, keepdims=True)
    values -= mean
    deviation = np.sqrt(np.einsum("ij,ij->i", values, values) / values.shape[1])[:, None]
    values /= 0.6 * deviation + 0.2 * mean + 2
    return values.reshape(patches.shape)


@numba.njit(cache=True)
def _unfold(maps: Singles, channels: int, windows: Singles) -> None:
    """Copies what each output sees into (count, rows, columns, kernel, kernel x channels)."""
    for i in range(len(maps)):
        for y in range(windows.shape[1]):
            for x in range(windows.shape[2]):
                start = np.uint64(STRIDE * x * channels)
                for line in range(windows.shape[3]):
                    for k in range(windows.shape[4]):
                        windows[i, y, x, line, k] = maps[i, STRIDE * y + line, start + np.uint64(k)]


@numba.njit(cache=True)
def _finish(sums: Singles, biases: Singles, least: float) -> None:
    floor = np.float32(least)
    for i in range(len(sums)):
        for k in range(len(biases)):
            value = sums[i, k] + biases[k]
            sums[i, k] = value if value > floor else floor


@dataclass(frozen=True)
class BallCheck:
    """A quick `glance` at every candidate, and a close `look` at the likeliest."""

    glance: Network
    look: Network

    def save(self, path: Path | str) -> None:
        arrays: dict[str, object] = {}
        for name, network in (("glance", self.glance), ("look", self.look)):
            arrays[f"{name}_side"] = network.side
            for layer, weights in enumerate(network.weights):
                arrays[f"{name}_weights_{layer}"] = weights.astype(np.float16)
                arrays[f"{name}_biases_{layer}"] = network.biases[layer]
        save_arrays(path, KIND, VERSION, arrays)

    @classmethod
    def load(cls, path: Path | str) -> "BallCheck":
        """Raises InputError if the file is not whole."""
        arrays = load_arrays(path, KIND, VERSION)
        try:
            return cls(_network(arrays, "glance"), _network(arrays, "look"))
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{path}: the layers of this {KIND} are damaged") from None


def _network(arrays: dict[str, np.ndarray], name: str) -> Network:
    network = Network(int(arrays[f"{name}_side"]), [], [])
    side, channels = network.side, 3
    for layer in range(sum(key.startswith(f"{name}_weights_") for key in arrays)):
        weights = np.ascontiguousarray(arrays[f"{name}_weights_{layer}"], np.float32)
        biases = arrays[f"{name}_biases_{layer}"].astype(np.float32)
        kernel, (outputs,) = len(weights), biases.shape
        if weights.shape != (kernel, kernel, channels, outputs) or not weights.size:
            raise ValueError
        if not kernel <= side <= MAX_SIDE_PX or not np.isfinite(weights.sum() + biases.sum()):
            raise ValueError
        network.weights.append(weights)
        network.biases.append(biases)
        side, channels = (side - kernel) // STRIDE + 1, outputs
    if (side, channels) != (1, OUTPUTS):
        raise ValueError
    return network


@functools.cache
def bundled_check() -> BallCheck:
    return BallCheck.load(BUNDLED)
