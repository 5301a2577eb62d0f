"""The judge, who holds the true motion to the gates, the obstacles and the limits."""

import itertools
import math
from typing import Any

import numpy as np

from covey import Positive, on
from covey.actors.worlds.judge import Judge
from covey.messages.maps import OccupancyGrid
from covey.missions.drone_race.course import next_gate
from covey.missions.drone_race.drone import MAX_ACCELERATION, MAX_SPEED, RADIUS_M
from covey.missions.drone_race.messages import RaceCourse, TrueMotion
from covey.missions.drone_race.world import STEP_S
from covey.robots.geometry import Floats
from covey.robots.grid_map import GridMap

SEEN_WITHIN_M = 1.0
"""The judge measures clearances up to this."""


class RaceJudge(Judge):
    """The race is won by passing every gate in order, within the limits and touching nothing."""

    SUCCESS = "finished"

    patience_s: Positive = 30.0
    """For each gate."""

    def start(self) -> None:
        self.grid: GridMap | None = None
        self.course: RaceCourse | None = None
        self.last: Floats | None = None
        self.off_at: float | None = None
        self.gate, self.gate_at, self.flown = 0, self.now, 0.0
        self.speed, self.acceleration, self.clearance = 0.0, 0.0, SEEN_WITHIN_M

    @on("map", keep="latest")
    def mapped(self, grid: OccupancyGrid) -> None:
        self.grid = GridMap.from_message(grid)

    @on("course", keep="latest")
    def briefed(self, course: RaceCourse) -> None:
        self.course = course

    @on("true_motion")
    def watch(self, motion: TrueMotion) -> None:
        if self.grid is None or self.course is None:
            return
        rows = np.vstack([motion.rows[0] if self.last is None else self.last, motion.rows])
        self.last, steps, gate = rows[-1], np.diff(rows, axis=0), self.gate
        self.flown += np.hypot(*steps[:, 1:3].T).sum()
        self.speed = max(self.speed, np.hypot(*rows[:, 3:].T).max())
        self.acceleration = max(self.acceleration, np.hypot(*steps[:, 3:].T).max() / STEP_S)
        self.clearance = min(self.clearance, _nearest(self.grid, rows[:, 1:3]) - RADIUS_M)
        if self.off_at is None and self.speed > 0.1:
            self.off_at = rows[0, 0]
        for before, after in itertools.pairwise(rows[:, 1:3]):
            gate = next_gate(self.course.gates, gate, self.course.gate_radius, before, after)
        if gate > self.gate:
            self.gate, self.gate_at = gate, self.now
        if self.clearance <= 0:
            self.conclude("touched an obstacle")
        elif self.speed > MAX_SPEED:
            self.conclude("too fast")
        elif self.acceleration > MAX_ACCELERATION:
            self.conclude("accelerated too hard")
        elif gate == len(self.course.gates):
            self.conclude()
        elif self.now - self.gate_at > self.patience_s:
            self.conclude(f"stuck before gate {gate + 1}")

    def figures(self) -> dict[str, Any]:
        raced = 0.0 if self.last is None or self.off_at is None else self.last[0] - self.off_at
        return {
            "gates": self.gate,
            "race_s": float(raced),
            "flown_m": float(self.flown),
            "max_speed_m_s": float(self.speed),
            "max_acceleration_m_s2": float(self.acceleration),
            "clearance_m": float(max(self.clearance, 0.0)),
        }


def _nearest(grid: GridMap, points: Floats) -> float:
    """The exact distance from the points to any cell near them that is not free."""
    places, span = grid.to_grid(points), (SEEN_WITHIN_M + RADIUS_M) / grid.resolution
    low, high = np.floor(places.min(axis=0) - span), np.ceil(places.max(axis=0) + span)
    cells = np.mgrid[low[0] : high[0], low[1] : high[1]].reshape(2, -1).T
    solid = cells[~grid.is_free(grid.cell_to_world(cells[:, ::-1]))] + 0.5
    gaps = np.maximum(np.abs(places[:, None] - solid) - 0.5, 0)
    return float(np.linalg.norm(gaps, axis=-1).min(initial=math.inf) * grid.resolution)
