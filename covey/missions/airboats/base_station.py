"""The base on the shore, which hands out the lake's chart and maps the boats' samples."""

from typing import Annotated

import numpy as np

from covey import Actor, Limits, Output, every, on
from covey.missions.airboats.lake import CELL_M, Lake, outline
from covey.missions.airboats.messages import LakeChart, WaterMap, WaterSample
from covey.missions.airboats.survey import plan_legs
from covey.robots.plane import Point

KERNEL, KNOWN, FARTHEST = 0.7, 1.5, 2.5
"""In reaches: the weights' deviation, and how far a sample makes cells known, and counts at all."""
_RIDGE = np.diag([0.0, 0.02, 0.02])
"""Keeps the plane level across a single track, which says nothing of that slope."""
LakeSize = Annotated[float, Limits(at_least=30, at_most=1000)]


class ChartServer(Actor):
    """Says which lake is to be surveyed, and how finely."""

    length_m: LakeSize = 100.0
    width_m: LakeSize = 56.0
    shore: tuple[tuple[float, float], ...] = ()
    """The corners of a convex lake, anticlockwise, in place of the built-in outline."""
    reach_m: Annotated[float, Limits(at_least=4, at_most=50)] = 5.0
    """How far around it a sample stands for the water."""
    chart = Output(LakeChart, retain=True)

    def _chart(self) -> LakeChart:
        return LakeChart(self.shore or outline(self.length_m, self.width_m), self.reach_m)

    def check_parameters(self) -> None:
        lake = Lake(self._chart().shore)
        if lake.size.max() > 1000:
            raise ValueError("a shore may be 1000 m across")
        plan_legs(lake, self.reach_m)

    def start(self) -> None:
        self.chart.send(self._chart())


class WaterGrid:
    """A map of one reading, by a plane fitted at each cell to the samples nearby.

    A mere weighted mean would flatten every slope that runs up to the shore.
    """

    def __init__(self, lake: Lake, reach: float) -> None:
        self.lake, self.reach, self.cells = lake, reach, lake.cells()
        self.wet = lake.offshore(self.cells) > 0
        self.values = np.full(self.wet.shape, np.nan, np.float32)
        self._moments = np.zeros((*self.wet.shape, 3, 4))
        """Each cell's normal equations, with their right-hand side."""

    def add(self, position: Point, value: float) -> None:
        if not np.isfinite([*position, value]).all():
            return
        window = self.lake.window(position, FARTHEST * self.reach)
        offsets = (position - self.cells[window]) / self.reach
        squares = np.square(offsets).sum(axis=-1, keepdims=True)
        weights = np.exp(-squares / (2 * KERNEL**2)) * (squares <= FARTHEST**2)
        terms = np.dstack([np.ones_like(squares), offsets, np.full_like(squares, value)])
        self._moments[window] += (weights * terms[..., :3])[..., None] * terms[..., None, :]
        near = squares[..., 0] <= KNOWN**2
        known = self.wet[window] & (near | np.isfinite(self.values[window]))
        moments = self._moments[window][known]
        planes = np.linalg.solve(moments[..., :3] + moments[:, :1, :1] * _RIDGE, moments[..., 3:])
        self.values[window][known] = planes[:, 0, 0]

    def map(self) -> WaterMap:
        x, y = self.lake.corner.tolist()
        return WaterMap(CELL_M, (x, y), self.values)


class WaterMapper(Actor):
    water_map = Output(WaterMap, retain=True)

    def start(self) -> None:
        self.grid: WaterGrid | None = None
        self.changed = False

    @on("chart")
    def learn(self, chart: LakeChart) -> None:
        self.grid = self.grid or WaterGrid(Lake(chart.shore), chart.reach)

    @on("/*/sample")
    def add(self, sample: WaterSample) -> None:
        if self.grid:
            self.grid.add(sample.position, sample.value)
            self.changed = True

    @every(2.0)
    def publish(self) -> None:
        if self.grid and self.changed:
            self.water_map.send(self.grid.map())
            self.changed = False
