"""Balls in an image: candidates within the field, and a trained check of each."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from covey.actors.sensors.vision.ball_check import BallCheck, Network, bundled_check
from covey.actors.sensors.vision.blobs import find_blobs
from covey.actors.sensors.vision.orientation_search import STRICT, SearchSettings, search_circles
from covey.actors.sensors.vision.patches import Pyramid
from covey.actors.sensors.vision.pictures import halved
from covey.actors.sensors.vision.scene import TURF, Scene
from covey.robots.geometry import Floats

__all__ = ["find_balls", "find_round_things"]

THRESHOLD = 0.7
BLOBS, CIRCLES, FINALISTS = 100, 8, 10
ENOUGH_TURF, OFF_TURF_ODDS = 0.35, 6.0
_ANGLES = np.linspace(0, 2 * math.pi, 32, endpoint=False)
_RING = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) * np.tile([[1.35], [1.8]], (16, 1))
LENIENT = SearchSettings(edge=8.0, empty_bins=2, alpha=0.8, beta=0.5, smallest_px=8, centred=False)


@dataclass(frozen=True)
class Detection:
    """A ball, in pixels. The middle of the top left pixel is (0, 0). `score` is from 0 to 1."""

    x: float
    y: float
    radius: float
    score: float


def find_balls(
    image: np.ndarray | Scene, threshold: float = THRESHOLD, check: BallCheck | None = None
) -> list[Detection]:
    """The balls that score at least `threshold`, best first."""
    scene = image if isinstance(image, Scene) else Scene(image)
    check, pyramid = check or bundled_check(), Pyramid(scene.pixels)
    circles = finalists(check.glance, pyramid, candidates(scene), FINALISTS)
    circles = _corrected(circles, check.look(pyramid.patches(circles, check.look.side)))
    circles = circles[circles[:, 3] > -3]
    mirrored = pyramid.patches(circles, check.look.side)[:, :, ::-1]
    odds = (circles[:, 3] + check.look(mirrored)[:, 0]) / 2
    odds -= OFF_TURF_ODDS * (1 - _turf_around(scene, circles) / ENOUGH_TURF).clip(0)
    circles[:, 3] = 0.5 + 0.5 * np.tanh(odds / 2)
    circles = _distinct(circles[circles[:, 3] >= threshold], FINALISTS)
    circles[:, :2], circles[:, 2] = scene.to_original(circles[:, :2]), circles[:, 2] * scene.scale
    return [Detection(*row) for row in circles.tolist()]


def find_round_things(pixels: np.ndarray, settings: SearchSettings = STRICT) -> list[Detection]:
    """The detector of Mobalegh 2011 alone, best first. It goes by shape, anywhere in the image."""
    return [Detection(*row) for row in _distinct(search_circles(pixels, settings), 100).tolist()]


def candidates(scene: Scene) -> Floats:
    """Rows of (x, y, radius): spots that stand out from the turf, and round things on it."""
    circles = search_circles(halved(scene.half_grey), LENIENT)[:, :3] * 4 + (1.5, 1.5, 0)
    x, y, radius = circles.T
    circles = circles[scene.depth_in_field(x, y + radius) > 0][:CIRCLES]
    return np.concatenate([find_blobs(scene, BLOBS), circles])


def finalists(glance: Network, pyramid: Pyramid, circles: Floats, most: int) -> Floats:
    """The likeliest candidates, each moved onto what may be its ball, with their log odds."""
    for count, within in ((2 * most, 0.2), (most, 0.4)):
        circles = _corrected(circles, glance(pyramid.patches(circles, glance.side)))
        circles = _distinct(circles, count, within)
    return circles


def _turf_around(scene: Scene, circles: Floats) -> Floats:
    """The share of turf just outside each circle. A bright part of a robot has little."""
    if not scene.coloured:
        return np.ones(len(circles))
    ring = circles[:, None, :2] + circles[:, None, 2:3] * _RING
    _, turf, seen = scene.sample(scene.to_original(ring))
    return np.asarray((seen & (turf >= TURF)).sum(axis=1) / seen.sum(axis=1).clip(1))


def _corrected(circles: Floats, outputs: np.ndarray) -> Floats:
    radii, shifts = circles[:, 2:3], outputs[:, 1:].clip(-0.8, 0.8)
    centres = circles[:, :2] + radii * shifts[:, :2]
    return np.column_stack([centres, radii * np.exp(shifts[:, 2:]), outputs[:, 0]])


def _distinct(circles: Floats, most: int, within: float = 1.0) -> Floats:
    """The best by the last column, without those `within` so many radii of a better one."""
    ranked = circles[np.argsort(-circles[:, 3], kind="stable")]
    return ranked[: _thin(ranked, most, within)]


@numba.njit(cache=True)
def _thin(ranked: Floats, most: int, within: float) -> int:
    """At 1, a circle goes if one of the two holds the other's centre. Below, sizes count too."""
    kept = 0
    for i in range(len(ranked)):
        for j in range(kept):
            apart = (ranked[i, 0] - ranked[j, 0]) ** 2 + (ranked[i, 1] - ranked[j, 1]) ** 2
            unlike, larger = (ranked[i, 2] - ranked[j, 2]) ** 2, max(ranked[i, 2], ranked[j, 2])
            if apart + unlike <= within**2 * (larger**2 + unlike):
                break
        else:
            for k in range(4):
                ranked[kept, k] = ranked[i, k]
            kept += 1
            if kept == most:
                break
    return kept
