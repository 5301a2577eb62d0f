"""On-line edge clustering (Mobalegh 2011, 10.2.3): straight edges, from one row at a time."""

import math

import numba
import numpy as np

from covey.actors.sensors.vision.pictures import Bytes, as_rgb
from covey.robots.geometry import Floats

__all__ = ["EdgeClusterer"]

SETTLED_PIXELS = 24
"""A segment's direction is the mean of its first pixels. A running mean would follow curves."""
ASIDE_PX = 2.5

# What is known of a segment: its pixels, summed gradient and summed place while it settles, the
# columns that it had in the row before and has in this row, and its two ends.
COUNT, GX, GY, SX, SY, WAS_LEFT, WAS_RIGHT, LEFT, RIGHT, X0, Y0, X1, Y1 = range(13)


class EdgeClusterer:
    """Give it an image's rows from the top. It keeps one row, and the segments that are open.

    `threshold` is on |Gx| + |Gy| of Roberts' cross, in the colour channel where that is greatest.
    """

    def __init__(
        self, threshold: float = 40.0, tolerance: float = math.radians(30), min_pixels: int = 20
    ) -> None:
        self._threshold, self._alike = max(float(threshold), 1.0), math.cos(tolerance)
        self._min_pixels, self._y, self._count = min_pixels, 0, 0
        self._above: Bytes | None = None
        self._open = np.zeros((0, 13))

    def add_row(self, row: np.ndarray) -> Floats:
        """Takes (width, 3) bytes. Returns the segments that have ended, as `cluster_edges` does."""
        if row.dtype != np.uint8 or row.shape[1:] != (3,):
            raise ValueError("a row is a (width, 3) array of bytes")
        if self._above is not None and len(row) != len(self._above):
            raise ValueError(f"a row of {len(row)} pixels follows one of {len(self._above)}")
        above, self._above, self._y = self._above, row.copy(), self._y + 1
        if above is None:
            self._open = np.zeros((2 * len(row), 13))
            return np.zeros((0, 5))
        count = _extend(
            above, self._above, self._y - 1.5, self._threshold, self._alike, self._open, self._count
        )
        segments = self._open[:count]
        going = segments[:, LEFT] <= segments[:, RIGHT]
        ended, self._count = self._long(segments[~going]), int(going.sum())
        self._open[: self._count] = segments[going]
        return ended

    def finish(self) -> Floats:
        """The segments that reach the last row. It is then ready for another image."""
        ended = self._long(self._open[: self._count])
        self._above, self._y, self._count = None, 0, 0
        return ended

    def _long(self, segments: Floats) -> Floats:
        long = segments[:, COUNT] >= self._min_pixels
        return np.asarray(segments[long][:, [X0, Y0, X1, Y1, COUNT]])


def cluster_edges(pixels: np.ndarray, threshold: float = 40.0, min_pixels: int = 20) -> Floats:
    """Rows of (x0, y0, x1, y1, pixels) for the straight edges of a whole image."""
    clusterer = EdgeClusterer(threshold, min_pixels=min_pixels)
    return np.concatenate([*map(clusterer.add_row, as_rgb(pixels)), clusterer.finish()])


@numba.njit(cache=True)
def _extend(
    above: Bytes, row: Bytes, y: float, threshold: float, alike: float, segments: Floats, count: int
) -> int:
    """Cuts the row into runs of edge pixels of one direction, and gives each to a segment."""
    for segment in segments[:count]:
        segment[WAS_LEFT], segment[WAS_RIGHT] = segment[LEFT], segment[RIGHT]
        segment[LEFT], segment[RIGHT] = math.inf, -math.inf
    first, sum_x, sum_y = -1, 0.0, 0.0
    for x in range(len(row)):
        falling = rising = 0.0
        for channel in range(3 if x + 1 < len(row) else 0):
            one = float(row[x + 1, channel]) - float(above[x, channel])
            two = float(above[x + 1, channel]) - float(row[x, channel])
            if abs(one) + abs(two) > abs(falling) + abs(rising):
                falling, rising = one, two
        gx, gy, edge = falling + rising, falling - rising, abs(falling) + abs(rising) >= threshold
        if first >= 0 and not (edge and _cosine(gx, gy, sum_x, sum_y) > alike):
            count = _join_run(first + 0.5, x - 0.5, y, sum_x, sum_y, alike, segments, count)
            first, sum_x, sum_y = -1, 0.0, 0.0
        if edge:
            first, sum_x, sum_y = (x if first < 0 else first), sum_x + gx, sum_y + gy
    return count


@numba.njit(cache=True)
def _cosine(ax: float, ay: float, bx: float, by: float) -> float:
    return (ax * bx + ay * by) / math.sqrt((ax * ax + ay * ay) * (bx * bx + by * by) + 1e-9)


@numba.njit(cache=True)
def _join_run(
    left: float,
    right: float,
    y: float,
    gx: float,
    gy: float,
    alike: float,
    segments: Floats,
    count: int,
) -> int:
    """Joins a run to a segment that it touches, runs along and was heading for; or begins one."""
    chosen = count
    for i in range(count):
        known = segments[i]
        touches = left <= known[WAS_RIGHT] + 2 and right >= known[WAS_LEFT] - 2
        if touches and _cosine(gx, gy, known[GX], known[GY]) > alike:
            chosen = i
            if known[COUNT] >= SETTLED_PIXELS:
                # The line from its settled middle through its last end says where it goes next.
                dx, dy = known[X1] - known[X0], known[Y1] - known[Y0]
                length = math.hypot(dx, dy) + 1e-9
                to_left = ((left - known[SX]) * dy - (y - known[SY]) * dx) / length
                to_right = ((right - known[SX]) * dy - (y - known[SY]) * dx) / length
                if min(to_left, to_right) > ASIDE_PX or max(to_left, to_right) < -ASIDE_PX:
                    chosen = count
                    continue
            break
    segment, pixels = segments[chosen], right - left + 1
    if chosen == count:
        count += 1
        for k in range(len(segment)):
            segment[k] = 0
        segment[WAS_LEFT], segment[WAS_RIGHT] = math.inf, -math.inf
        segment[LEFT], segment[RIGHT] = left, right
        segment[X0] = segment[X1] = (left + right) / 2
        segment[Y0] = segment[Y1] = y
    if segment[COUNT] < SETTLED_PIXELS:
        share = pixels / (segment[COUNT] + pixels)
        segment[GX], segment[GY] = segment[GX] + gx, segment[GY] + gy
        segment[SX] += share * ((left + right) / 2 - segment[SX])
        segment[SY] += share * (y - segment[SY])
    segment[COUNT] += pixels
    segment[LEFT], segment[RIGHT] = min(segment[LEFT], left), max(segment[RIGHT], right)
    if abs(segment[GX]) > abs(segment[GY]):  # Steep, so y is the master.
        segment[X1], segment[Y1] = (left + right) / 2, y
    else:
        if segment[X0] > segment[X1]:
            segment[X0], segment[X1] = segment[X1], segment[X0]
            segment[Y0], segment[Y1] = segment[Y1], segment[Y0]
        if left < segment[X0]:
            segment[X0], segment[Y0] = left, y
        if right > segment[X1]:
            segment[X1], segment[Y1] = right, y
    return count
