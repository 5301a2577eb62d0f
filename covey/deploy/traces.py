"""Boil a log of any length down to the bounded series that a plot draws."""

import bisect
import math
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


@dataclass
class Journeys:
    """Where the bodies were and where they were believed to be."""

    grid: OccupancyGrid | None = None
    """The last one in the log."""
    truths: dict[str, Trace] = field(default_factory=lambda: defaultdict(Trace))
    """By body: time, x, y."""
    estimates: dict[str, Trace] = field(default_factory=lambda: defaultdict(Trace))
    """By topic: time, x, y, and the standard deviation of the position."""
    errors: dict[str, Trace] = field(default_factory=lambda: defaultdict(Trace))
    """By topic: time, distance from the truth."""
    bodies: dict[str, str] = field(default_factory=dict)
    """By topic, the body that it estimates."""


def read_journeys(log: Log) -> Journeys:
    """An estimate belongs to the body named as its robot, or else to the only body there is."""
    journeys = Journeys()
    wanted = {kind.__name__ for kind in (OccupancyGrid, PoseEstimate, TruePose)}
    topics = [topic for topic, kind in log.topics.items() if kind in wanted]
    recent: dict[str, deque[TruePose]] = defaultdict(lambda: deque(maxlen=PAIRING_WINDOW))
    waiting: dict[str, deque[PoseEstimate]] = defaultdict(lambda: deque(maxlen=PAIRING_WINDOW))
    last_grid = None

    def pair(topic: str, body: str) -> None:
        truths, queue = recent[body], waiting[topic]
        journeys.bodies[topic] = body
        while queue and queue[0].time <= truths[-1].time:
            estimate = queue.popleft()
            if estimate.time >= truths[0].time:
                journeys.errors[topic].add(estimate.time, _error(estimate, truths))

    for logged in log.messages(*topics) if topics else ():
        if logged.type == OccupancyGrid.__name__:
            last_grid = logged
        elif logged.type == TruePose.__name__:
            truth = logged.read(TruePose)
            journeys.truths[truth.body].add(truth.time, truth.pose.x, truth.pose.y)
            recent[truth.body].append(truth)
        else:
            estimate = logged.read(PoseEstimate)
            spread = math.sqrt(abs(float(np.trace(np.atleast_2d(estimate.covariance)[:2, :2]))))
            pose = estimate.pose
            journeys.estimates[logged.topic].add(estimate.time, pose.x, pose.y, spread)
            waiting[logged.topic].append(estimate)
            if (robot := logged.topic.split("/")[1]) in recent:
                pair(logged.topic, robot)
            elif len(recent) == 1:
                pair(logged.topic, next(iter(recent)))
    for topic, body in list(journeys.bodies.items()):
        pair(topic, body)
    journeys.grid = last_grid.read(OccupancyGrid) if last_grid else None
    return journeys


def _error(estimate: PoseEstimate, truths: deque[TruePose]) -> float:
    index = bisect.bisect_left(truths, estimate.time, key=lambda truth: truth.time)
    before, after = truths[max(index - 1, 0)], truths[min(index, len(truths) - 1)]
    share = (estimate.time - before.time) / (after.time - before.time or math.inf)
    x = before.pose.x + share * (after.pose.x - before.pose.x)
    y = before.pose.y + share * (after.pose.y - before.pose.y)
    return math.hypot(estimate.pose.x - x, estimate.pose.y - y)


def read_numbers(log: Log, max_topics: int) -> tuple[dict[str, dict[str, Trace]], int]:
    """Time and value of each numeric field, by topic; and how many topics found no room."""
    found: dict[str, dict[str, Trace]] = {}
    left_out: set[str] = set()
    for logged in log.messages():
        if logged.topic in left_out:
            continue
        for name, value in _numbers("", logged.fields()):
            if logged.topic not in found and len(found) == max_topics:
                left_out.add(logged.topic)
                break
            traces = found.setdefault(logged.topic, defaultdict(Trace))
            if name in traces or len(traces) < MAX_FIELDS:
                traces[name].add(logged.time, value)
    for traces in found.values():
        if len(traces) > 1:  # A time stamp against time would flatten the fields beside it.
            traces.pop("time", None)
    return dict(sorted(found.items())), len(left_out)


def _numbers(name: str, value: Any) -> Iterator[tuple[str, float]]:
    if isinstance(value, bool | int | float):
        yield name, float(value)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _numbers(f"{name}.{key}" if name else key, item)
    elif isinstance(value, np.ndarray) and value.size <= MAX_ITEMS:
        yield from _numbers(name, value.ravel().tolist())
    elif isinstance(value, tuple | list) and len(value) <= MAX_ITEMS:
        for index, item in enumerate(value):
            yield from _numbers(f"{name}[{index}]", item)
