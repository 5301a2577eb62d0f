"""Zhou's detector: one machine tells day from night, and one for each marks the pixels."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from covey.actors.sensors.roads.features import (
    PIXEL_FEATURES,
    SCENE_FEATURES,
    Features,
    FeatureSet,
    features_of,
)
from covey.actors.sensors.roads.svm import Svm
from covey.actors.sensors.roads.tracing import Mask, trace, without_blots
from covey.actors.sensors.vision.array_files import load_arrays, save_arrays
from covey.actors.sensors.vision.pictures import Singles
from covey.errors import InputError
from covey.robots.geometry import Floats

__all__ = ["YellowLineDetector"]

BUNDLED = Path(__file__).with_name("yellow_lines.npz")
KIND, VERSION = "covey yellow-line model", 1
_MACHINES = ("time", "day", "night")


@dataclass(frozen=True)
class RoadView:
    """In the pixels of the image: a `mask` of the paint, and (x, y) along each of the `lines`."""

    night: bool
    mask: Mask
    lines: list[Floats]


@dataclass(frozen=True)
class YellowLineDetector:
    """`load()` gives the bundled one, and `load(path)` one that you trained."""

    features: FeatureSet
    time: Svm
    day: Svm
    night: Svm

    def detect(self, pixels: NDArray[Any]) -> RoadView:
        """`pixels` is (height, width, 3), in RGB. Raises ValueError if it is no picture."""
        features = features_of(pixels, self.features)
        night, mask = self.mark(features)
        size = pixels.shape[1], pixels.shape[0]
        scale = np.divide(size, mask.shape[::-1])
        lines = [(line + 0.5) * scale - 0.5 for line in trace(mask)]
        whole = Image.fromarray(mask).resize(size, Image.Resampling.NEAREST)
        return RoadView(night, np.array(whole), lines)

    def mark(self, features: Features) -> tuple[bool, Mask]:
        """Whether it is night, and the paint in the working copy."""
        night = bool(self.time.scores(features.scene[None])[0] > 0)
        return night, paint_of(features, pixel_scores(self.night if night else self.day, features))

    def save(self, path: Path | str) -> None:
        """As a NumPy .npz file, which `load` reads in this and every later release."""
        arrays: dict[str, Any] = {"features": self.features}
        for name in _MACHINES:
            arrays |= getattr(self, name).to_arrays(name)
        save_arrays(path, KIND, VERSION, arrays)

    @classmethod
    def load(cls, path: Path | str | None = None) -> "YellowLineDetector":
        """Raises InputError if the file is not a whole model."""
        if path is None:
            return _bundled()
        arrays = load_arrays(path, KIND, VERSION)
        try:
            features = str(arrays["features"])
            sizes = zip(_MACHINES, (SCENE_FEATURES, *PIXEL_FEATURES[features]), strict=True)
            machines = [Svm.from_arrays(arrays, name, size) for name, size in sizes]
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{path}: the arrays of this {KIND} are damaged") from None
        return cls(cast(FeatureSet, features), *machines)


@functools.cache
def _bundled() -> YellowLineDetector:
    return YellowLineDetector.load(BUNDLED)


def pixel_scores(machine: Svm, features: Features) -> Singles:
    return machine.scores(features.pixels[:, : len(machine.mean)])


def paint_of(features: Features, scores: Singles) -> Mask:
    marked = np.zeros(features.shape, bool)
    marked.flat[features.places[scores > 0]] = True
    return without_blots(marked)
