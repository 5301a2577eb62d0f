"""The occupancy grid that maps, simulated worlds, localizers and planners share."""

import math
from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covey.messages.geometry import Pose
from covey.messages.maps import OccupancyGrid
from covey.robots.geometry import Floats, as_array, as_pose, invert, transform_points

__all__ = ["FREE", "OBSTACLE_FROM", "OCCUPIED", "UNKNOWN", "GridMap"]

T = TypeVar("T")

FREE = 0
"""The occupancy of a cell that is surely free."""
OCCUPIED = 100
"""The occupancy of a cell that surely holds an obstacle."""
UNKNOWN = -1
"""The occupancy of a cell that has not been seen."""
OBSTACLE_FROM = 65
"""A cell with at least this occupancy, in percent, is an obstacle. Other known cells are free."""
MAX_CELLS = 50_000_000
"""So that every map fits in one message."""
FAR_M = 1e6


class GridMap:
    """Square cells that hold an occupancy from 0 to 100, or -1 for unknown.

    `cells[row, column]` has rows along y and columns along x of `origin`, which is the pose of the
    outer corner of `cells[0, 0]` and may be rotated. Cells change only through the `draw` methods,
    which erase when given `FREE`. Points and lengths are in metres, in the world's frame.
    """

    def __init__(
        self, cells: ArrayLike, resolution: float, origin: Pose | ArrayLike = (0.0, 0.0, 0.0)
    ) -> None:
        self._cells = np.array(cells, dtype=np.int8, order="C")
        self.resolution = float(resolution)
        self.origin = as_array(origin).copy()
        if self._cells.ndim != 2 or not self._cells.size:
            raise ValueError(f"a map needs rows and columns of cells, not {self._cells.shape}")
        if not 0 < self.resolution < math.inf:
            raise ValueError(f"a map's resolution must be a positive number, not {resolution}")
        if self.origin.shape != (3,) or not np.isfinite(self.origin).all():
            raise ValueError(f"a map's origin must be three finite numbers, not {self.origin}")
        self._from_world = invert(self.origin)
        self._derived: dict[Callable[[GridMap], Any], Any] = {}

    @classmethod
    def blank(cls, low: ArrayLike, high: ArrayLike, resolution: float, value: int = FREE) -> Self:
        """An upright map that covers the box between two corners."""
        low = as_array(low)
        columns, rows = np.ceil((as_array(high) - low) / resolution - 1e-9).astype(int)
        return cls(np.full((rows, columns), value, np.int8), resolution, (*low, 0.0))

    @classmethod
    def from_message(cls, grid: OccupancyGrid) -> Self:
        """A map with its own copy of the cells."""
        return cls(grid.cells, grid.resolution, grid.origin)

    def to_message(self) -> OccupancyGrid:
        """The map as an output sends it."""
        origin = as_pose(self.origin)
        return OccupancyGrid(resolution=self.resolution, origin=origin, cells=self._cells)

    def copy(self) -> Self:
        """One that can be drawn on without changing this one."""
        return type(self)(self._cells, self.resolution, self.origin)

    @property
    def cells(self) -> NDArray[np.int8]:
        """The occupancies, read-only."""
        view = self._cells.view()
        view.flags.writeable = False
        return view

    @property
    def occupied(self) -> NDArray[np.bool_]:
        """Which cells are obstacles."""
        return self._cells >= OBSTACLE_FROM

    @property
    def free(self) -> NDArray[np.bool_]:
        """Which cells are known, and no obstacles."""
        return (self._cells >= 0) & (self._cells < OBSTACLE_FROM)

    def derived(self, compute: Callable[["GridMap"], T]) -> T:
        """`compute(self)`, kept until the map is next drawn on."""
        if compute not in self._derived:
            self._derived[compute] = compute(self)
        return self._derived[compute]  # type: ignore[no-any-return]

    def to_grid(self, points: ArrayLike) -> Floats:
        """Points as (x, y) in the map's own frame, measured in cells."""
        return transform_points(self._from_world, points) / self.resolution

    def poses_to_grid(self, poses: Pose | ArrayLike) -> Floats:
        """Poses as rows of (x, y, theta) in the map's own frame, with x and y in cells."""
        poses = as_array(poses).reshape(-1, 3)
        return np.column_stack([self.to_grid(poses), poses[:, 2] - self.origin[2]])

    def world_to_cell(self, points: ArrayLike) -> NDArray[np.intp]:
        """The (row, column) under each point, which may lie outside the map."""
        places = np.floor(self.to_grid(points)[..., ::-1])
        return np.fmin(np.fmax(places, -(2.0**31)), 2.0**31).astype(np.intp)  # NaN is outside.

    def cell_to_world(self, cells: ArrayLike) -> Floats:
        """The centre of each (row, column)."""
        return transform_points(self.origin, (as_array(cells)[..., ::-1] + 0.5) * self.resolution)

    def value_at(self, points: ArrayLike) -> NDArray[np.int8]:
        """The occupancy under each point or pose. Outside the map it is unknown."""
        cells = self.world_to_cell(points)
        nearest = np.clip(cells, 0, np.array(self._cells.shape) - 1)
        values = self._cells[nearest[..., 0], nearest[..., 1]]
        return np.where((cells == nearest).all(axis=-1), values, np.int8(UNKNOWN))

    def is_free(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether the cell under each point or pose is free. Outside the map none is."""
        values = self.value_at(points)
        return (values >= 0) & (values < OBSTACLE_FROM)

    def clearances(self) -> Floats:
        """For each cell, the metres from its centre to what is not free, or to the map's edge.

        It is good to a quarter of a cell, and negative where the cell itself is not free.
        """
        from scipy import ndimage

        cells = ndimage.distance_transform_edt(np.pad(self.free, 1))[1:-1, 1:-1]
        return np.asarray((cells - 0.5) * self.resolution)

    def distance_field(self) -> NDArray[np.float32]:
        """For each cell, the metres from its centre to the centre of the nearest obstacle."""
        return self.derived(_distances)

    def surface_field(self) -> NDArray[np.float32]:
        """As `distance_field`, but it grows again inside solid obstacles, where no beam ends."""
        return self.derived(_surface_distances)

    def distance_at(self, points: ArrayLike) -> Floats:
        """The distance field under each point or pose, or at the map's edge if that is outside."""
        cells = np.clip(self.world_to_cell(points), 0, np.array(self._cells.shape) - 1)
        return np.asarray(self.distance_field()[cells[..., 0], cells[..., 1]], np.float64)

    def free_cells(self) -> NDArray[np.intp]:
        """The flat index of each free cell."""
        return self.derived(_free_cells)

    def sample_free(self, count: int, random: np.random.Generator) -> Floats:
        """Poses spread evenly over the free space, facing every way."""
        if not len(free := self.free_cells()):
            raise ValueError("the map has no free cell")
        cells = np.column_stack(np.divmod(random.choice(free, count), self._cells.shape[1]))
        points = self.cell_to_world(cells + random.uniform(-0.499, 0.499, (count, 2)))
        return np.column_stack([points, random.uniform(-np.pi, np.pi, count)])

    def draw_rectangle(
        self, centre: ArrayLike, size: ArrayLike, angle: float = 0.0, value: int = OCCUPIED
    ) -> None:
        """Fill the cells whose centres lie in a rectangle. `size` is along and across `angle`."""
        centre = as_array(centre)[:2]
        half = np.maximum(as_array(size), self.resolution) / 2 + 1e-9
        inward = invert((*centre, angle))
        self._fill(
            centre,
            float(np.hypot(*half)),
            lambda points: (np.abs(transform_points(inward, points)) <= half).all(axis=-1),
            value,
        )

    def draw_segment(
        self, start: ArrayLike, end: ArrayLike, width: float = 0.0, value: int = OCCUPIED
    ) -> None:
        """A line with square ends. It is at least a cell wide, so that no ray passes through."""
        start, end = as_array(start)[:2], as_array(end)[:2]
        x, y = end - start
        size = (math.hypot(x, y), width)
        self.draw_rectangle((start + end) / 2, size, math.atan2(y, x), value)

    def draw_disc(self, centre: ArrayLike, radius: float, value: int = OCCUPIED) -> None:
        """Fill the cells whose centres lie in a disc. A tiny one still fills a cell."""
        middle = as_array(centre)[:2]
        radius = max(radius, self.resolution * 0.7072)
        self._fill(
            middle, radius, lambda points: np.linalg.norm(points - middle, axis=-1) <= radius, value
        )

    def _fill(
        self, centre: Floats, reach: float, inside: Callable[[Floats], Any], value: int
    ) -> None:
        middle, span = self.world_to_cell(centre), math.ceil(reach / self.resolution) + 1
        top, left = np.clip(middle - span, 0, self._cells.shape)
        bottom, right = np.clip(middle + span + 1, 0, self._cells.shape)
        cells = np.moveaxis(np.mgrid[top:bottom, left:right], 0, -1)
        self._cells[top:bottom, left:right][inside(self.cell_to_world(cells))] = value
        self._derived.clear()


def cropped(grid: GridMap, wanted: NDArray[np.bool_], margin: int = 0) -> GridMap:
    """The box round the wanted cells, and so many more on each side.

    Mappers often save a building amid acres of unknown cells, which would be slow to search.
    """
    rows, columns = (np.flatnonzero(wanted.any(axis)).tolist() or [0] for axis in (1, 0))
    low, left = max(rows[0] - margin, 0), max(columns[0] - margin, 0)
    cells = grid.cells[low : rows[-1] + margin + 1, left : columns[-1] + margin + 1]
    corner = grid.cell_to_world((low - 0.5, left - 0.5))
    return type(grid)(cells, grid.resolution, (*corner, grid.origin[2]))


def _distances(grid: GridMap) -> NDArray[np.float32]:
    return distances_to(grid.occupied, grid.resolution)


def _surface_distances(grid: GridMap) -> NDArray[np.float32]:
    from scipy import ndimage

    # Two cells deep, since a mapper spreads a wall over about that many.
    cores = ndimage.binary_erosion(grid.occupied, iterations=2)
    if not cores.any():
        return grid.distance_field()
    return distances_to(grid.occupied & ~cores, grid.resolution)


def distances_to(
    cells: NDArray[np.bool_], resolution: float, less: float = 0.0
) -> NDArray[np.float32]:
    """The metres from each cell's centre to the nearest of these cells, `less` so many cells."""
    from scipy import ndimage  # Slow to import, and many users of a map never need it.

    distances = np.full(cells.shape, FAR_M, np.float32)
    if cells.any():
        # A row at a time, since SciPy's own last step takes four times the memory of all the rest.
        nearest = ndimage.distance_transform_edt(
            ~cells, return_distances=False, return_indices=True
        )
        columns = np.arange(cells.shape[1])
        for row, (to_rows, to_columns) in enumerate(zip(*nearest, strict=True)):
            squares = (to_rows - np.float64(row)) ** 2 + (to_columns - columns) ** 2
            distances[row] = (np.sqrt(squares) - less) * resolution
    return distances


def _free_cells(grid: GridMap) -> NDArray[np.intp]:
    return np.flatnonzero(grid.free)
