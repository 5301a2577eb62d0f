"""A robot's drive, put together from separate topics: each scan with its mount and its pose."""

import dataclasses
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from covey.errors import InputError, suggest
from covey.formats.carmen import LoggedScan
from covey.messages.geometry import Pose, PoseEstimate, Transforms
from covey.messages.sensors import LaserScan, Odometry
from covey.robots.frames import Chain, FrameTree, Track
from covey.robots.geometry import Floats
from covey.robots.space import as_pose, as_spatial

NO_ODOMETRY, FROM_TF = "none", "tf"
MAX_TILT_DEG = 30.0
_SLACK_S = 1.0
_SCAN_NAMES = ("scan", "base_scan")
_ODOMETRY_NAMES = ("odom", "odometry", "odom_combined")
_BASE_NAMES = ("base_link", "base_footprint")


@dataclasses.dataclass(frozen=True)
class Choices:
    """What the user says about a bag. None leaves it to be found.

    `odometry` is a topic of odometry or of poses, or "tf", or "none". `mount` overrules tf.
    Without `needs_odometry`, a recording that has none is read as if "none" had been said.
    """

    scan: str | None = None
    odometry: str | None = None
    mount: Pose | None = None
    mapping: bool = False
    needs_odometry: bool = True


def _usual(names: Iterable[str], usual: tuple[str, ...]) -> list[str]:
    """Those that end in the first of the usual names that any does."""
    ends = {name: name.rpartition("/")[2] for name in names}
    best = next((end for end in usual if end in ends.values()), None)
    return [name for name, end in ends.items() if end == best]


def mounted(scan: LaserScan, mount: Floats) -> LaserScan:
    """The scan as a level laser would give it. Raises ValueError if this one is far from level."""
    upward = float(mount[2, 2])
    if (tilt := math.degrees(math.acos(min(abs(upward), 1.0)))) > MAX_TILT_DEG:
        raise ValueError(f"tf has it tilted by {tilt:.0f}°, and the limit is {MAX_TILT_DEG:.0f}°")
    scan = dataclasses.replace(scan, mount=as_pose(mount), frame="", intensities=None)
    if upward > 0:
        return scan
    # Upside down, it sweeps clockwise.
    last = scan.angle_min + scan.angle_step * (scan.ranges.size - 1)
    return dataclasses.replace(scan, angle_min=-last, ranges=scan.ranges[::-1])


class Drive:
    """The scans of a recording, in its order. Opening reads it once, and raises InputError.

    `read` gives the topics and messages of the topics asked for, and is called again to iterate.
    Only poses are held in memory. `notes` says what had to be assumed.
    """

    def __init__(
        self,
        path: Path,
        types: Mapping[str, type],
        read: Callable[[Collection[str]], Iterable[tuple[str, Any]]],
        choices: Choices,
    ) -> None:
        self.path, self._types, self._read, self._choices = path, types, read, choices
        self.flaw = ""
        self.notes: list[str] = []
        self._scan_topic = self._choose_scans()
        self._tree, self._track = FrameTree(), Track()
        self._times: list[float] = []
        self._laser = self._track_frame = self._base = ""
        self._survey(topic := self._choose_odometry())
        if not self._times:
            raise InputError(f"{path}: there are no scans on {self._scan_topic}")
        from_laser = self._tree.chains_to(self._laser)
        # Odometry often calls the body base_footprint where tf knows only base_link.
        if self._base not in from_laser:
            self._base = next(iter(_usual(from_laser, _BASE_NAMES)), self._base or self._laser)
        self._mount = from_laser.get(self._base)
        if self._mount is None and self._laser and choices.mount is None:
            self.notes.append(
                f"tf does not link {self._laser} to {self._base}, so the laser is taken to be at "
                "the centre, facing ahead. If it is not, give --mount X,Y,THETA."
            )
        self._odometry = self._find_odometry(topic)
        self._pose = self._find_poses() if choices.mapping else self._odometry

    def _topics(self, *types: type) -> list[str]:
        return sorted(topic for topic, found in self._types.items() if found in types)

    def _named(self, option: str, name: str, known: list[str]) -> str:
        if (topic := "/" + name.lstrip("/")) not in known:
            hint = suggest(topic, known)
            raise InputError(f"{self.path}: {option}: no topic {topic} holds that.{hint}")
        return topic

    def _choose_scans(self) -> str:
        known = self._topics(LaserScan)
        if not known:
            raise InputError(f"{self.path}: there are no scans: no topic holds a LaserScan")
        if self._choices.scan:
            return self._named("--scan", self._choices.scan, known)
        if len(likely := _usual(known, _SCAN_NAMES) or known) > 1:
            raise InputError(f"{self.path}: choose the scans with --scan: {', '.join(known)}")
        if len(known) > 1:
            self.notes.append(f"using {likely[0]} of {', '.join(known)}; --scan takes another")
        return likely[0]

    def _nearest(self, topics: list[str]) -> list[str]:
        """Those in the innermost of the scans' namespaces that has any."""
        space = self._scan_topic
        while space:
            space = space.rpartition("/")[0]
            if near := [topic for topic in topics if topic.startswith(f"{space}/")]:
                return near
        return topics

    def _choose_odometry(self) -> str | None:
        if (name := self._choices.odometry) in (NO_ODOMETRY, FROM_TF):
            return None
        if name:
            return self._named("--odometry", name, self._topics(Odometry, PoseEstimate))
        near = self._nearest(self._topics(Odometry))
        likely = _usual(near, _ODOMETRY_NAMES) or near
        return likely[0] if len(likely) == 1 else None

    def _survey(self, topic: str | None) -> None:
        # Robots that each have a tf topic in their namespace may use the same names for frames.
        links = self._topics(Transforms)
        spaces = {link: link.rpartition("/")[0] + "/" for link in links}
        own = [link for link in links if self._scan_topic.startswith(spaces[link])] or links
        for name, message in self._read({self._scan_topic, *own, *([topic] if topic else [])}):
            if isinstance(message, Transforms):
                self._tree.add(message)
            elif name == self._scan_topic:
                if self._times and message.frame != self._laser:
                    raise InputError(
                        f"{self.path}: {name} mixes the scans of {self._laser} and {message.frame}"
                    )
                self._laser = message.frame
                self._times.append(message.time)
            else:
                spatial = as_spatial(message.pose)
                self._track.add(message.time, spatial.position, spatial.orientation)
                self._track_frame, self._base = message.frame, getattr(message, "child_frame", "")

    def _find_odometry(self, topic: str | None) -> Chain:
        if self._choices.odometry == NO_ODOMETRY and not self._choices.mapping:
            return Chain([])
        if len(self._track):
            return self._timely(Chain([(self._track, True)]), str(topic))
        from_base = self._tree.chains_to(self._base)
        for frame in _usual(from_base, (*_ODOMETRY_NAMES, "map", "world")):
            return self._timely(from_base[frame], "tf")
        known = self._topics(Odometry, PoseEstimate)
        if not (self._choices.needs_odometry or self._choices.odometry or self._topics(Odometry)):
            self.notes.append("there is no odometry, so the scans alone are used")
            return Chain([])
        ways = [*known, *([] if self._choices.mapping else [NO_ODOMETRY])]
        cause = "it is not clear which is the odometry" if known else "there is no odometry"
        if not ways:
            raise InputError(f"{self.path}: a map needs poses, and no topic or tf gives any")
        raise InputError(f"{self.path}: {cause}. Give --odometry with one of: {', '.join(ways)}")

    def _find_poses(self) -> Chain:
        """Odometry as SLAM or a localizer has corrected it, if tf says how."""
        if not self._choices.odometry or not len(self._track):
            from_base = self._tree.chains_to(self._base)
            for frame in _usual(from_base, ("map",)):
                return self._timely(from_base[frame], "tf")
        from_odometry = self._tree.chains_to(self._track_frame)
        for frame in _usual(from_odometry, ("map",)):
            return Chain([*from_odometry[frame].links, *self._odometry.links])
        if not self._choices.odometry:
            self.notes.append("tf has no frame map, so the map is made from odometry, which drifts")
        return self._odometry

    def _timely(self, chain: Chain, source: str) -> Chain:
        first, last = min(self._times), max(self._times)
        longest = max((track for track, _ in chain.links), key=len, default=Track())
        if len(longest) > 1:
            begin, end = longest.span
            if last < begin - _SLACK_S or first > end + _SLACK_S:
                raise InputError(
                    f"{self.path}: the scans are stamped {first:.1f} to {last:.1f} s, and {source} "
                    f"{begin:.1f} to {end:.1f} s, so they are not on one clock"
                )
        return chain

    def __len__(self) -> int:
        return len(self._times)

    def __iter__(self) -> Iterator[LoggedScan]:
        for _, (_, scan) in zip(self._times, self._read({self._scan_topic}), strict=False):
            if self._choices.mount is not None:
                scan = dataclasses.replace(scan, mount=self._choices.mount)
            elif self._mount is not None and self._laser:
                try:
                    scan = mounted(scan, self._mount.at(scan.time))
                except ValueError as error:
                    raise InputError(f"{self.path}: the laser {self._laser}: {error}") from None
            odometry = as_pose(self._odometry.at(scan.time))
            corrected = self._pose is not self._odometry
            pose = as_pose(self._pose.at(scan.time)) if corrected else odometry
            yield LoggedScan(scan, odometry, pose)
