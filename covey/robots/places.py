"""A room as exact shapes, for a simulated world. A robot gets only its rough likeness in a grid."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from covey.robots.geometry import Floats, transform_points
from covey.robots.grid_map import FREE, OCCUPIED, UNKNOWN, GridMap

__all__ = ["Place"]

Box = tuple[float, float, float, float, float]
Disc = tuple[float, float, float]

_WALL_M = 0.1


class Place:
    """A rectangular room between the corners `low` and `high`, with furniture.

    Each of `boxes` is (x, y, length, width, angle) and each of `discs` is (x, y, radius), in metres
    and radians, with x and y at the centre.
    """

    def __init__(
        self,
        low: tuple[float, float],
        high: tuple[float, float],
        boxes: Sequence[Box] = (),
        discs: Sequence[Disc] = (),
    ) -> None:
        self.low, self.high = np.array(low), np.array(high)
        self.boxes, self.discs = tuple(boxes), tuple(discs)

    @cached_property
    def _edges(self) -> tuple[Floats, Floats]:
        """Where each straight face starts, and the vector to its end."""
        room = (*(self.low + self.high) / 2, *(self.high - self.low), 0.0)
        unit = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
        corners = np.array(
            [
                transform_points((x, y, angle), unit * (length, width))
                for x, y, length, width, angle in (room, *self.boxes)
            ]
        )
        return corners.reshape(-1, 2), (np.roll(corners, -1, axis=1) - corners).reshape(-1, 2)

    def ranges(self, x: float, y: float, angles: Floats, bodies: Sequence[Disc] = ()) -> Floats:
        """How far rays from a point go, at these angles in the map, with `bodies` in the room."""
        starts, spans = self._edges
        cosines, sines = np.cos(angles), np.sin(angles)
        to_x, to_y = (starts - (x, y)).T[:, :, None]
        span_x, span_y = spans.T[:, :, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = 1 / (cosines * span_y - sines * span_x)
            along_ray = (to_x * span_y - to_y * span_x) * crossing
            along_edge = (to_x * sines - to_y * cosines) * crossing
        hit = (along_ray > 0) & (np.abs(along_edge - 0.5) <= 0.5 + 1e-9)
        ranges: Floats = np.where(hit, along_ray, np.inf).min(axis=0)
        for disc_x, disc_y, radius in (*self.discs, *bodies):
            ahead = (disc_x - x) * cosines + (disc_y - y) * sines
            depth = radius**2 - math.hypot(disc_x - x, disc_y - y) ** 2 + ahead**2
            met = np.flatnonzero((depth > 0) & (ahead > 0))
            ranges[met] = np.minimum(ranges[met], ahead[met] - np.sqrt(depth[met]))
        return ranges

    def clearance(self, x: float, y: float) -> float:
        """From a point to the nearest wall or furniture. It is 0 or less inside them."""
        (left, bottom), (right, top) = self.low.tolist(), self.high.tolist()
        gaps = [x - left, right - x, y - bottom, top - y]
        for box_x, box_y, length, width, angle in self.boxes:
            cosine, sine = math.cos(angle), math.sin(angle)
            along = abs(cosine * (x - box_x) + sine * (y - box_y)) - length / 2
            across = abs(cosine * (y - box_y) - sine * (x - box_x)) - width / 2
            gaps.append(math.hypot(max(along, 0.0), max(across, 0.0)))
        gaps += [math.hypot(x - disc[0], y - disc[1]) - disc[2] for disc in self.discs]
        return float(min(gaps))

    def to_grid(self, resolution: float) -> GridMap:
        """A map of the room in cells of so many metres."""
        # Whole cells of wall, so that its faces lie on the edges of cells.
        wall = math.ceil(_WALL_M / resolution - 1e-9)
        inside = GridMap.blank(self.low, self.high, resolution, FREE).cells
        cells = np.pad(np.pad(inside, wall, constant_values=OCCUPIED), 1, constant_values=UNKNOWN)
        grid = GridMap(cells, resolution, (*(self.low - (wall + 1) * resolution), 0.0))
        for x, y, length, width, angle in self.boxes:
            grid.draw_rectangle((x, y), (length, width), angle)
        for x, y, radius in self.discs:
            grid.draw_disc((x, y), radius)
        return grid
