"""The frames of a whole recording, with all that a bag's tf says of them.

Bags are untidy, so this takes links in any order and with any number of parents, and gives the
nearest pose beyond either end. Running actors have `TransformTree`, which is bounded and strict.
"""

import math
from array import array
from collections import defaultdict, deque

import numpy as np

from covey.messages.geometry import Quaternion, Transforms, Vector
from covey.robots import space
from covey.robots.geometry import Floats


class Track:
    """The poses of one frame in another. They may be added in any order."""

    def __init__(self) -> None:
        self._values = array("d")
        self._rows: Floats | None = None

    def add(self, time: float, position: Vector, rotation: Quaternion) -> None:
        """What is not finite, or is no rotation, is passed over."""
        if math.isfinite(time) and (placed := space.placement(position, rotation)):
            self._values.extend((time, *placed[0], *placed[1]))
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
        rows = self._sorted()
        after = int(np.searchsorted(rows[:, 0], time, side="right"))
        early, late = rows[max(after - 1, 0)].tolist(), rows[min(after, len(rows) - 1)].tolist()
        share = (time - early[0]) / (late[0] - early[0]) if late[0] > early[0] else 0.0
        ends = (early[1:4], early[4:]), (late[1:4], late[4:])
        return space.matrix_of(space.between(*ends, share))


class Chain:
    """The links from one frame to another, each walked from parent to child or backwards."""

    def __init__(self, links: list[tuple[Track, bool]]) -> None:
        self.links = links

    def at(self, time: float) -> Floats:
        """The last frame in the first, as a 4 x 4 transform."""
        matrix = np.eye(4)
        for track, forwards in self.links:
            matrix = matrix @ (track.at(time) if forwards else space.invert(track.at(time)))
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
