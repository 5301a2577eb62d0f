"""Field lines: edge traces that have a band of white beside them, with turf on both its sides."""

import math
from dataclasses import dataclass

import numba
import numpy as np

from covey.actors.sensors.vision.gradient_grid import trace_edges
from covey.actors.sensors.vision.pictures import Bytes
from covey.actors.sensors.vision.scene import TURF, Scene
from covey.robots.geometry import Floats
from covey.robots.polylines import path_length

__all__ = ["find_lines"]

CELL_PX = 5
"""In the half-size image."""
EDGE_OVER_NOISE = 2.2
MIN_CONTRAST = 0.1
"""Of the turf's brightness."""
WIDEST = 0.11
"""Of the image's longer side."""
MIN_LENGTH_PX, MAX_GAP_PX = 28.0, 36.0


@dataclass(frozen=True)
class Line:
    """Rows of `points` are (x, y) along its middle, and `widths` its width at each, in pixels."""

    points: Floats
    widths: Floats


def find_lines(image: np.ndarray | Scene) -> list[Line]:
    """Straight or curved, the longest first."""
    scene = image if isinstance(image, Scene) else Scene(image)
    top = int(scene.boundary.min()) // 2
    traces = trace_edges(scene.half_grey[top:], _edge_threshold(scene), CELL_PX, halve=False)
    edges = traces.points * (2, 2, 1, 1) + (0.5, 0.5 + 2 * top, 0, 0)
    bands = np.zeros((len(edges), 3))
    profile = np.empty(int(WIDEST * max(scene.width, scene.height)) + 16)
    least = MIN_CONTRAST * scene.level + 1
    _measure_bands(scene.pixels, scene.grey, scene.turf, edges, least, profile, bands)
    bands[scene.depth_in_field(bands[:, 0], bands[:, 1]) < 0] = 0
    pieces = _pieces(bands, np.repeat(np.arange(len(traces)), np.diff(traces.starts)), scene)
    chains = [(path_length(chain[:, :2]), chain) for chain in _joined(pieces)]
    return [
        Line(scene.to_original(chain[:, :2]), chain[:, 2] * scene.scale)
        for length, chain in sorted(chains, key=lambda pair: -pair[0])
        if length > max(MIN_LENGTH_PX, 3 * chain[:, 2].mean())
    ]


def _edge_threshold(scene: Scene) -> float:
    """Above the grain of this turf, in this light."""
    rows = scene.half_grey[::8].astype(np.int16)
    slopes = np.abs(rows[:, 2:] - rows[:, :-2])[scene.turf[::16, ::2][:, 1:-1] >= TURF]
    grain = float(np.minimum(slopes, 0.15 * scene.level).mean()) / 2 if slopes.size else 0.0
    return max(EDGE_OVER_NOISE * grain, 0.02 * scene.level, 0.8)


@numba.njit(cache=True)
def _at(image: Bytes, x: float, y: float) -> float:
    row, column = min(max(y + 0.5, 0), image.shape[0] - 1), min(max(x + 0.5, 0), image.shape[1] - 1)
    return float(image[np.uint64(row), np.uint64(column)])


@numba.njit(cache=True, error_model="numpy")
def _measure_bands(
    pixels: Bytes,
    grey: Bytes,
    turf: Bytes,
    edges: Floats,
    least: float,
    profile: Floats,
    bands: Floats,
) -> None:
    """Walks from each edge across the bright side. For paint, gives (x, y, width) of its middle."""
    lead, blue = 4, pixels[:, :, 2]
    for i in range(len(edges)):
        x, y, dx, dy = edges[i, 0], edges[i, 1], edges[i, 2], edges[i, 3]
        if _at(turf, x - lead * dx, y - lead * dy) + _at(turf, x - 8 * dx, y - 8 * dy) < TURF:
            continue
        peak, base, end = 0.0, 255.0, 0
        for step in range(len(profile)):
            u, v = x + (step - lead) * dx, y + (step - lead) * dy
            value = 0.0
            for aside in (-3.0, -1.0, 1.0, 3.0):
                value += _at(grey, u - aside * dy, v + aside * dx) / 4
            profile[step] = value
            if step < lead:
                base = min(base, value)
            else:
                peak = max(peak, value)
            if step > lead + 1 and value < base + 0.4 * (peak - base):
                end = step
                break
        if not end or peak - base < least:
            continue
        half, first, last = base + 0.45 * (peak - base), 0, end
        while profile[first] < half or profile[first + 1] < base + 0.2 * (peak - base):
            first += 1
            if first == end:
                break
        while last > first and profile[last] < half:
            last -= 1
        width, middle = last - first + 1.0, (first + last) / 2 - lead
        x, y, reach = x + middle * dx, y + middle * dy, 0.65 * width + 3
        paint = True
        for side in (-reach, reach):
            u, v = x + side * dx, y + side * dy
            brighter = _at(grey, x, y) - _at(grey, u, v)
            paint &= _at(turf, u, v) >= 0.7 * TURF and brighter > 0.5 * least
            paint &= _at(blue, x, y) - _at(blue, u, v) > 0.55 * brighter  # White, not lit grass.
        if paint:
            bands[i, 0], bands[i, 1], bands[i, 2] = x, y, width


def _pieces(bands: Floats, numbers: np.ndarray, scene: Scene) -> list[Floats]:
    """Smooth runs of bands along a trace. Of the traces on a line's two sides the longer counts."""
    good = np.flatnonzero(bands[:, 2])
    bands, widths = bands[good], bands[good, 2]
    breaks = (np.diff(good) > 2) | (np.diff(numbers[good]) != 0)
    breaks |= np.abs(np.diff(widths)) > 3 + 0.4 * np.minimum(widths[1:], widths[:-1])
    bounds = np.concatenate([[0], np.flatnonzero(breaks) + 1, [len(bands)]])
    covered = np.zeros((scene.height // 2 + 1, scene.width // 2 + 1), np.bool_)
    pieces = []
    for index in np.argsort(-np.diff(bounds), kind="stable").tolist():
        run = bands[bounds[index] : bounds[index + 1]]
        if len(run) < 3:
            break
        first, stop = _claim(run, covered)
        if stop - first >= 2:
            pieces.append(run[first:stop])
    return pieces


@numba.njit(cache=True)
def _claim(run: Floats, covered: np.ndarray) -> tuple[int, int]:
    """The part of a run between its covered ends, if most of that is new. It is covered then."""
    height, width = covered.shape
    first, stop, new = len(run), 0, 0
    for i in range(len(run)):
        row, column = int(run[i, 1] / 2), int(run[i, 0] / 2)
        if not covered[min(max(row, 0), height - 1), min(max(column, 0), width - 1)]:
            first, stop, new = min(first, i), i + 1, new + 1
    if new < 2 or 2 * new < stop - first:
        return 0, 0
    for i in range(first, stop - 1):
        dx, dy = run[i + 1, 0] - run[i, 0], run[i + 1, 1] - run[i, 1]
        reach = int(1.3 + run[i, 2] / 8)
        steps = int(math.sqrt(dx * dx + dy * dy) / (2 * reach)) + 1
        for step in range(steps + 1):
            x = int((run[i, 0] + dx * step / steps) / 2)
            y = int((run[i, 1] + dy * step / steps) / 2)
            for row in range(max(y - reach, 0), min(y + reach + 1, height)):
                for column in range(max(x - reach, 0), min(x + reach + 1, width)):
                    covered[row, column] = True
    return first, stop


def _joined(pieces: list[Floats]) -> list[Floats]:
    """Links ends that face each other across a short gap, such as a crossing or worn paint."""
    pieces = pieces[:300]
    if not pieces:
        return []
    ends = np.array([piece[i, :2] for piece in pieces for i in (0, -1)]) @ (1, 1j)
    inner = np.array([row[:2] for p in pieces for row in (p[:4][-1], p[-4:][0])]) @ (1, 1j)
    outward = (ends - inner) / (np.abs(ends - inner) + 1e-9)
    gaps = ends - ends[:, None]
    one, other = np.nonzero(np.triu(np.abs(gaps) < MAX_GAP_PX, 1))
    along = gaps[one, other] * np.conj(outward[one] - outward[other]) / 2
    facing = (outward[one] * np.conj(outward[other])).real < -0.9
    good = facing & (along.real > -6) & (np.abs(along.imag) < 2.5 + 0.1 * np.abs(along.real))
    partners: dict[int, int] = {}
    for index in np.flatnonzero(good)[np.argsort(np.abs(along[good]), kind="stable")]:
        a, b = int(one[index]), int(other[index])
        if a not in partners and b not in partners:
            partners[a], partners[b] = b, a
    chains, used = [], set()
    for start in sorted(range(len(ends)), key=partners.__contains__):
        chain, end = [], start
        while end >= 0 and end // 2 not in used:
            used.add(end // 2)
            chain.append(pieces[end // 2][:: -1 if end % 2 else 1])
            end = partners.get(end ^ 1, -1)
        if chain:
            chains.append(np.concatenate(chain))
    return chains
