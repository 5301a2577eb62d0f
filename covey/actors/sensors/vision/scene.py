"""What all detectors need to know of a frame: which pixels are turf, and where the field ends.

The turf's colour is measured in each frame, so nothing is calibrated for a venue.
"""

import functools

import numba
import numpy as np
from numpy.typing import NDArray

from covey.actors.sensors.vision.pictures import Bytes, as_rgb, frozen, halved
from covey.actors.sensors.vision.regions import region_runs
from covey.robots.geometry import Floats

WORKING_PIXELS = 1_000_000
"""A larger image is halved until it has no more than this."""
CELL_PX = 8
TURF = 128
"""A pixel is turf if its likeness is at least this."""
DARK = 12.0
"""Added to R + G + B before dividing by it, so that noise in the dark has no colour."""
MIN_TURF_SHARE = 0.03

# Once glibc has freed a block this large, it keeps twice as much for reuse. Otherwise it hands each
# frame's arrays back to the system, and their page faults cost a sixth of the vision step.
np.empty(16 << 20, np.uint8)


class Scene:
    """`pixels` is the working image, each of whose pixels is `scale` of the original's across.

    `grey` is its brightness and `turf` its likeness to turf, from 0 to 255. `level` is the turf's
    brightness. `boundary` gives for each column the row where the field begins. With no green in
    view (`coloured` is False) turf is told by brightness, and the field is the whole image.
    """

    def __init__(self, pixels: np.ndarray) -> None:
        self.pixels, self.scale = as_rgb(pixels), 1
        while self.pixels.size > 3 * WORKING_PIXELS:
            self.pixels, self.scale = halved(self.pixels), 2 * self.scale
        self.height, self.width = self.pixels.shape[:2]
        colour, self.level = _measure_turf(self.pixels)
        self.coloured = colour is not None
        grey, turf = np.empty((2, self.height, self.width), np.uint8)
        _compare(self.pixels.ravel(), *(colour or (1.0, 1.0)), grey.ravel(), turf.ravel())
        if not self.coloured:
            unlike = np.abs(np.log((np.arange(256) + 8) / (self.level + 8)))
            turf = (255 * (1.3 - 1.6 * unlike).clip(0, 1)).astype(np.uint8).take(grey)
        self.grey, self.turf = frozen(grey), frozen(turf)
        self.boundary = _boundary(self) if self.coloured else np.zeros(self.width)

    @functools.cached_property
    def half_grey(self) -> Bytes:
        return halved(self.grey)

    def to_original(self, points: Floats) -> Floats:
        return (points + 0.5) * self.scale - 0.5

    def from_original(self, points: Floats) -> Floats:
        return (points + 0.5) / self.scale - 0.5

    def sample(self, points: Floats) -> tuple[Bytes, Bytes, NDArray[np.bool_]]:
        """`grey` and `turf` at each (x, y) of the original image, and whether that is in view."""
        places = self.from_original(points) + 0.5
        within = (places >= 0) & (places < (self.width, self.height))
        seen = within[..., 0] & within[..., 1]
        pixels = np.where(seen[..., None], places, 0).astype(int)
        x, y = pixels[..., 0], pixels[..., 1]
        return self.grey[y, x], self.turf[y, x], seen

    def depth_in_field(self, x: np.ndarray, y: np.ndarray) -> Floats:
        """How many pixels each point lies below the boundary."""
        columns = np.minimum(np.maximum(x, 0), self.width - 1).astype(int)
        return np.asarray(y - self.boundary[columns])


def _measure_turf(pixels: Bytes) -> tuple[tuple[float, float] | None, float]:
    """The median (G - R, G - B) over R + G + B of the green pixels, and their brightness."""
    step = max(1, round((pixels.size / 6000) ** 0.5))
    red, green, blue = pixels[len(pixels) // 4 :: step, ::step].reshape(-1, 3).T.astype(float)
    total, grey = red + green + blue + DARK, 0.3 * red + 0.59 * green + 0.11 * blue
    over_red, over_blue = (green - red) / total, (green - blue) / total
    greenness = over_red + over_blue
    greens = (over_red > -0.02) & (over_blue > -0.01) & (greenness > 0.07)
    if greens.mean() < MIN_TURF_SHARE:
        return None, float(np.median(grey))
    # White walls under a green cast are green too, but less so than the turf.
    greens &= greenness >= 0.5 * np.sort(greenness[greens])[int(0.85 * greens.sum())]
    medians = np.median([over_red[greens], over_blue[greens], grey[greens]], axis=1).tolist()
    return (medians[0], medians[1]), medians[2]


@numba.njit(cache=True, error_model="numpy", fastmath=True)
def _compare(rgb: Bytes, over_red: float, over_blue: float, grey: Bytes, turf: Bytes) -> None:
    """Likeness grows with saturation along the turf's hue, and falls with that across it."""
    single = np.float32
    norm = over_red * over_red + over_blue * over_blue
    a, b = single(over_red / norm), single(over_blue / norm)
    for i in range(len(grey)):
        red, green, blue = single(rgb[3 * i]), single(rgb[3 * i + 1]), single(rgb[3 * i + 2])
        inverse = single(1) / (red + green + blue + single(DARK))
        along = (a * (green - red) + b * (green - blue)) * inverse
        across = abs(a * (green - blue) - b * (green - red)) * inverse
        likeness = along - single(1.5) * max(across - single(0.25) * along, single(0))
        likeness = (likeness - single(0.2)) * single(255 / 0.55)
        turf[i] = np.int32(min(max(likeness, single(0)), single(255)))
        grey[i] = np.int32(single(0.3) * red + single(0.59) * green + single(0.11) * blue)


def _boundary(scene: Scene) -> Floats:
    """The upper convex hull of the large patches of turf, which closes over robots and balls."""
    height, width = scene.height, scene.width
    lit = scene.turf[::2, ::2] * (scene.grey[::2, ::2] > 0.3 * scene.level)
    cells = halved(halved(lit)) >= 1.3 * TURF
    runs, numbers = region_runs(cells.view(np.uint8))
    if not len(runs):
        return np.zeros(width)
    areas = np.bincount(numbers, runs[:, 2] - runs[:, 1] + 1)
    top_of_largest = runs[numbers == areas.argmax(), 0].min()
    runs = runs[areas[numbers] >= min(0.05 * areas.max(), 0.01 * cells.size)]
    rows = np.unique(runs[:, 0])
    # Green that is well above the largest patch, and parted from it, is on a wall or the ceiling.
    gaps = rows[1:][np.diff(rows) > len(cells) / 8]
    runs = runs[runs[:, 0] >= gaps[gaps <= top_of_largest].max(initial=0)]
    tops = np.full(cells.shape[1], height)
    for column in (1, 2):
        np.minimum.at(tops, runs[:, column], runs[:, 0])
    hull: list[tuple[int, int]] = []
    for x, y in enumerate(tops.tolist()):
        if y == height:
            continue
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    columns, rows = np.array(hull).T
    return np.asarray(np.interp(np.arange(width), (columns + 0.5) * CELL_PX, rows * CELL_PX))
