"""The two ways to read a map whose walls have gaps, and which of them the scans bear out.

Where free space meets unknown space, the mapper may just have looked no further. But a wall that it
saw at a slant comes out grey too, and in some maps nearly all do. Only a laser can tell which.
"""

import numpy as np

from covey.actors.estimators.map_matching import View, judge, match
from covey.actors.estimators.pose_search import search_poses
from covey.robots.geometry import Floats, compose
from covey.robots.grid_map import OCCUPIED, GridMap, cropped
from covey.robots.ray_casting import cast_rays

_MARGIN_M = 1.0
_GAPPY_FROM = 0.3
"""A map is taken at its word unless so much of the outline of its free space is unknown."""
_HANDICAP = 0.05
"""More walls always catch a few more hits by chance."""
_DECIDED, _MOST_FROM_SEARCHES = 3.0, 1.0
_RECHECK_SCANS = 20
_ROUGH = np.diag(np.square([0.15, 0.15, 0.1]))


class MapGaps:
    """Chooses between a map as it is drawn, and the same with walls along its unknown edges."""

    def __init__(self) -> None:
        self._lead = 0.0
        """Of the closed map: a sum of differences in fit."""
        self._wait = 0
        self._found: list[float] = []
        """The best fit of a search in the drawn map, until there is one in the closed map too."""

    def best(self, grid: GridMap) -> GridMap:
        """The reading that has fitted better so far."""
        readings = grid.derived(both_readings)
        return readings[-1] if self._lead > 0 else readings[0]

    def is_due(self, grid: GridMap) -> bool:
        """Whether to `check` this scan. Once a reading is borne out, few need be."""
        self._wait -= 1
        return self._wait <= 0 and len(grid.derived(both_readings)) > 1

    def check(self, grid: GridMap, pose: Floats, view: View) -> None:
        """Learn from a view that was probably taken near that pose."""
        readings = grid.derived(both_readings)
        fits = [_fit(match(pose[None], _ROUGH, view, r)[0][0], view, r) for r in readings]
        if max(fits) > 0.1:
            self._count(*fits, most=_DECIDED)
        if abs(self._lead) >= _DECIDED:
            self._wait = _RECHECK_SCANS

    def search(self, grid: GridMap, view: View, random: np.random.Generator) -> Floats:
        """As `search_poses`, in each reading by turns until one has been borne out."""
        readings = grid.derived(both_readings)
        if len(readings) == 1 or abs(self._lead) > _MOST_FROM_SEARCHES:
            return search_poses(view, self.best(grid), random)
        turn = len(self._found)
        finds = search_poses(view, readings[turn], random)
        self._found.append(_fit(finds[0], view, readings[turn]))
        if turn:
            self._count(*self._found, most=_MOST_FROM_SEARCHES)
            self._found.clear()
        return finds

    def _count(self, drawn: float, closed: float, *, most: float) -> None:
        self._lead = min(max(self._lead + closed - drawn - _HANDICAP, -most), most)


def _fit(pose: Floats, view: View, reading: GridMap) -> float:
    """Less the share of beams that met nothing, though a wall stood well within their range."""
    beams = view.beams
    misses = beams.angles[beams.ranges >= beams.range_max]
    reach = 0.8 * beams.range_max
    stopped = cast_rays(reading, compose(pose, beams.mount), misses, reach) < reach
    return float(judge(pose[None], view, reading).fit[0] - stopped.sum() / len(beams))


def both_readings(grid: GridMap) -> tuple[GridMap, ...]:
    """The map as it is drawn, and closed if it has many gaps."""
    from scipy import ndimage  # Slow to import.

    drawn = cropped(grid, grid.cells >= 0, round(_MARGIN_M / grid.resolution) + 1)
    outline = ndimage.binary_dilation(drawn.free) & ~drawn.free
    gaps = outline & ~drawn.occupied
    if gaps.sum() <= _GAPPY_FROM * outline.sum():
        return (drawn,)
    return drawn, GridMap(np.where(gaps, OCCUPIED, drawn.cells), drawn.resolution, drawn.origin)
