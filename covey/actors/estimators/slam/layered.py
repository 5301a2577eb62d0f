"""Layered SLAM (Yucesoy 2013): a flyer finds its place in the flat map of the height it is at."""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from covey.actors.estimators.grid_mapping import GridMapper
from covey.actors.estimators.slam.keyframes import Keyframes
from covey.actors.estimators.slam.match_grids import MatchGrids
from covey.actors.estimators.slam.surfaces import pieces_of
from covey.actors.estimators.slam.tracking import FEWEST_PIECES, OdometryDoubt, Tracker
from covey.actors.estimators.slam.voxels import VoxelMapper
from covey.actors.number_checks import require_positive
from covey.messages.geometry import Pose
from covey.messages.sensors import LaserScan
from covey.robots.beams import Beams, downward_beams, level_beams
from covey.robots.geometry import Floats, as_array, relative
from covey.robots.rotations import rotation

_KEYFRAME_APART = 0.5
"""In metres and radians."""
_KEYFRAMES_USED = 20
_ABOVE_FLOOR_M = 0.08
_LONE_M = 0.3

_FLOOR_M = 0.08
"""The heights of hits on a flat floor lie within this of each other."""
_FEWEST_HITS, _LEAST_SHARE = 8, 0.05
_WIDEST_RAD = 1.3


class Layer:
    """The map of one height: keyframes to match against, and a grid to show and plan on."""

    def __init__(self, resolution: float, range_m: float) -> None:
        self.keyframes, self.mapper = Keyframes(), GridMapper(resolution, range_m=range_m)

    def lacks(self, pose: Floats) -> bool:
        offsets = np.abs(relative(self.keyframes.poses, pose))
        return not (offsets.max(axis=1) < _KEYFRAME_APART).any()

    def grids_near(self, pose: Floats) -> MatchGrids:
        order = np.hypot(*(self.keyframes.poses - pose)[:, :2].T).argsort(kind="stable")
        return MatchGrids(self.keyframes.surfaces(order[:_KEYFRAMES_USED]))


class LayeredSlam:
    """Give it each downward scan and each level one, with the roll and pitch at that moment.

    The pose carries over from layer to layer. The first scan in a new layer is matched in the
    layer before, so that all share one frame. Both lasers are at the flyer's centre.
    """

    def __init__(
        self,
        start: Pose | ArrayLike,
        voxels: VoxelMapper,
        layer_m: float = 0.2,
        resolution: float = 0.05,
        range_m: float = 30.0,
    ) -> None:
        require_positive(layer_m=layer_m, resolution=resolution, range_m=range_m)
        self.voxels, self.layer_m, self.resolution = voxels, layer_m, resolution
        self.range_m = range_m
        self.layers: dict[int, Layer] = {}
        self.tracker = Tracker(as_array(start), OdometryDoubt())
        self.covariance = np.zeros((3, 3))
        self.altitude: float | None = None
        self.number = 0
        """Of the layer that was used last."""
        self._grids: MatchGrids | None = None
        self._built_at = self.tracker.pose
        self._below = np.zeros((0, 3))

    @property
    def position(self) -> Floats:
        return np.array([*self.tracker.pose[:2], self.altitude])

    def look_down(self, scan: LaserScan, tilt: tuple[float, float]) -> tuple[float, float] | None:
        """The altitude and the share of outliers. With None, the last altitude still holds."""
        hits = Beams.of(scan).hits()
        self._below = hits.ranges[:, None] * downward_beams(hits.angles) @ rotation(*tilt).T
        if found := altitude(self._below):
            self.altitude = found[0]
        return found

    def look_around(self, scan: LaserScan, tilt: tuple[float, float]) -> bool:
        """Find the pose and add to the maps. False with no altitude, or if too little is seen."""
        if self.altitude is None:
            return False
        hits = Beams.of(scan).hits()
        points = hits.ranges[:, None] * level_beams(hits.angles) @ rotation(*tilt).T
        heights = self.altitude + points[:, 2]

        def flattened(kept: np.ndarray) -> LaserScan:
            ranges = np.full(scan.ranges.size, np.nan, np.float32)
            ranges[hits.indices[kept]] = np.hypot(*points[kept, :2].T)
            return dataclasses.replace(scan, ranges=ranges)

        pieces = pieces_of(flattened(heights > _ABOVE_FLOOR_M), self.range_m)
        if len(pieces) < FEWEST_PIECES:
            return False
        number = math.floor(self.altitude / self.layer_m)
        layer = self._track(number, pieces)
        # A tilted laser reaches into other layers. Those beams help the match, but are not drawn.
        within = np.abs(heights / self.layer_m - number - 0.5) <= 0.5
        # Nor is a lone reading far beyond its neighbours, which would clear a line through a wall.
        within[1:-1] &= hits.ranges[1:-1] < np.maximum(hits.ranges[:-2], hits.ranges[2:]) + _LONE_M
        layer.mapper.add(flattened(within & (heights > _ABOVE_FLOOR_M)), self.tracker.pose)
        seen = np.vstack([points, self._below]) @ rotation(0, 0, self.tracker.pose[2]).T
        self.voxels.add(self.position, self.position + seen)
        self._below = np.zeros((0, 3))
        return True

    def _track(self, number: int, pieces: Floats) -> Layer:
        tracker = self.tracker
        strayed = math.dist(tracker.pose[:2], self._built_at[:2]) > _KEYFRAME_APART
        if number in self.layers and (number != self.number or strayed):
            self._grids, self._built_at = self.layers[number].grids_near(tracker.pose), tracker.pose
        tracker.update(self._grids, pieces, None)
        self.number, self.covariance = number, tracker.covariance
        tracker.anchor(tracker.pose)
        if number not in self.layers:
            self.layers[number] = Layer(self.resolution, self.range_m)
        if (layer := self.layers[number]).lacks(tracker.pose):
            layer.keyframes.add(pieces, tracker.pose)
            self._grids, self._built_at = layer.grids_near(tracker.pose), tracker.pose
        return layer


def altitude(points: Floats) -> tuple[float, float] | None:
    """The altitude and the share of outliers, or None if nothing below is flat.

    `points` are the hits as seen from the flyer, in a level frame. The floor is the deepest height
    at which many lie, even if most are on a table. Their mean is the altitude (Yucesoy, III.A).
    """
    below = -points[:, 2] > np.cos(_WIDEST_RAD) * np.linalg.norm(points, axis=1)
    drops = np.sort(-points[below, 2])
    company = np.arange(1, len(drops) + 1) - np.searchsorted(drops, drops - _FLOOR_M)
    crowded = np.flatnonzero(company >= max(_FEWEST_HITS, _LEAST_SHARE * len(drops)))
    if not len(crowded):
        return None
    level = drops[crowded[-1]] - _FLOOR_M / 2
    for _ in range(3):
        floor = drops[np.abs(drops - level) <= 0.6 * _FLOOR_M]
        level = floor.mean()
    return float(level), 1 - len(floor) / len(drops)
