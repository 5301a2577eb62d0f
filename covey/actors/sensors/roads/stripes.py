"""A bank of filters for stripes that are yellower than both their sides."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from covey.actors.sensors.vision.pictures import Bytes, Singles

STRIPE_FEATURES = 19

_ANGLES = np.arange(16) * np.pi / 16
_ALONG_PX = np.linspace(-9, 9, 7)
_SIDES_PX = np.array([3, 6, 11, 19])
_HANDICAPS = np.array([0, 0, 0, 0.1], np.float32)
"""A broad stripe must be vivid, or every verge and patch of sun would be one."""
_BEYOND_PX = np.arange(10, 46, 5)
_MARGIN_PX = 48
_BLACK = 12
"""Added before the logarithm, which would otherwise blow up the noise of the dark."""
_VANISHING = (0.5, 0.42)
"""Roughly where a road ends in a forward camera's image, as shares of its width and height."""


def _steps(along: Any, across: Any = 0) -> NDArray[np.intp]:
    """The (rows, columns) of those offsets. The last but one axis is that of the angles."""
    along, across = np.asarray(along)[..., None], np.asarray(across)[..., None]
    cos, sin = np.cos(_ANGLES), np.sin(_ANGLES)
    steps = np.stack([along * sin + across * cos, along * cos - across * sin], axis=-1)
    return np.asarray(np.rint(steps), np.intp)


def _inner(plane: Singles, margin: int, step: Any = (0, 0)) -> Singles:
    (rows, columns), (down, right) = plane.shape, step
    return plane[margin + down : rows - margin + down, margin + right : columns - margin + right]


class Stripes:
    """Colours are ratios, so neither shadows nor the colour of the lamps alter a contrast much.

    `strength` is by how much a stripe through each pixel is yellower than the yellower of its two
    sides, at the best of 16 directions and 4 widths.
    """

    def __init__(self, rgb: Bytes) -> None:
        red, green, blue = np.log(np.moveaxis(rgb, 2, 0).astype(np.float32) + _BLACK)
        planes = ((red + green) / 2 - blue, red - green, (red + green) / 2)
        self._yellow, self._red, self._bright = (
            np.pad(ndimage.gaussian_filter(plane, 0.8, truncate=2.5), _MARGIN_PX, "edge")
            for plane in planes
        )
        self.strength = np.full(red.shape, -np.inf, np.float32)
        self._angle = np.zeros(red.shape, np.uint8)
        reach, taps, sides = int(_SIDES_PX[-1]), _steps(_ALONG_PX), _steps(0, _SIDES_PX)
        for angle in range(len(_ANGLES)):
            first, *others = (_inner(self._yellow, _MARGIN_PX - reach, t) for t in taps[:, angle])
            along = first.copy()
            for other in others:
                along += other
            flanks = np.full_like(self.strength, np.inf)
            for side, handicap in zip(sides[:, angle], _HANDICAPS * len(taps), strict=True):
                yellower = np.maximum(_inner(along, reach, side), _inner(along, reach, -side))
                np.minimum(flanks, yellower + handicap, out=flanks)
            strength = (_inner(along, reach) - flanks) / len(taps)
            self._angle[strength > self.strength] = angle
            np.maximum(self.strength, strength, out=self.strength)

    def describe(self, places: NDArray[np.intp]) -> list[NDArray[Any]]:
        """Columns for the pixels at those flat indices: colours, surroundings, length and place."""
        height, width = self.strength.shape
        rows, columns = np.divmod(places, width)
        angles, stride = self._angle.ravel()[places], (width + 2 * _MARGIN_PX, 1)
        centres = (rows + _MARGIN_PX) * stride[0] + columns + _MARGIN_PX

        def indices(along: Any, across: Any = 0) -> NDArray[np.intp]:
            return np.asarray(centres + (_steps(along, across) @ stride)[..., angles])

        across = np.concatenate([[0], _SIDES_PX, -_SIDES_PX])
        taps = indices(_ALONG_PX[:, None], across)
        yellows = self._yellow.ravel()[taps]
        profiles = [yellows.mean(axis=0)]
        profiles += [plane.ravel()[taps[::2]].mean(axis=0) for plane in (self._red, self._bright)]
        side = (np.maximum(*np.split(profiles[0][1:], 2)) + _HANDICAPS[:, None]).argmin(axis=0)
        each = np.arange(len(rows))
        yellow, red, bright = (p[0] for p in profiles)
        left, right = (
            [p[first + side, each] for p in profiles] for first in (1, 1 + len(_SIDES_PX))
        )
        ground = [(one + other) / 2 for one, other in zip(left, right, strict=True)]
        road = [self._road_level(plane) for plane in (self._yellow, self._red, self._bright)]
        contrast = yellow - ground[0] + 0.02

        beyond = indices(np.stack([_BEYOND_PX, -_BEYOND_PX]))
        turned = np.abs(np.pad(self._angle, _MARGIN_PX).ravel()[beyond].astype(np.int8) - angles)
        strengths = np.pad(self.strength.clip(0, 0.3), _MARGIN_PX).ravel()[beyond]
        onward = np.sqrt((strengths * ((turned <= 1) | (turned == len(_ANGLES) - 1))).mean(axis=1))

        edges = np.abs(self._bright - ndimage.uniform_filter(self._bright, 5))
        clutter = ndimage.uniform_filter(edges, 41).ravel()[centres]
        aside, below = columns - _VANISHING[0] * width, rows - _VANISHING[1] * height
        return [
            np.tanh(1.5 * yellow),
            np.arctan2(red - ground[1], contrast),
            np.arctan2(bright - ground[2], 2 * contrast),
            np.tanh(2 * (bright - np.maximum(left[2], right[2]))),
            np.tanh(2 * np.sqrt(np.abs(left[0] - right[0]))),
            np.tanh(1.5 * np.sqrt(np.abs(left[2] - right[2]))),
            np.tanh(3 * (ground[0] - road[0])),
            np.tanh(3 * (ground[1] - road[1])),
            ground[2] - road[2],
            np.tanh(yellows[:, 0].std(axis=0) / contrast),
            side / 3,
            onward.min(axis=0),
            onward.max(axis=0),
            np.sqrt(clutter.clip(0)),
            rows / height,
            np.abs(aside) / width,
            np.sin(_ANGLES[angles]),
            np.abs(np.sin(np.arctan2(below, aside) - _ANGLES[angles])),
            np.tanh(below / height * 10),
        ]

    def _road_level(self, plane: Singles) -> float:
        """The median over the part of the image that is most often road."""
        height, width = self.strength.shape
        road = _inner(plane, _MARGIN_PX)[height * 11 // 20 :, width // 4 :]
        return float(np.median(road[: height // 4 + 1 : 2, : width // 2 + 1 : 2]))
