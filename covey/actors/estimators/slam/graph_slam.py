"""Laser SLAM in the plane: tracking, keyframes, loop closing, and the map that results."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covey.actors.estimators.grid_mapping import GridMapper
from covey.actors.estimators.slam.keyframes import Keyframes
from covey.actors.estimators.slam.loop_closing import RECENT, LoopCloser
from covey.actors.estimators.slam.match_grids import MatchGrids
from covey.actors.estimators.slam.pose_graph import edge_between
from covey.actors.estimators.slam.refinement import refined
from covey.actors.estimators.slam.surfaces import pieces_of
from covey.actors.estimators.slam.tracking import (
    FEWEST_PIECES,
    OdometryDoubt,
    Tracker,
    step_between,
)
from covey.actors.number_checks import require_positive
from covey.messages.geometry import Pose
from covey.messages.sensors import LaserScan
from covey.robots.geometry import Floats, as_array, compose
from covey.robots.grid_map import GridMap
from covey.robots.plane import wrapped

__all__ = ["GraphSlam"]

LONGEST_STEP_M = 30.0
"""Odometry that moves farther between two scans has been reset, and that step is passed over."""
MAX_AREA_M2 = 1e6
"""Of the box round the path. It bounds the memory that the grids take."""
_FARTHEST_M = 1e7
_CHAIN_SIGMAS = np.array([0.01, 0.01, 0.003])
_SLIP_SIGMAS = np.array([0.5, 0.5, 0.15])
_STALE_FIT = 0.5
_DRAWN_APART = 0.1
"""In metres and radians. A robot that stands still adds no scans to the map, nor to the memory."""


class GraphSlam:
    """Give it each scan in turn with `add`. It uses no randomness.

    A scan becomes a keyframe after `keyframe_m` or `keyframe_rad` of motion. The others keep their
    place relative to the last keyframe when a loop moves that.
    """

    def __init__(
        self,
        start: Pose | ArrayLike = (0.0, 0.0, 0.0),
        *,
        range_m: float = 30.0,
        keyframe_m: float = 0.4,
        keyframe_rad: float = 0.4,
        close_loops: bool = True,
        odometry: OdometryDoubt = OdometryDoubt(),  # noqa: B008 (It is frozen.)
    ) -> None:
        require_positive(range_m=range_m, keyframe_m=keyframe_m, keyframe_rad=keyframe_rad)
        if (start := as_array(start)).shape != (3,) or not np.abs(start).max() < _FARTHEST_M:
            raise ValueError(f"the start must be three numbers below {_FARTHEST_M:g}, not {start}")
        self.range_m, self.keyframe_m, self.keyframe_rad = range_m, keyframe_m, keyframe_rad
        self.keyframes = Keyframes()
        self.tracker = Tracker(start, odometry)
        self.covariance = np.zeros((3, 3))
        """Of the last pose against the map nearby, which may itself have drifted."""
        self._start = start
        self._closer = LoopCloser(self.keyframes) if close_loops else None
        self._grids: MatchGrids | None = None
        self._odometry_moves = False
        self._anchors: list[int] = []
        self._offsets: list[Floats] = []
        """For each scan, its keyframe and its pose from there. Before the first, from the start."""
        self._drawn: list[tuple[int, LaserScan]] = []

    def add(self, scan: LaserScan, step: ArrayLike | None = None) -> Floats:
        """The robot's pose at this scan, as well as it is known so far.

        `step` is the odometry's motion since the last scan, in the robot's frame at that scan.
        Odometry that has never moved counts as none. Raises ValueError past `MAX_AREA_M2`.
        """
        frames, tracker, pieces = self.keyframes, self.tracker, pieces_of(scan, self.range_m)
        tracker.update(self._grids, pieces, self._believable(step))
        self.covariance = tracker.covariance
        offset = step_between(frames.poses[-1] if len(frames) else self._start, tracker.pose)
        usable = len(pieces) >= FEWEST_PIECES
        if new := usable and self._is_new(offset):
            self._add_keyframe(pieces)
            offset = np.zeros(3)
        if new or (
            usable and np.abs(offset - self._offsets[self._drawn[-1][0]]).max() > _DRAWN_APART
        ):
            self._drawn.append((len(self._offsets), scan))
        self._anchors.append(len(frames))
        self._offsets.append(offset)
        return np.array([*tracker.pose[:2], wrapped(tracker.pose[2])])

    def _believable(self, step: ArrayLike | None) -> Floats | None:
        if step is None or not np.abs(motion := as_array(step)).max() < LONGEST_STEP_M:
            return None
        self._odometry_moves |= bool(motion.any())
        return motion if self._odometry_moves else None

    def _is_new(self, offset: Floats) -> bool:
        match = self.tracker.match
        far = math.hypot(*offset[:2]) >= self.keyframe_m or abs(offset[2]) >= self.keyframe_rad
        return match is None or far or match.fit < _STALE_FIT

    def _add_keyframe(self, pieces: Floats) -> None:
        frames, tracker, count = self.keyframes, self.tracker, len(self.keyframes)
        width, height = np.ptp(np.vstack([frames.poses, tracker.pose])[:, :2], axis=0)
        if (width + self.range_m) * (height + self.range_m) > MAX_AREA_M2:
            raise ValueError(
                f"the path spans {width:.0f} x {height:.0f} m, past the limit of "
                f"{MAX_AREA_M2 / 1e6:g} square kilometre. Check the odometry"
            )
        frames.add(pieces, tracker.pose)
        if count:
            sigmas = _SLIP_SIGMAS if tracker.shaken else _CHAIN_SIGMAS
            information = np.linalg.inv(tracker.covariance + np.diag(sigmas**2))
            edge = edge_between(frames.poses, count - 1, count, tracker.pose, information)
            frames.chain.append(edge)
        if self._closer:
            self._closer.update()
        tracker.anchor(frames.poses[-1])
        self._grids = self._recent_grids()

    def _recent_grids(self) -> MatchGrids:
        return MatchGrids(self.keyframes.surfaces(range(len(self.keyframes))[-RECENT:]))

    def refine(self) -> None:
        """Match all keyframes that overlap, and solve the whole graph. Scans may still follow."""
        frames = self.keyframes
        if len(frames):
            frames.poses = refined(frames)
            self.tracker.pose = compose(frames.poses[-1], self._offsets[-1])
            self._grids = self._recent_grids()

    def path(self) -> Floats:
        """A row of (x, y, theta) for each scan so far."""
        anchors = np.vstack([self._start, self.keyframes.poses])[self._anchors]
        return compose(anchors, np.reshape(self._offsets, (-1, 3)))

    def loops(self) -> NDArray[np.int64]:
        """For each closed loop, the indices of the earlier and of the later scan."""
        ends = np.array([(edge.start, edge.end) for edge in self.keyframes.loops], np.int64)
        return np.searchsorted(self._anchors, ends.reshape(-1, 2) + 1).astype(np.int64)

    def grid(self, resolution: float = 0.05, occupied_share: float = 0.15) -> GridMap:
        """The map along that path. Raises ValueError if it would be empty or too large."""
        if not self._drawn:
            raise ValueError(
                f"no scan has {FEWEST_PIECES} separate hits within {self.range_m:g} m, so the map "
                "would be empty"
            )
        mapper = GridMapper(resolution, range_m=self.range_m, occupied_share=occupied_share)
        path = self.path()
        for index, scan in self._drawn:
            mapper.add(scan, path[index])
        return mapper.grid()
