"""How likely a ground radar is to see an aircraft, and how it keeps a lock (Chaudhry 2015, 4.2).

The tables are that work's. They are interpolated linearly: only then does its example start just
outside the radar's reach and end inside it, as it describes.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import RegularGridInterpolator

from covey.robots.geometry import Floats, as_array, relative

NOSE = math.radians(30)
TAIL = math.radians(20)
"""The signature is low while the radar is within these angles of dead ahead or dead astern."""

_SIGNATURE = RegularGridInterpolator(
    ([0, 20, 45, 90], [0, 30, 31, 159, 160, 180]),  # Elevation and azimuth, in degrees either way.
    [
        [5e-5, 5e-5, 0.5, 0.5, 5e-5, 5e-5],
        [5e-4, 5e-4, 0.5, 0.5, 5e-4, 5e-4],
        [5e-3, 5e-3, 1.0, 1.0, 5e-3, 5e-3],
        [1.0, 1.0, 1.0, 1.0, 1.0, 1.0],
    ],
)
_PROBABILITIES = np.array([0.99, 0.5, 0.1, 0.01])
_SIGNATURES = np.array([1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0])
_RANGES_M = 1e3 * np.array(
    [
        [12.0, 15.2, 17.6, 20.8],
        [21.4, 27.1, 31.2, 36.9],
        [38.0, 48.1, 55.6, 65.7],
        [67.6, 85.6, 98.8, 116.8],
        [120.2, 152.2, 175.7, 207.6],
        [213.7, 270.6, 312.5, 369.2],
        [380.0, 481.2, 555.6, 656.6],
    ]
)
_OUT_OF_REACH_M = 660e3


def signature(azimuth: ArrayLike, elevation: ArrayLike) -> Floats:
    """Of an aircraft that has the radar at these angles in its own frame."""
    degrees = np.degrees(np.abs(np.stack(np.broadcast_arrays(elevation, azimuth), axis=-1)))
    return np.asarray(_SIGNATURE(np.minimum(degrees, (90, 180)))).reshape(degrees.shape[:-1])


def probability(signatures: ArrayLike, ranges_m: ArrayLike) -> Floats:
    """Of detection, from 0.01 to 0.99."""
    knots = [np.interp(as_array(signatures), _SIGNATURES, column) for column in _RANGES_M.T]
    drops = (
        drop * np.clip((as_array(ranges_m) - near) / (far - near), 0, 1)
        for drop, near, far in zip(np.diff(_PROBABILITIES), knots, knots[1:], strict=False)
    )
    return np.asarray(_PROBABILITIES[0] + sum(drops))


def detection_probability(
    poses: ArrayLike, altitude_m: float, radar: ArrayLike, bank: ArrayLike = 0.0
) -> Floats:
    """For an aircraft at each (x, y, heading). A positive bank lowers its right wing."""
    seen = relative(poses, (*as_array(radar), 0.0))
    ahead, level_left = seen[..., 0], seen[..., 1]
    cos, sin = np.cos(as_array(bank)), np.sin(as_array(bank))
    left, up = cos * level_left - sin * altitude_m, -sin * level_left - cos * altitude_m
    flat = np.hypot(ahead, left)
    return probability(signature(np.arctan2(left, ahead), np.arctan2(up, flat)), np.hypot(flat, up))


def safe_range(
    threshold: float, altitude_m: float, azimuths: ArrayLike, bank: float = 0.0
) -> float:
    """The distance over the ground beyond which the probability never passes `threshold`.

    That holds at each of the `azimuths`, level or banked either way. It errs outwards, by 0.1 %.
    """
    ranges = np.geomspace(1e3, _OUT_OF_REACH_M, 6500)
    poses = np.stack(np.broadcast_arrays(-ranges[:, None], 0.0, as_array(azimuths)), axis=-1)
    seen = np.zeros(len(ranges), bool)
    for roll in sorted({0.0, bank, -bank}):
        seen |= (detection_probability(poses, altitude_m, (0, 0), roll) > threshold).any(axis=1)
    return float(ranges[min(np.flatnonzero(seen).max(initial=0) + 1, len(ranges) - 1)])


@dataclass
class Lock:
    """One radar's hold on one aircraft. It counts the time for which it has seen the aircraft,
    and starts again once it has not for `lost_after_s`."""

    lost_after_s: float
    held_s: float = 0.0
    longest_s: float = 0.0
    unseen_s: float = 0.0

    def advance(self, detected: bool, seconds: float) -> None:
        if detected:
            self.held_s, self.unseen_s = self.held_s + seconds, 0.0
            self.longest_s = max(self.longest_s, self.held_s)
        else:
            self.unseen_s += seconds
            if self.unseen_s >= self.lost_after_s:
                self.held_s = 0.0
