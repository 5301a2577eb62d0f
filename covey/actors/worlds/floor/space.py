"""Where in a building there is room: for a robot to start, a person to walk, or an obstacle."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from covey.actors.worlds.floor.shapes import distance_to_obstacles, reach_of
from covey.messages.worlds import Obstacle
from covey.robots.geometry import Floats
from covey.robots.grid_map import FREE, OCCUPIED, GridMap, cropped

FINEST_CELL_M = 0.05
MOST_CELLS = 2_000_000
ROOM_TO_PASS_M = 0.05
"""A way counts as open to a robot if it leaves so much on each side."""
ROOM_AT_START_M = ((0.3, 1.0), (0.15, 0.4), (ROOM_TO_PASS_M, 0.1))
"""From walls, and from other bodies. The first of these that can be had is taken."""
FELT_WITHIN_M = 2.5
"""An obstacle lessens the clearance so far round it, which is more than any body needs."""
CLEAR_OF_STARTS_M = 0.5
TRIES_FOR_AN_OBSTACLE = 300

Window = tuple[slice, slice]


class Space:
    """The known free floor. `clearance` has the metres from each cell's centre to its edge."""

    def __init__(self, grid: GridMap) -> None:
        self.grid = _coarser(cropped(grid, grid.free))
        self._bare = self.grid.clearances()
        self.set_obstacles(())

    def set_obstacles(self, obstacles: Sequence[Obstacle]) -> None:
        self.clearance = self._bare.copy()
        self._places: dict[tuple[float, float], Floats] = {}
        for obstacle in obstacles:
            window, clearance = self._beside(obstacle, FELT_WITHIN_M)
            self.clearance[window] = clearance

    def place_for(
        self, radius_m: float, discs: Floats, random: np.random.Generator
    ) -> Floats | None:
        """A point in the largest connected part, apart from the discs: rows of x, y and radius."""
        for from_walls, from_others in ROOM_AT_START_M:
            places = self._places_for(radius_m, from_walls)
            # A few at random nearly always hold one. Only the last resort is searched in full.
            few = random.choice(places, min(len(places), 300))
            for points in (few, places) if from_walls == ROOM_TO_PASS_M else (few,):
                for x, y, radius in discs:
                    apart = np.hypot(points[:, 0] - x, points[:, 1] - y)
                    points = points[apart >= radius + radius_m + from_others]
                if len(points):
                    return np.array(random.choice(points))
        return None

    def scatter(
        self, count: int, radii_m: Sequence[float], discs: Floats, random: np.random.Generator
    ) -> list[Obstacle]:
        """Add up to `count` obstacles, clear of the discs, that close no way to those radii."""
        places = self._places_for(min(radii_m), ROOM_TO_PASS_M)
        widths = sorted({r + room for r in radii_m for room in (0, ROOM_TO_PASS_M, 0.1, 0.2)})
        placed: list[Obstacle] = []
        failures = 0
        while len(places) and len(placed) < count and failures < TRIES_FOR_AN_OBSTACLE:
            failures += 1
            obstacle = _any_obstacle(random.choice(places), random)
            gaps = distance_to_obstacles([obstacle], discs) - discs[:, 2]
            row, column = self.grid.world_to_cell((obstacle.x, obstacle.y))
            if (gaps < CLEAR_OF_STARTS_M).any() or self.clearance[row, column] < 0.15:
                continue
            window, after = self._beside(obstacle, 2 * widths[-1] + 0.5)
            if all(_stays_connected(self.clearance[window] >= w, after >= w) for w in widths):
                self.clearance[window], failures = after, 0
                placed.append(obstacle)
        self._places.clear()
        return placed

    def _largest_part(self, clearance_m: float) -> NDArray[np.bool_]:
        """The largest connected set of cells with that much clearance."""
        labels, count = ndimage.label(self.clearance >= clearance_m - 1e-9)
        largest = np.bincount(labels.ravel())[1:].argmax() + 1 if count else -1
        return np.asarray(labels == largest)

    def _places_for(self, radius_m: float, room_m: float) -> Floats:
        if (radius_m, room_m) not in self._places:
            part = self._largest_part(radius_m + ROOM_TO_PASS_M)
            cells = np.argwhere(part & (self.clearance >= radius_m + room_m - 1e-9))
            self._places[radius_m, room_m] = self.grid.cell_to_world(cells)
        return self._places[radius_m, room_m]

    def _beside(self, obstacle: Obstacle, beyond_m: float) -> tuple[Window, Floats]:
        """The cells round an obstacle, and the clearance that they would have with it."""
        middle, shape = self.grid.world_to_cell((obstacle.x, obstacle.y)), self.clearance.shape
        span = math.ceil(min((reach_of(obstacle) + beyond_m) / self.grid.resolution, 2**31))
        (top, left), (bottom, right) = np.clip([middle - span, middle + span + 1], 0, shape)
        window = slice(top, bottom), slice(left, right)
        centres = self.grid.cell_to_world(np.moveaxis(np.mgrid[window], 0, -1))
        distances = distance_to_obstacles([obstacle], centres)
        return window, np.minimum(self.clearance[window], distances)


def _coarser(grid: GridMap) -> GridMap:
    """A map of a size that is quick to search. A cell is free only if all of it is."""
    join = max(
        math.floor(FINEST_CELL_M / grid.resolution + 1e-6),
        math.ceil(math.sqrt(grid.cells.size / MOST_CELLS)),
    )
    if join == 1:
        return grid
    free = np.pad(grid.free, [(0, -count % join) for count in grid.cells.shape])
    free = np.logical_and.reduce([free[start::join] for start in range(join)])
    free = np.logical_and.reduce([free[:, start::join] for start in range(join)])
    return GridMap(np.where(free, FREE, OCCUPIED), grid.resolution * join, grid.origin)


def _any_obstacle(place: Floats, random: np.random.Generator) -> Obstacle:
    """From a waste bin to a trolley."""
    x, y = place.tolist()
    if random.random() < 0.5:
        return Obstacle(x, y, radius_m=random.uniform(0.1, 0.3))
    size = random.uniform(0.3, 0.9), random.uniform(0.25, 0.6)
    return Obstacle(x, y, size_m=size, theta=random.uniform(-math.pi, math.pi))


def _stays_connected(before: NDArray[np.bool_], after: NDArray[np.bool_]) -> bool:
    """Whether each part of `before` is still one part. What holds in a window holds in the map."""
    parts, count = ndimage.label(before)
    return bool(ndimage.label(after)[1] == count == len(np.unique(parts[after])))
