"""Where each frame was in every other in the recent past, as in ROS's tf2."""

import contextlib
import math
from bisect import bisect_left
from collections import deque

import numpy as np

from covey.errors import suggest
from covey.messages.geometry import Pose, PoseEstimate, SpatialPose, Transform, Transforms
from covey.messages.sensors import Odometry
from covey.robots import space
from covey.robots.geometry import Floats
from covey.robots.kinematics.transforms import as_transform
from covey.robots.space import AnyPose, Placement

__all__ = ["FrameError", "FrameTimeError", "TransformTree"]

MAX_LINKS = 1000
MAX_POSES = 100_000
"""Of one link."""
MAX_WAITING_ESTIMATES = 100


class FrameError(LookupError):
    """A frame is unknown, two are not connected, or a link does not fit into the tree."""


class FrameTimeError(FrameError):
    """The frames are connected, but a link between them is not known for that time."""


class _Link:
    """The recent poses of a child in its parent. A static link has one, and no time."""

    def __init__(self, parent: str, child: str, static: bool) -> None:
        self.parent, self.child, self.static = parent, child, static
        self.times: list[float] = []
        self.poses: list[Placement] = []
        self._straggler: tuple[float, Placement] | None = None

    def add(self, time: float, pose: Placement, history_s: float) -> None:
        straggler, self._straggler = self._straggler, None
        if self.times and time < self.times[-1] - history_s:
            if straggler is None:
                self._straggler = (time, pose)
                return
            self.times, self.poses = [straggler[0]], [straggler[1]]  # The clock was set back.
        place = bisect_left(self.times, time)
        end = place + (self.times[place : place + 1] == [time])
        self.times[place:end], self.poses[place:end] = [time], [pose]
        old = max(bisect_left(self.times, self.times[-1] - history_s), len(self.times) - MAX_POSES)
        del self.times[:old], self.poses[:old]

    def at(self, time: float, hold_s: float) -> Placement:
        times = self.times
        if self.static or times[-1] <= time <= times[-1] + hold_s:
            return self.poses[-1]
        if not times[0] <= time <= times[-1]:
            side, end = ("before", times[0]) if time < times[0] else ("after", times[-1])
            raise FrameTimeError(
                f'"{self.child}" in "{self.parent}" is known from {times[0]:.3f} to '
                f"{times[-1]:.3f} s, and {time:.3f} s is {abs(time - end):.3g} s {side} that"
            )
        if times[later := bisect_left(times, time)] == time:
            return self.poses[later]
        share = (time - times[later - 1]) / (times[later] - times[later - 1])
        return space.between(self.poses[later - 1], self.poses[later], share)


class TransformTree:
    """Frames, each with at most one parent, and the last `history_s` of each link between them.

    Poses may come in any order, and one that repeats a stamp replaces the earlier. One from before
    its link's history is passed over. Two such in a row mean that the clock was set back, and the
    link starts afresh. Poses and stamps that are not finite are passed over and counted in
    `dropped`. Beyond 1,000 links, the moving one that has been silent longest is forgotten.
    """

    def __init__(self, history_s: float = 10.0) -> None:
        if not history_s > 0:
            raise ValueError(f"history_s must be positive, not {history_s}")
        self._history_s, self.dropped = history_s, 0
        self._links: dict[str, _Link] = {}
        """By child, and the most recently heard last."""
        self._waiting: deque[tuple[float, str, str, str, Placement]] = deque()

    @property
    def parents(self) -> dict[str, str]:
        """Of each frame that has one."""
        return {child: self._links[child].parent for child in sorted(self._links)}

    def add(self, message: Transforms | Transform) -> None:
        """Take in links as tf has them. If one raises FrameError, the others are still taken."""
        many = message if isinstance(message, Transforms) else Transforms((message,))
        errors = []
        for link in many.transforms:
            try:
                self.add_link(link.parent, link.child, link, None if many.static else link.time)
            except FrameError as error:
                errors.append(error)
        if errors:
            raise errors[0]

    def add_link(self, parent: str, child: str, pose: AnyPose, time: float | None = None) -> None:
        """Say where `child` is in `parent`: at that time, or with none at all times.

        Raises:
            FrameError: if the child has another parent, or the link would close a loop.
            ValueError: if a matrix is no rigid motion.
        """
        self._insert(parent, child, _placement(pose), time)
        self._correct_drift()

    def add_odometry(self, odometry: Odometry, parent: str = "", child: str = "") -> None:
        """The frames are those given, else the message's own, else "odom" and "base_link"."""
        parent, child = parent or odometry.frame, child or odometry.child_frame
        pose = odometry.spatial or odometry.pose
        self.add_link(parent or "odom", child or "base_link", pose, odometry.time)

    def add_pose(
        self, estimate: PoseEstimate, parent: str = "", child: str = "base_link", through: str = ""
    ) -> None:
        """Place `child` in `parent`, which by default is the estimate's frame, or else "map".

        If the child hangs from a frame that drifts, such as "odom", give that as `through`. Then
        that frame is placed so that the child lands on the estimate. An estimate that is ahead of
        the odometry waits for it.
        """
        parent, pose = parent or estimate.frame or "map", estimate.spatial or estimate.pose
        if not through:
            self.add_link(parent, child, pose, estimate.time)
            return
        self._check(parent, through)
        if (placed := _placement(pose)) is None or not math.isfinite(estimate.time):
            self.dropped += 1
            return
        self._waiting.append((estimate.time, parent, through, child, placed))
        if len(self._waiting) > MAX_WAITING_ESTIMATES:
            self._waiting.popleft()
            self.dropped += 1
        self._correct_drift()

    def remove(self, child: str) -> None:
        """Forget the link to its parent, if it has one. It may then be given another."""
        self._links.pop(child, None)

    def lookup(
        self, target: str, source: str, time: float | None = None, *, hold_s: float = 0.0
    ) -> Floats:
        """Where `source` is in `target`: the 4 x 4 matrix that takes its points into `target`.

        With no `time` it is `latest_time`. Each link is interpolated and never extrapolated, but
        its newest pose counts for `hold_s` longer.

        Raises:
            FrameError: if a frame is unknown, or the two are not connected.
            FrameTimeError: if a link between them is not known for that time.
        """
        ways = self._ways(target, source)
        time = _latest(ways) if time is None else time
        ends = []
        for way in ways:
            ends.append(np.eye(4))
            for link in way:
                ends[-1] = space.matrix_of(link.at(time, hold_s)) @ ends[-1]
        return space.relative(*ends) if ways[0] else ends[1]

    def lookup_pose(
        self, target: str, source: str, time: float | None = None, *, hold_s: float = 0.0
    ) -> Pose:
        """As `lookup`, seen from above."""
        return space.as_pose(self.lookup(target, source, time, hold_s=hold_s))

    def can_lookup(
        self, target: str, source: str, time: float | None = None, *, hold_s: float = 0.0
    ) -> bool:
        """Whether `lookup` would answer."""
        with contextlib.suppress(FrameError):
            self.lookup(target, source, time, hold_s=hold_s)
            return True
        return False

    def latest_time(self, target: str, source: str) -> float:
        """The time that all links between them have reached, or infinity if all are static.

        Raises:
            FrameError: if a frame is unknown, or the two are not connected.
        """
        return _latest(self._ways(target, source))

    def _upwards(self, frame: str) -> list[str]:
        frames = [frame]
        while link := self._links.get(frames[-1]):
            frames.append(link.parent)
        return frames

    def _ways(self, target: str, source: str) -> list[list[_Link]]:
        """The links from each of them up to the nearest frame that is above both."""
        first, second = self._upwards(target), self._upwards(source)
        if first[-1] != second[-1]:
            known = {*self._links, *(link.parent for link in self._links.values())}
            for frame in (frame for frame in (target, source) if frame not in known):
                raise FrameError(f'there is no frame "{frame}" so far.{suggest(frame, known)}')
            raise FrameError(
                f'"{target}" and "{source}" are not connected: the root of one is "{first[-1]}", '
                f'and of the other "{second[-1]}"'
            )
        while first and second and first[-1] == second[-1]:
            del first[-1], second[-1]
        return [[self._links[frame] for frame in frames] for frames in (first, second)]

    def _check(self, parent: str, child: str) -> None:
        if (link := self._links.get(child)) and link.parent != parent:
            raise FrameError(
                f'"{child}" has the parent "{link.parent}", and cannot have "{parent}" too. Link '
                f'"{parent}" to "{self._upwards(child)[-1]}", as `add_pose` does with `through`, '
                "or `remove` the old link"
            )
        if not (parent and child):
            raise FrameError(f'a link needs the names of two frames, not "{parent}" and "{child}"')
        if not link and child in (above := self._upwards(parent)):
            loop = " -> ".join([*reversed(above), child])
            raise FrameError(f'"{child}" in "{parent}" would close a loop: {loop}')

    def _insert(self, parent: str, child: str, pose: Placement | None, time: float | None) -> None:
        self._check(parent, child)
        if pose is None or not math.isfinite(time or 0.0):
            self.dropped += 1
            return
        link = self._links.pop(child, None)
        if len(self._links) >= MAX_LINKS:
            if not (moving := [name for name, other in self._links.items() if not other.static]):
                raise FrameError(f"a tree has at most {MAX_LINKS:,} static links")
            del self._links[moving[0]]
        if link is None or link.static or time is None:
            link = _Link(parent, child, static=time is None)
        link.add(time or 0.0, pose, self._history_s)
        self._links[child] = link

    def _is_ahead(self, time: float, through: str, child: str) -> bool:
        """Whether the odometry for that time may yet come."""
        return through not in self._upwards(child) or self.latest_time(through, child) < time

    def _correct_drift(self) -> None:
        for _ in range(len(self._waiting)):
            time, parent, through, child, pose = waiting = self._waiting.popleft()
            if self._is_ahead(time, through, child):
                self._waiting.append(waiting)
                continue
            try:
                drift = space.matrix_of(pose) @ self.lookup(child, through, time)
            except FrameTimeError:
                self.dropped += 1
            else:
                self._insert(parent, through, space.placement_of(space.as_spatial(drift)), time)


def _latest(ways: list[list[_Link]]) -> float:
    moving = (link.times[-1] for way in ways for link in way if not link.static)
    return min(moving, default=math.inf)


def _placement(pose: AnyPose) -> Placement | None:
    if isinstance(pose, Pose | SpatialPose | Transform):
        return space.placement_of(pose)
    if not np.isfinite(matrix := space.as_matrix(pose)).all():
        return None
    return space.placement_of(space.as_spatial(as_transform(matrix, "the pose")))
