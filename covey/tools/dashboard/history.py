"""The course of a whole run in bounded memory: where bodies went, and which scenarios ran."""

import bisect
import contextlib
import math
import sys
from typing import Any, Generic, TypeVar

from covey.tools.dashboard.catalogue import Catalogue
from covey.tools.dashboard.pen import Pen, Shape
from covey.tools.dashboard.sources import MISFITS, Rank

T = TypeVar("T")
MAX_CHANGES = 10_000
MAX_PATHS = 128
MAX_SPANS = 400
MAX_LABEL = 200
PATH_STEP_S = 0.2
LEAP_M = 1.0


class Changes(Generic[T]):
    """A value over time. When it is full, every second change of its older half is forgotten."""

    def __init__(self) -> None:
        self.times: list[float] = []
        self.values: list[T] = []

    def add(self, time: float, value: T) -> None:
        if self.values and self.values[-1] == value:
            return
        if len(self.times) >= MAX_CHANGES:
            del self.times[1 : MAX_CHANGES // 2 : 2], self.values[1 : MAX_CHANGES // 2 : 2]
        self.times.append(max(time, self.times[-1]) if self.times else time)
        self.values.append(value)

    def at(self, time: float) -> T | None:
        after = bisect.bisect_right(self.times, time)
        return self.values[after - 1] if after else None

    def between(self, start: float, end: float) -> list[tuple[float, T]]:
        """It begins with the value that held at the start."""
        first = max(bisect.bisect_right(self.times, start) - 1, 0)
        last = bisect.bisect_right(self.times, end)
        return list(zip(self.times[first:last], self.values[first:last], strict=True))


class History:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._lanes: dict[int, Changes[tuple[str, str]]] = {}
        self._paths: dict[tuple[int, str], Changes[tuple[float, float]]] = {}
        self._looked: dict[int, float] = {}

    def take(self, output: int, time: float, data: bytes) -> None:
        source = self._catalogue.sources[output]
        if source.style.lane and (said := source.style.lane(data)):
            name, failure = (sys.intern(text[:MAX_LABEL]) for text in said)
            self._lanes.setdefault(output, Changes()).add(time, (name, failure))
        if source.style.poses:
            if not source.of_bodies and time - self._looked.get(output, -1.0) < PATH_STEP_S:
                return
            self._looked[output] = time
            with contextlib.suppress(*MISFITS):
                for body, pose in source.poses_in(data).items():
                    if len(self._paths) == MAX_PATHS and (output, body) not in self._paths:
                        continue
                    path = self._paths.setdefault((output, body), Changes())
                    if not path.times or time - path.times[-1] >= PATH_STEP_S:
                        path.add(time, (round(pose.x, 2), round(pose.y, 2)))

    def lanes(self, start: float, end: float) -> dict[int, list[list[Any]]]:
        """By output: when each scenario began, its name, and why it failed."""
        return {
            output: [
                [round(time, 3), *value] for time, value in lane.between(start, end)[-MAX_SPANS:]
            ]
            for output, lane in self._lanes.items()
        }

    def paths(self, now: float, hidden: frozenset[str]) -> list[Shape]:
        """A body that was put down elsewhere begins a new one. Beliefs are dashed."""
        pen = Pen()
        for (output, body), path in self._paths.items():
            style = self._catalogue.sources[output].style
            if style.layer in hidden:
                continue
            points = [point for _, point in path.between(now - self._catalogue.path_s, now)]
            leaps = [n for n in range(1, len(points)) if math.dist(*points[n - 1 : n + 1]) > LEAP_M]
            if len(leaps) < len(points) // 4:  # Else it is simply fast.
                points = points[leaps[-1] if leaps else 0 :]
            if len(points) > 1:
                pen.line(points, body, alpha=0.5, dashed=style.rank is Rank.BELIEF)
        return pen._shapes
