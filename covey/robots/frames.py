"""Frames in space, and the links between them as time goes by, as in ROS's tf."""

import math
from array import array
from collections import defaultdict, deque

import numpy as np

from covey.messages.geometry import Pose, Quaternion, SpatialPose, Transforms, Vector
from covey.robots.geometry import Floats


def spatial_of(pose: Pose) -> SpatialPose:
    """A pose in the plane as a level one in space, at the height 0."""
    half = pose.theta / 2 if math.isfinite(pose.theta) else math.nan
    return SpatialPose((pose.x, pose.y, 0.0), (0.0, 0.0, math.sin(half), math.cos(half)))


def planar_of(matrix: Floats) -> Pose:
    """A 4 x 4 transform, seen from above."""
    return Pose(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0]))


class Track:
    """The poses of one frame in another. They may be added in any order."""

    def __init__(self) -> None:
        self._values = array("d")
        self._rows: Floats | None = None

    def add(self, time: float, position: Vector, rotation: Quaternion) -> None:
        """What is not finite, or is no rotation, is passed over."""
        length = math.hypot(*rotation)
        if math.isfinite(time + sum(position) + length) and length > 1e-6:
            self._values.extend((time, *position, *(part / length for part in rotation)))
            self._rows = None

    def __len__(self) -> int:
        return len(self._values) // 8

    def _sorted(self) -> Floats:
        if self._rows is None:
            rows = np.array(self._values).reshape(-1, 8)
            self._rows = np.asfortranarray(rows[np.argsort(rows[:, 0], kind="stable")])
        return self._rows

    @property
    def span(self) -> tuple[float, float]:
        """The times of the first pose and of the last."""
        return float(self._sorted()[0, 0]), float(self._sorted()[-1, 0])

    def at(self, time: float) -> Floats:
        """A 4 x 4 transform, interpolated. Beyond either end it is the nearest one."""
        from scipy.spatial.transform import Rotation

        rows = self._sorted()
        after = int(np.searchsorted(rows[:, 0], time, side="right"))
        early, late = rows[max(after - 1, 0)], rows[min(after, len(rows) - 1)]
        share = (time - early[0]) / (late[0] - early[0]) if late[0] > early[0] else 0.0
        # Along the shorter great circle. The common divisor goes when the result is normalised.
        cosine = float(early[4:] @ late[4:])
        arc = math.acos(min(abs(cosine), 1.0))
        back, on = (part * np.sinc(part * arc / math.pi) for part in (1 - share, share))
        rotation = back * early[4:] + math.copysign(on, cosine) * late[4:]
        matrix = np.eye(4)
        matrix[:3, :3] = Rotation.from_quat(rotation).as_matrix()
        matrix[:3, 3] = early[1:4] + share * (late[1:4] - early[1:4])
        return matrix


class Chain:
    """The links from one frame to another, each walked from parent to child or backwards."""

    def __init__(self, links: list[tuple[Track, bool]]) -> None:
        self.links = links

    def at(self, time: float) -> Floats:
        """The last frame in the first, as a 4 x 4 transform."""
        matrix = np.eye(4)
        for track, forwards in self.links:
            matrix = matrix @ (track.at(time) if forwards else np.linalg.inv(track.at(time)))
        return matrix


class FrameTree:
    """All the links that were heard of. Of a static link, the last word counts for all time."""

    def __init__(self) -> None:
        self._tracks: dict[tuple[str, str], Track] = {}

    def add(self, message: Transforms) -> None:
        for link in message.transforms:
            key = link.parent, link.child
            track = Track() if message.static else self._tracks.get(key, Track())
            track.add(link.time, link.translation, link.rotation)
            if len(track):
                self._tracks[key] = track

    def chains_to(self, frame: str) -> dict[str, Chain]:
        """For each frame that is linked to this one, nearest first: where this one is in it."""
        neighbours: dict[str, list[tuple[str, Track, bool]]] = defaultdict(list)
        for (parent, child), track in self._tracks.items():
            neighbours[child].insert(0, (parent, track, True))
            neighbours[parent].append((child, track, False))
        chains, waiting = {frame: Chain([])}, deque([frame])
        while waiting:
            near = waiting.popleft()
            for other, track, forwards in neighbours[near]:
                if other not in chains:
                    chains[other] = Chain([(track, forwards), *chains[near].links])
                    waiting.append(other)
        return chains
