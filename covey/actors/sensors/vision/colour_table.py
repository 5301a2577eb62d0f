"""A look-up table from colours to classes of objects (Mobalegh 2011, 9.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numba
import numpy as np
from scipy.ndimage import gaussian_filter

from covey.actors.sensors.vision.array_files import load_arrays, save_arrays
from covey.actors.sensors.vision.pictures import Bytes, as_rgb, frozen
from covey.errors import InputError

__all__ = ["ColourTable"]

KIND, VERSION = "covey colour table", 1
SHIFT = 2
SHAPE = (256 >> SHIFT,) * 3
NEAR = 0.02
"""A cell belongs to no class unless it has this much of the density at a lone sample."""


@dataclass(frozen=True)
class ColourTable:
    """`classes[r // 4, g // 4, b // 4]` is 0 for an unknown colour, or n for `names[n - 1]`."""

    names: tuple[str, ...]
    classes: Bytes

    def __post_init__(self) -> None:
        classes = self.classes
        if classes.shape != SHAPE or classes.dtype != np.uint8 or classes.max() > len(self.names):
            raise ValueError(f"a colour table is {SHAPE} bytes, none above the number of names")

    @classmethod
    def calibrate(cls, samples: Mapping[str, np.ndarray], spread: float = 6.0) -> "ColourTable":
        """From each class's RGB bytes, in any shape that ends in 3, such as `image[mask]`.

        Each sample votes for the colours within about `spread` of it, and the most votes win. So a
        class with more samples wins where two overlap. Give the background a class too.
        """
        if not 0 < len(samples) < 256 or not 0 <= spread <= 64:
            raise ValueError("calibration takes 1 to 255 classes, and a spread from 0 to 64")
        sigma = spread / (1 << SHIFT)
        best = np.full(SHAPE, NEAR / max(2.5 * sigma, 1) ** 3)
        classes = np.zeros(SHAPE, np.uint8)
        for number, (name, colours) in enumerate(samples.items(), 1):
            if colours.dtype != np.uint8 or colours.shape[-1:] != (3,) or not colours.size:
                raise ValueError(f'the samples of "{name}" must be one or more triples of bytes')
            cells = np.ravel_multi_index(tuple(colours.reshape(-1, 3).T >> SHIFT), SHAPE)
            counts = np.bincount(cells, minlength=classes.size).reshape(SHAPE)
            votes = gaussian_filter(counts.astype(float), sigma)
            classes[votes > best] = number
            best = np.maximum(best, votes)
        return cls(tuple(samples), classes)

    def number(self, name: str) -> int:
        """The label that `classify` gives this class. Raises ValueError for an unknown name."""
        if name not in self.names:
            raise ValueError(f'the table has no class "{name}", only {", ".join(self.names)}')
        return self.names.index(name) + 1

    def classify(self, pixels: np.ndarray) -> Bytes:
        """The class of each pixel."""
        rgb = as_rgb(pixels)
        labels = np.empty(rgb.shape[:2], np.uint8)
        _look_up(rgb.reshape(-1, 3), frozen(self.classes), labels.ravel())
        return labels

    def save(self, path: Path | str) -> None:
        """As a NumPy .npz file, which `load` reads in this and every later release."""
        save_arrays(path, KIND, VERSION, {"names": self.names, "classes": self.classes})

    @classmethod
    def load(cls, path: Path | str) -> "ColourTable":
        """Raises InputError if the file is not whole."""
        arrays = load_arrays(path, KIND, VERSION)
        try:
            return cls(tuple(map(str, arrays["names"])), arrays["classes"])
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{path}: this {KIND} is damaged") from None


@numba.njit(cache=True)
def _look_up(rgb: Bytes, classes: Bytes, labels: Bytes) -> None:
    for i in range(len(labels)):
        labels[i] = classes[rgb[i, 0] >> SHIFT, rgb[i, 1] >> SHIFT, rgb[i, 2] >> SHIFT]
