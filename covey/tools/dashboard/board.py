"""One moment of a run: the newest message of each output that is shown, and the curves to it."""

import contextlib
import dataclasses
import functools
from collections import deque
from collections.abc import Iterable
from typing import Any

from covey.messages.geometry import Pose
from covey.tools.dashboard.catalogue import Catalogue
from covey.tools.dashboard.curves import Curve
from covey.tools.dashboard.pen import Pen
from covey.tools.dashboard.pictures import camera_view
from covey.tools.dashboard.sources import MISFITS, Rank, Source

MAX_BODIES = 1000
POSES_KEPT = 12


@dataclasses.dataclass(eq=False)
class Entry:
    """A message. It is decoded and drawn only if a browser comes to ask, and once for them all."""

    source: Source
    time: float
    data: bytes
    _drawn: tuple[Pose, dict[str, Any]] | None = None

    @functools.cached_property
    def fields(self) -> Any:
        return self.source.read(self.data)

    @functools.cached_property
    def poses(self) -> dict[str, Pose]:
        return self.source.poses_in(self.data)

    @functools.cached_property
    def progress(self) -> dict[str, Any] | None:
        return self.source.style.progress(self.data) if self.source.style.progress else None

    def drawing(self, frame: Pose) -> dict[str, Any]:
        """It may be slow, and may be called in a thread."""
        if self._drawn is None or self._drawn[0] != frame:
            source, style = self.source, self.source.style
            drawn: dict[str, Any] = {"layer": style.layer, "topic": source.topic}
            with contextlib.suppress(*MISFITS):
                if style.draw:
                    style.draw(self.data, pen := Pen(source.robot, source.topic, frame))
                    drawn["shapes"] = pen._shapes
                if style.note and (note := style.note(self.data)):
                    drawn["note"], drawn["alarm"] = note
                if style.camera:
                    drawn["camera"] = {**camera_view(self.fields), "time": self.time}
            self._drawn = (frame, drawn)
        return self._drawn[1]


class Board:
    def __init__(self, catalogue: Catalogue, plotted: Iterable[str] = ()) -> None:
        self._catalogue = catalogue
        self.shown = {n for n, source in enumerate(catalogue.sources) if source.style.shown}
        self.entries: dict[str, Entry] = {}
        self._poses: dict[str, deque[Entry]] = {}
        self.curves: dict[str, Curve] = {}
        self.plot(plotted)

    def plot(self, names: Iterable[str]) -> None:
        self.curves = {n: self.curves.get(n) or Curve(self._catalogue, n) for n in names}
        self.plotted = {output for curve in self.curves.values() for output in curve.outputs}

    def take(self, output: int, time: float, data: bytes) -> None:
        if output not in self.shown and output not in self.plotted:
            return
        entry = Entry(source := self._catalogue.sources[output], time, data)
        with contextlib.suppress(*MISFITS):
            key = f"{output}/{entry.fields['body']}" if source.of_bodies else str(output)
            room = key in self.entries or len(self.entries) < len(self.shown) + MAX_BODIES
            if output in self.shown and room:
                self.entries[key] = entry
                if source.style.poses:
                    self._poses.setdefault(key, deque(maxlen=POSES_KEPT)).append(entry)
            for curve in self.curves.values():
                if output in curve.outputs:
                    curve.take(output, time, entry.fields)

    def drawn(self, hidden: frozenset[str] = frozenset()) -> dict[str, tuple[Entry, Pose]]:
        """What is to be drawn, each with its frame. Of a map that several robots send, one."""
        drawn, shared = {}, set()
        for key, entry in self.entries.items():
            style, look = entry.source.style, (entry.data, entry.source.frame)
            if style.layer not in hidden and not (style.shared and look in shared):
                drawn[key] = (entry, self.frame_of(entry))
                if style.shared:
                    shared.add(look)
        return drawn

    def goals(self) -> dict[str, dict[str, Any]]:
        """By robot, all that is known of its progress."""
        goals: dict[str, dict[str, Any]] = {}
        for entry in self.entries.values():
            if entry.progress:
                goals.setdefault(entry.source.robot, {}).update(entry.progress)
        return goals

    def frame_of(self, entry: Entry) -> Pose:
        """For a sensor, that is where its robot believed itself when the reading was taken."""
        if not entry.source.style.mounted:
            return entry.source.frame
        robot, others = entry.source.robot, dict[str, Pose]()
        for poses in sorted(self._poses.values(), key=lambda p: p[0].source.style.rank or 0):
            source = poses[0].source
            if source.style.rank is Rank.BELIEF and source.robot != robot and len(others) > 1:
                continue
            with contextlib.suppress(*MISFITS):
                places = min(poses, key=lambda pose: abs(_taken(pose) - _taken(entry))).poses
                if robot in places:
                    return places[robot]
                others = places | others
        return next(iter(others.values())) if len(others) == 1 else Pose()


def _taken(entry: Entry) -> float:
    stamp = entry.fields.get("time")
    return stamp if isinstance(stamp, float) else entry.time
