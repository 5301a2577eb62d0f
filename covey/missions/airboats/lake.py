"""A lake: its convex shore, the cells that it is mapped in, and its simulated water."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from covey.missions.airboats.messages import LakeChart, TrueWater
from covey.robots.geometry import Floats
from covey.robots.plane import Point, rotated

CELL_M = 2.0
CLEAN_WATER = 9.0
"""Dissolved oxygen, in mg/L."""
_OUTLINE = (
    (-0.3, -1.0), (0.45, -1.0), (0.85, -0.72), (1.0, -0.1), (0.9, 0.55), (0.5, 1.0),
    (-0.2, 1.0), (-0.75, 0.7), (-1.0, 0.1), (-0.85, -0.62),
)  # fmt: skip


def outline(length: float, width: float) -> tuple[Point, ...]:
    return tuple((x * length / 2, y * width / 2) for x, y in _OUTLINE)


class Lake:
    """Raises ValueError unless the shore is convex and anticlockwise."""

    def __init__(self, shore: Sequence[Point]) -> None:
        self.shore: Floats = np.array(shore, dtype=np.float64).reshape(-1, 2)
        self.edges = edges = np.roll(self.shore, -1, axis=0) - self.shore
        lengths = np.hypot(*edges.T)[:, None]
        if len(edges) < 3 or not lengths.all():
            raise ValueError("a shore needs three or more corners, each once")
        self.inward: Floats = edges[:, ::-1] * (-1, 1) / lengths
        self._offsets = (self.inward * self.shore).sum(axis=1)
        if self.offshore(self.shore).min() < -1e-6:
            raise ValueError("a shore must be convex, with its corners anticlockwise")
        self.corner: Floats = self.shore.min(axis=0)
        self.centre: Floats = self.shore.mean(axis=0)
        self.size: Floats = np.ptp(self.shore, axis=0)

    def offshore(self, points: ArrayLike) -> Floats:
        """How far each point is from the shore; negative on land."""
        return np.asarray((np.asarray(points) @ self.inward.T - self._offsets).min(axis=-1))

    def way_out(self, point: Point) -> Floats:
        """The direction from the nearest shore into the lake."""
        return np.asarray(self.inward[(self.inward @ point - self._offsets).argmin()])

    def inset(self, margin: float) -> list[Point]:
        """The corners of the water that is at least `margin` from the shore. There may be none."""
        corners = list(self.shore)
        for normal, offset in zip(self.inward, self._offsets + margin, strict=True):
            kept = []
            for here, there in zip(corners, corners[1:] + corners[:1], strict=True):
                a, b = here @ normal - offset, there @ normal - offset
                kept += [here] * bool(a >= 0)
                if a * b < 0:
                    kept.append(here + (there - here) * a / (a - b))
            corners = kept
        return [(float(x), float(y)) for x, y in corners]

    def chord(self, y: float, margin: float) -> tuple[float, float] | None:
        """From and to which x the line at `y` is at least `margin` from the shore."""
        slopes, needs = self.inward[:, 0], self._offsets + margin - self.inward[:, 1] * y
        rising, falling = slopes > 1e-9, slopes < -1e-9
        first = (needs[rising] / slopes[rising]).max()
        last = (needs[falling] / slopes[falling]).min()
        fits = first < last and (needs[~rising & ~falling] <= 1e-6).all()
        return (float(first), float(last)) if fits else None

    def cells(self) -> Floats:
        """The centres of the cells around the lake, by row and column."""
        columns, rows = np.ceil(self.size / CELL_M).astype(int)
        grid = np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1)
        return np.asarray(self.corner + (grid + 0.5) * CELL_M)

    def window(self, point: Point, reach: float) -> tuple[slice, slice]:
        """Rows and columns that hold all the cells within reach of the point."""
        x, y = ((value - corner) / CELL_M for value, corner in zip(point, self.corner, strict=True))
        span = reach / CELL_M + 1
        rows, columns = (slice(max(int(c - span), 0), max(int(c + span) + 1, 0)) for c in (y, x))
        return rows, columns


def sample_water(
    chart: LakeChart, current: Point, wind: float, random: np.random.Generator
) -> TrueWater:
    """The wind comes from anywhere, and four plumes take oxygen away or add it.

    No plume is finer than the chart's reach says.
    """
    lake, plumes = Lake(chart.shore), []
    size = max(math.sqrt(lake.size.prod()), 18 * chart.reach)
    for sign in (-1, -1, -1, 0.5):
        x, y = lake.centre + (random.choice(lake.shore) - lake.centre) * random.uniform(0.2, 0.9)
        plumes.append((x, y, size * random.uniform(0.1, 0.2), sign * random.uniform(1.5, 3.0)))
    blowing = rotated((wind, 0.0), random.uniform(0, math.tau))
    return TrueWater(current, blowing, random.uniform(0, math.tau), tuple(plumes))


def current_at(water: TrueWater, x: float, y: float) -> Point:
    """It runs in bands, up to 30 % faster and slower than its mean."""
    across = rotated((x, y), -math.atan2(water.current[1], water.current[0]))[1]
    share = 1 + 0.3 * math.sin(across / 12 + water.phase)
    return water.current[0] * share, water.current[1] * share


def wind_at(water: TrueWater, time: float) -> Point:
    """It gusts by up to 40 %, and veers by up to 0.3 rad."""
    gust = 1 + 0.25 * math.sin(time / 3.1 + water.phase) + 0.15 * math.sin(time / 0.9)
    return rotated((water.wind[0] * gust, water.wind[1] * gust), 0.3 * math.sin(time / 7.3))


def oxygen_at(water: TrueWater, points: ArrayLike) -> Floats:
    plumes = np.array(water.plumes).reshape(-1, 4)
    squares = np.square(np.asarray(points)[..., None, :] - plumes[:, :2]).sum(axis=-1)
    change = np.exp(-squares / (2 * plumes[:, 2] ** 2)) @ plumes[:, 3]
    return np.asarray(np.maximum(CLEAN_WATER + change, 0.0))
