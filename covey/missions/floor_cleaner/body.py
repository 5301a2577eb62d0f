"""The body of a round floor cleaner, with a bumper and a camera that looks at the ceiling."""

import math

import numpy as np
from numpy.typing import NDArray

from covey.robots.geometry import Floats, compose, wrap_angle
from covey.robots.grid_map import GridMap
from covey.robots.plane import clamped, wrapped

RADIUS_M = 0.17
TOP_SPEED_M_S, TOP_TURN_RAD_S = 1.0, 5.0
CAMERA_M = (0.5, 3.0)
"""Features are seen all round, between these distances along the floor."""
BEARING_RAD, RANGE_M, SLIDE_M, VEER_RAD = 0.02, 0.1, 0.02, 0.03
"""Standard deviations. Those of odometry are after a metre, or a radian."""
BUMPER_STEP_RAD = math.radians(30)


class FloorCleaner:
    """Against an obstacle the body stops, and the wheels spin on."""

    def __init__(self, grid: GridMap, start: Floats, random: np.random.Generator) -> None:
        self.pose, self.odometry = start, np.zeros(3)
        self.clutter = np.zeros((0, 3))
        self._grid, self._clearances = grid, grid.clearances()
        # Apart, so that what one sensor sees does not change another's noise.
        self._wheels, self._camera, self._radio = map(
            np.random.default_rng, random.integers(2**63, size=3)
        )

    def step(self, forward: float, turn: float, seconds: float) -> float | None:
        """Returns the direction of a touch, as coarsely as the bumper tells it."""
        distance = clamped(forward, TOP_SPEED_M_S) * seconds
        turn = clamped(turn, TOP_TURN_RAD_S) * seconds
        counted = np.array([distance * math.cos(turn / 2), distance * math.sin(turn / 2), turn])
        self.odometry = compose(self.odometry, counted)
        ways = np.sqrt([abs(distance), abs(distance), abs(distance) + abs(turn)])
        errors = self._wheels.standard_normal(3) * ways * (SLIDE_M, SLIDE_M, VEER_RAD)
        after = compose(self.pose, counted + errors)
        if self._gaps(after[:2]) >= min(RADIUS_M, float(self._gaps(self.pose[:2]))):
            self.pose = after
            return None
        self.pose = np.append(self.pose[:2], after[2])
        angles = np.arange(-math.pi, math.pi, BUMPER_STEP_RAD)
        rim = RADIUS_M * np.column_stack([np.cos(angles + after[2]), np.sin(angles + after[2])])
        return wrapped(float(angles[self._gaps(after[:2] + rim).argmin()]))

    def _gaps(self, points: Floats) -> Floats:
        cells = self._grid.world_to_cell(points).clip(0, np.array(self._clearances.shape) - 1)
        gaps = self._clearances[cells[..., 0], cells[..., 1]]
        for x, y, radius in self.clutter.tolist():
            gaps = np.minimum(gaps, np.hypot(points[..., 0] - x, points[..., 1] - y) - radius)
        return np.asarray(gaps)

    def see(self, features: Floats) -> tuple[NDArray[np.int64], Floats]:
        """The labels of the features in view, and their noisy bearings."""
        x, y = (features - self.pose[:2]).T
        labels = np.flatnonzero((np.hypot(x, y) > CAMERA_M[0]) & (np.hypot(x, y) < CAMERA_M[1]))
        angles = np.arctan2(y[labels], x[labels]) - self.pose[2]
        return labels.astype(np.int64), wrap_angle(self._camera.normal(angles, BEARING_RAD))

    def hear(self, beacon: tuple[float, float]) -> float:
        return abs(float(self._radio.normal(math.dist(beacon, self.pose[:2]), RANGE_M)))
