"""What the three machines see. Saved models depend on every number here: add, never alter."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from covey.actors.sensors.roads.stripes import STRIPE_FEATURES, Stripes
from covey.actors.sensors.vision.pictures import Bytes, Singles, as_rgb

FeatureSet = Literal["extended", "paper"]

LONG_SIDE_PX = 640
SCENE_FEATURES = 14
PIXEL_FEATURES = {"paper": (2, 5), "extended": (5 + STRIPE_FEATURES, 5 + STRIPE_FEATURES)}
"""How many of the columns the machines for the day and for the night take."""
STRENGTH_COLUMN = 4
_FAINTEST_STRIPE = 0.025
_MOST_STRIPES = 20_000


@dataclass(frozen=True)
class Features:
    """Of an image at its working `shape`. `pixels` has a row for each flat index in `places`."""

    shape: tuple[int, int]
    scene: Singles
    places: NDArray[np.int32]
    pixels: NDArray[np.float16]


def working_copy(pixels: NDArray[Any]) -> Bytes:
    """RGB, scaled so that the long side has 640 pixels."""
    picture = Image.fromarray(as_rgb(pixels))
    scale = LONG_SIDE_PX / max(picture.size)
    width, height = (max(round(side * scale), 1) for side in picture.size)
    method = Image.Resampling.BOX if scale <= 1 else Image.Resampling.BILINEAR
    return np.asarray(picture.resize((width, height), method))


def hsv_of(rgb: Bytes) -> Singles:
    """Each from 0 to 1."""
    return np.asarray(Image.fromarray(rgb).convert("HSV"), np.float32) / np.float32(255)


def scene_features(rgb: Bytes) -> Singles:
    """Set 1: the means of H, S, V, R, G and B, and the shares of pixels at their extremes."""
    rgb = np.ascontiguousarray(rgb[::2, ::2])
    hsv = hsv_of(rgb)
    planes = np.dstack([hsv, rgb / 255, hsv[..., :2] < 0.2, rgb < 20, rgb > 250])
    return np.asarray(planes.mean(axis=(0, 1)), np.float32)


def features_of(pixels: NDArray[Any], kind: FeatureSet) -> Features:
    """The columns are H and S (set 2), V and two filtered images (set 3), and then the stripe's.

    The machines are not asked about pixels that cannot be paint: with the paper's sets those with
    no yellow in them or in the upper half, and with the extended set those that are no yellower
    than both their sides.
    """
    rgb = working_copy(pixels)
    stripes, hsv = Stripes(rgb), hsv_of(rgb)
    if kind == "paper":
        places = np.flatnonzero(np.minimum(rgb[..., 0], rgb[..., 1]) > rgb[..., 2])
        places = places[places >= len(rgb) // 2 * rgb.shape[1]]
    else:
        places = np.flatnonzero(stripes.strength > _FAINTEST_STRIPE)
        if len(places) > _MOST_STRIPES:
            order = np.argsort(stripes.strength.ravel()[places], kind="stable")
            places = np.sort(places[order[-_MOST_STRIPES:]])
    hue, saturation, value = hsv.reshape(-1, 3)[places].T
    around = ndimage.uniform_filter(hsv[..., 2], 21).ravel()[places]
    # Contrasts level off, or fresh paint would lie beyond all that the machines have seen.
    columns = [
        (hue + 3 / 8) % 1 - 0.5,  # From yellow, so that the circle is cut in the blue.
        saturation,
        value,
        np.tanh(2 * np.log((value + 0.05) / (around + 0.05))),
        np.tanh(1.5 * np.sqrt(stripes.strength.ravel()[places].clip(0))),
    ]
    if kind == "extended":
        columns += stripes.describe(places)
    table = np.column_stack(columns).astype(np.float16)
    return Features(stripes.strength.shape, scene_features(rgb), places.astype(np.int32), table)
