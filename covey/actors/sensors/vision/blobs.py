"""Ball candidates: spots of any size that are brighter or less green than what lies around them."""

import math

import numba
import numpy as np
from numpy.typing import NDArray

from covey.actors.sensors.vision.pictures import Bytes, Singles
from covey.actors.sensors.vision.scene import CELL_PX, Scene
from covey.robots.geometry import Floats

MIN_RADIUS_PX = 4.0
RADIUS_STEP = 1.38
MIN_CONTRAST = 18.0
"""Of 255, for white on turf."""
BEYOND = 50.0
"""What lies outside the image counts as half-way from turf to something dark."""
_MOST_PEAKS = 20_000
_MARGIN = 6

Sums = NDArray[np.int32]


def find_blobs(scene: Scene, most: int) -> Floats:
    """Rows of (x, y, radius) that reach into the field, the most distinct first."""
    values = np.arange(256)
    brighter = (2.2 * (values - scene.level) / (values + scene.level + 10)).clip(0, 1)
    top = max(int(scene.boundary.min()) - 6 * CELL_PX, 0)
    sums = np.zeros((scene.height - top + 1, scene.width + 1), np.int32)
    pixels, grey, turf = (image[top:] for image in (scene.pixels, scene.grey, scene.turf))
    _integrate(pixels, grey, turf, (150 * brighter).astype(np.int32), sums)
    peaks, count = np.empty((_MOST_PEAKS, 4)), 0
    sizes = math.log(min(scene.height, scene.width) / 3 / MIN_RADIUS_PX, RADIUS_STEP)
    for size in range(math.floor(sizes), -1, -1):
        radius = MIN_RADIUS_PX * RADIUS_STEP**size
        step = max(2, round(0.38 * radius))
        shape = [(length - 2) // step + 1 + 2 * _MARGIN for length in sums.shape]
        inner, outer, scores = (np.full(shape, v, np.float32) for v in (0, BEYOND, 0))
        _box_means(sums, step, int(0.72 * radius), inner)
        _box_means(sums, step, int(0.35 * radius), outer)
        _contrasts(inner, outer, round(1.5 * radius / step), round(1.12 * radius / step), scores)
        highest = scene.boundary - top - CELL_PX - min(1.2 * radius, 12 + 0.3 * radius)
        count = _add_peaks(scores, highest, radius, step, peaks, count)
    peaks = peaks[:count]
    peaks[:, 1] += top
    # Small spots are many, and stand out by chance more often.
    ranked = peaks[np.argsort(-peaks[:, 3] * np.minimum(peaks[:, 2], 16) ** 0.3, kind="stable")]
    return ranked[: _thin(ranked, most), :3]


@numba.njit(cache=True)
def _integrate(pixels: Bytes, grey: Bytes, turf: Bytes, brighter: Sums, sums: Sums) -> None:
    """Sums how each pixel stands out: by brightness, by not being turf, and as yellow or orange."""
    for y in range(grey.shape[0]):
        row = 0
        for x in range(grey.shape[1]):
            red, green = np.int64(pixels[y, x, 0]), np.int64(pixels[y, x, 1])
            warmth = int(np.minimum(red, 2 * green) - np.int64(pixels[y, x, 2])) - 40
            unlike = (255 - np.int64(turf[y, x])) * (105 + min(max(2 * warmth, 0), 150)) >> 8
            row += brighter[grey[y, x]] + unlike
            sums[y + 1, x + 1] = sums[y, x + 1] + row


@numba.njit(cache=True, error_model="numpy", fastmath=True)
def _box_means(sums: Sums, step: int, half: int, means: Singles) -> None:
    """Of a square around every `step`-th pixel, as far as it is in the image."""
    for row in range(means.shape[0] - 2 * _MARGIN):
        top, bottom = max(row * step - half, 0), min(row * step + half + 1, len(sums) - 1)
        above, below, out = sums[top], sums[bottom], means[row + _MARGIN, _MARGIN:-_MARGIN]
        for column in range(len(out)):
            left = np.uint64(max(column * step - half, 0))
            right = np.uint64(min(column * step + half + 1, len(above) - 1))
            total = below[right] - above[right] - below[left] + above[left]
            out[column] = np.float32(total) / np.float32(np.int64(right - left) * (bottom - top))


@numba.njit(cache=True, fastmath=True)
def _contrasts(inner: Singles, outer: Singles, far: int, slant: int, scores: Singles) -> None:
    """Against four opposite pairs around it. A line has none along itself, and scores little."""
    width, around = inner.shape[1], outer.ravel()
    first = _MARGIN * width + _MARGIN
    inside, out = inner.ravel()[first:-first], scores.ravel()[first:-first]
    across, down, falling, rising = far, far * width, slant * (width + 1), slant * (width - 1)
    east, west = around[first + across :], around[first - across :]
    south, north = around[first + down :], around[first - down :]
    south_east, north_west = around[first + falling :], around[first - falling :]
    south_west, north_east = around[first + rising :], around[first - rising :]
    for i in range(len(out)):
        p, q = east[i] + west[i], south[i] + north[i]
        r, s = south_east[i] + north_west[i], south_west[i] + north_east[i]
        out[i] = inside[i] - 0.3 * max(p, q, r, s) - 0.05 * (p + q + r + s)


@numba.njit(cache=True)
def _add_peaks(
    scores: Singles, highest: Floats, radius: float, step: int, peaks: Floats, count: int
) -> int:
    for row in range(_MARGIN, scores.shape[0] - _MARGIN):
        line = scores[row, _MARGIN:-_MARGIN]
        for i in range(len(line)):
            if line[i] < MIN_CONTRAST or count == len(peaks):
                continue
            x, y = i * step, (row - _MARGIN) * step
            if y < highest[x]:
                continue
            for near in range(9):
                if scores[row - 1 + near // 3, i + _MARGIN - 1 + near % 3] > line[i]:
                    break
            else:
                peaks[count, 0], peaks[count, 1] = x, y
                peaks[count, 2], peaks[count, 3] = radius, line[i]
                count += 1
    return count


@numba.njit(cache=True)
def _thin(ranked: Floats, most: int) -> int:
    """Moves to the front those that no better one of about the same size and place stands for."""
    kept = 0
    for i in range(len(ranked)):
        if kept == most:
            break
        x, y, radius = ranked[i, 0], ranked[i, 1], ranked[i, 2]
        for j in range(kept):
            alike = 1 / 1.5 < ranked[j, 2] / radius < 1.5
            if alike and math.hypot(ranked[j, 0] - x, ranked[j, 1] - y) < 0.6 * radius:
                break
        else:
            ranked[kept, 0], ranked[kept, 1], ranked[kept, 2] = x, y, radius
            kept += 1
    return kept
