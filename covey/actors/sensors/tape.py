"""Find dark tape on a lighter floor by three fixed thresholds (Chaudhry 2015, 3.3 and 3.4)."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = ["MAX_TAPE_SHARE", "calibrate", "find_tape", "window_of"]

MAX_TAPE_SHARE = 0.25
"""If a larger share of the window is dark, that is darkness or a shadow, and no tape."""
_MIN_TAPE_SHARE = 0.004  # Less than this is dirt.
_LEAST_CONTRAST = 30


def window_of(pixels: NDArray[Any]) -> NDArray[Any]:
    """The rows that are searched: the middle third, without the robot's feet or the distance."""
    third = len(pixels) // 3
    return pixels[third : len(pixels) - third]


def find_tape(pixels: NDArray[np.uint8], thresholds: Sequence[int]) -> tuple[float | None, float]:
    """The tape's centroid, from -1 at the right edge to 1 at the left, and its share of the window.

    The centroid is None if that share is too small or too large for a line.
    """
    dark = (window_of(_channels(pixels)) < np.asarray(thresholds)).all(axis=2)
    share, columns = float(dark.mean()), dark.sum(axis=0)
    if not _MIN_TAPE_SHARE <= share <= MAX_TAPE_SHARE:
        return None, share
    middles = (np.arange(len(columns)) + 0.5) / len(columns)
    return float(1 - 2 * np.average(middles, weights=columns)), share


def calibrate(photos: Iterable[NDArray[np.uint8]]) -> tuple[int, int, int]:
    """Red, green and blue levels between the lightest tape and the darkest floor.

    Each photo shows the tape on its floor, under another light. Raises ValueError if one shows no
    tape, or if no level parts the two in all of them.
    """
    tapes, floors = [], []
    for number, photo in enumerate(photos, 1):
        colours = np.broadcast_to(_channels(photo), (*photo.shape[:2], 3)).reshape(-1, 3)
        grey = colours.mean(axis=1)
        is_tape = _darkest_peak(grey)
        if is_tape is None:
            raise ValueError(f"photo {number} shows no dark tape on a lighter floor")
        tapes.append(np.percentile(colours[is_tape], 75, axis=0))
        floors.append(np.percentile(colours[~is_tape], 3, axis=0))
    if not tapes:
        raise ValueError("there are no photos to calibrate with")
    tape, floor = np.max(tapes, axis=0), np.min(floors, axis=0)
    if not (tape + 1 < floor).any():
        lightest, darkest = np.sum(tapes, axis=1).argmax() + 1, np.sum(floors, axis=1).argmin() + 1
        raise ValueError(
            f"the tape in photo {lightest} is as light as the floor in photo {darkest}: "
            "use blacker tape, or more even light"
        )
    # The geometric mean, since shade scales a level; 4 levels allow for the noise on black tape.
    # A channel in which the two overlap must not reject the tape.
    levels = np.maximum(np.sqrt((tape + 4) * floor), tape + 1)
    red, green, blue = levels.round().astype(int).tolist()
    return red, green, blue


def _channels(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """RGB, or one channel of grey."""
    shaped = pixels[..., None] if pixels.ndim == 2 else pixels
    if shaped.ndim != 3 or not shaped.size or shaped.dtype != np.uint8 or shaped.shape[2] > 4:
        raise ValueError(f"{pixels.dtype} of shape {list(pixels.shape)} is no grey or RGB picture")
    return shaped[..., : 3 if shaped.shape[2] >= 3 else 1]


def _darkest_peak(grey: NDArray[np.float64]) -> NDArray[np.bool_] | None:
    """Otsu's split, repeated on its dark side since shade makes a peak of its own."""
    counts, levels = np.bincount(grey.astype(int), minlength=256), np.log(np.arange(256) + 8)
    peak = None
    while (total := counts.sum()) and len(counts) > 1:
        below, sums = np.cumsum(counts), np.cumsum(counts * levels[: len(counts)])
        between = (sums[-1] * below / total - sums) ** 2 / np.maximum(below * (total - below), 1)
        split = int(between[:-1].argmax()) + 1
        dark, light = grey < split, (grey >= split) & (grey < len(counts))
        if dark.mean() < _MIN_TAPE_SHARE or not light.any():
            break
        if (
            dark.mean() <= MAX_TAPE_SHARE
            and np.median(grey[light]) - np.median(grey[dark]) >= _LEAST_CONTRAST
        ):
            peak = dark
        counts = counts[:split]
    return peak
