"""Boil a log of any length down to the bounded series that a plot draws."""

import bisect
import math
from array import array
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from covey.messages.geometry import PoseEstimate, TruePose
from covey.messages.maps import OccupancyGrid
from covey.runtime.logs.reader import Log

MAX_ROWS = 8000
MAX_FIELDS = 12
"""Of one topic."""
MAX_ITEMS = 4
"""A longer tuple or array is data, such as a scan, rather than a few fields."""
PAIRING_WINDOW = 1000
"""How many messages an estimate and its truth may lie apart in the log."""
FOREIGN_CLOCK_S = 600.0
"""A stamp this far from the run's own time comes from another clock, such as a played log's."""


class Trace:
    """Rows of numbers. When there are too many, every second one goes; the last always stays."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, ...]] = []
        self._last: list[tuple[float, ...]] = []
        self._count, self._stride = 0, 1

    def add(self, *row: float) -> None:
        if self._count % self._stride:
            self._last = [row]
        else:
            if len(self._rows) == MAX_ROWS:
                self._rows, self._stride = self._rows[::2], self._stride * 2
            self._rows.append(row)
            self._last = []
        self._count += 1

    def columns(self) -> NDArray[np.float64]:
        """Infinite values come out as NaN, which a plot leaves as a gap."""
        table = np.array(self._rows + self._last, dtype=np.float64).T
        return np.where(np.isfinite(table), table, np.nan)


class Peaks:
    """A value against time. When there are too many, each stretch keeps its least and greatest.

    The first and the last always stay.
    """

    def __init__(self) -> None:
        self._rows = array("d")
        self._open: list[tuple[float, float]] = []
        """The least and the greatest of the stretch that is being filled."""
        self._first = self._last = (math.nan, math.nan)
        self._count, self._stride = 0, 2

    def add(self, time: float, value: float) -> None:
        self._last = row = (time, value if math.isfinite(value) else math.nan)
        if not self._count:
            self._first = row
        if not self._open or (self._stride > 2 and math.isnan(self._open[0][1])):
            self._open = [row, row]
        elif row[1] < self._open[0][1]:
            self._open[0] = row
        elif self._stride == 2 or row[1] > self._open[1][1]:
            self._open[1] = row
        self._count += 1
        if not self._count % self._stride:
            for kept in sorted(self._open):
                self._rows.extend(kept)
            self._open = []
            if len(self._rows) >= 2 * MAX_ROWS:
                self._halve()

    def _halve(self) -> None:
        groups = np.array(self._rows).reshape(-1, 4, 2)
        values = groups[:, :, 1]
        ends = [np.where(np.isnan(values), np.inf, sign * values).argmin(1) for sign in (1, -1)]
        kept = np.take_along_axis(groups, np.sort(np.stack(ends, 1))[:, :, None], 1)
        self._rows, self._stride = array("d", kept.tobytes()), 2 * self._stride

    def columns(self) -> NDArray[np.float64]:
        """Time and value. Infinite values come out as NaN, which a plot leaves as a gap."""
        rows = [*self._first, *self._rows, *(x for row in sorted(self._open) for x in row)]
        table = np.array([*rows, *self._last], dtype=np.float64).reshape(-1, 2)
        repeats = np.isclose(table[1:], table[:-1], 0, 0, equal_nan=True).all(1)
        return table[np.concatenate([[True], ~repeats])].T


@dataclass
class Journeys:
    """Where the bodies were and where they were believed to be."""

    grid: OccupancyGrid | None = None
    """The last one in the log."""
    truths: dict[str, Trace] = field(default_factory=lambda: defaultdict(Trace))
    """By body: time, x, y."""
    estimates: dict[str, Trace] = field(default_factory=lambda: defaultdict(Trace))
    """By topic: time, x, y, and the standard deviation of the position."""
    errors: dict[str, Peaks] = field(default_factory=lambda: defaultdict(Peaks))
    """By topic: time, distance from the truth."""
    bodies: dict[str, str] = field(default_factory=dict)
    """By topic, the body that it estimates."""
    origin: float | None = None
    """The stamp from which the times count. It is 0 if the stamps are the run's own time."""


def read_journeys(log: Log, start: float | None = None, end: float | None = None) -> Journeys:
    """An estimate belongs to the body named as its robot, or else to the only body there is."""
    journeys = Journeys()
    wanted = {kind.__name__ for kind in (OccupancyGrid, PoseEstimate, TruePose)}
    topics = [topic for topic, kind in log.topics.items() if kind in wanted]
    recent: dict[str, deque[TruePose]] = defaultdict(lambda: deque(maxlen=PAIRING_WINDOW))
    waiting: dict[str, deque[PoseEstimate]] = defaultdict(lambda: deque(maxlen=PAIRING_WINDOW))
    last_grid = None

    def since_origin(stamp: float, sent: float) -> float:
        if journeys.origin is None and math.isfinite(stamp):
            journeys.origin = stamp if abs(stamp - sent) > FOREIGN_CLOCK_S else 0.0
        return stamp - (journeys.origin or 0.0)

    def pair(topic: str) -> None:
        body = next(iter(recent)) if len(recent) == 1 else topic.split("/")[1]
        if journeys.bodies.get(topic, body) != body:  # It only seemed to be the only body.
            del journeys.bodies[topic]
            journeys.errors.pop(topic, None)
        if body not in recent:
            return
        truths, queue = recent[body], waiting[topic]
        journeys.bodies[topic] = body
        while queue and queue[0].time <= truths[-1].time:
            estimate = queue.popleft()
            if estimate.time >= truths[0].time:
                time = estimate.time - (journeys.origin or 0.0)
                journeys.errors[topic].add(time, _error(estimate, truths))

    for logged in log.messages(*topics, start=start, end=end) if topics else ():
        if logged.type == OccupancyGrid.__name__:
            last_grid = logged
        elif logged.type == TruePose.__name__:
            truth = logged.read(TruePose)
            time = since_origin(truth.time, logged.time)
            journeys.truths[truth.body].add(time, truth.pose.x, truth.pose.y)
            recent[truth.body].append(truth)
        else:
            estimate = logged.read(PoseEstimate)
            spread = math.sqrt(abs(float(np.trace(np.atleast_2d(estimate.covariance)[:2, :2]))))
            pose, time = estimate.pose, since_origin(estimate.time, logged.time)
            journeys.estimates[logged.topic].add(time, pose.x, pose.y, spread)
            waiting[logged.topic].append(estimate)
            pair(logged.topic)
    for topic in waiting:
        pair(topic)
    journeys.grid = last_grid.read(OccupancyGrid) if last_grid else None
    return journeys


def _error(estimate: PoseEstimate, truths: deque[TruePose]) -> float:
    index = bisect.bisect_left(truths, estimate.time, key=lambda truth: truth.time)
    before, after = truths[max(index - 1, 0)], truths[min(index, len(truths) - 1)]
    share = (estimate.time - before.time) / (after.time - before.time or math.inf)
    x = before.pose.x + share * (after.pose.x - before.pose.x)
    y = before.pose.y + share * (after.pose.y - before.pose.y)
    return math.hypot(estimate.pose.x - x, estimate.pose.y - y)


def read_numbers(
    log: Log, max_topics: int, start: float | None = None, end: float | None = None
) -> tuple[dict[str, dict[str, Peaks]], int]:
    """Time and value of each numeric field, by topic; and how many topics found no room."""
    found: dict[str, dict[str, Peaks]] = {}
    left_out: set[str] = set()
    for logged in log.messages(start=start, end=end):
        if logged.topic in left_out:
            continue
        for name, value in numbers_in("", logged.fields()):
            if logged.topic not in found and len(found) == max_topics:
                left_out.add(logged.topic)
                break
            traces = found.setdefault(logged.topic, defaultdict(Peaks))
            if name in traces or len(traces) < MAX_FIELDS:
                traces[name].add(max(logged.time, start or 0.0), value)
    for traces in found.values():
        if len(traces) > 1:  # A time stamp against time would flatten the fields beside it.
            traces.pop("time", None)
    return dict(sorted(found.items())), len(left_out)


def numbers_in(name: str, value: Any) -> Iterator[tuple[str, float]]:
    if isinstance(value, bool | int | float):
        yield name, float(value)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from numbers_in(f"{name}.{key}" if name else key, item)
    elif isinstance(value, np.ndarray) and value.size <= MAX_ITEMS:
        yield from numbers_in(name, value.ravel().tolist())
    elif isinstance(value, tuple | list) and len(value) <= MAX_ITEMS:
        for index, item in enumerate(value):
            yield from numbers_in(f"{name}[{index}]", item)
