"""Some topics of a log, held so that a plot can ask for them in any order."""

from fnmatch import fnmatchcase
from typing import TypeVar

import numpy as np

from covey.messages.geometry import PoseEstimate, TruePose
from covey.messages.sensors import Odometry
from covey.robots.geometry import Floats
from covey.runtime.logs.reader import Log, LoggedMessage

T = TypeVar("T")


class Excerpt:
    """The messages of these topics, read from the log in one pass. A topic may hold `*`.

    They stay in memory, so leave camera images to `Log.messages`.
    """

    def __init__(self, log: Log, *topics: str) -> None:
        self._messages = list(log.messages(*topics))

    def topics(self, pattern: str = "*") -> list[str]:
        """Those that match and have a message, in the order of their first."""
        heard = dict.fromkeys(found.topic for found in self._messages)
        return [topic for topic in heard if fnmatchcase(topic, pattern)]

    def all(self, cls: type[T], topic: str = "*") -> list[T]:
        """The messages of that type, in the order of time."""
        return [found.read(cls) for found in self._matching(cls, topic)]

    def last(self, cls: type[T], topic: str = "*") -> T | None:
        """The last message of that type, or None, as in a run that was stopped early."""
        return found[-1].read(cls) if (found := self._matching(cls, topic)) else None

    def track(self, topic: str, body: str | None = None) -> Floats:
        """Rows of (time, x, y, deviation) from a topic of `TruePose`, `PoseEstimate` or `Odometry`.

        The deviation is the standard deviation that an estimate claims for its position, in
        metres, and 0 for the others. `body` chooses among the bodies of a `TruePose` topic.
        """
        truths = [truth for truth in self.all(TruePose, topic) if body in (None, truth.body)]
        exact: list[TruePose | Odometry] = [*truths, *self.all(Odometry, topic)]
        rows = [(found.time, found.pose.x, found.pose.y, 0.0) for found in exact]
        for belief in self.all(PoseEstimate, topic):
            deviation = np.sqrt(np.trace(belief.covariance[:2, :2]))
            rows.append((belief.time, belief.pose.x, belief.pose.y, deviation))
        return np.reshape(rows, (-1, 4))

    def _matching(self, cls: type, pattern: str) -> list[LoggedMessage]:
        topics = set(self.topics(pattern))
        return [m for m in self._messages if m.type == cls.__name__ and m.topic in topics]


def track_errors(track: Floats, truth: Floats) -> Floats:
    """How far each row of a track is from the truth at its time, or NaN if there is no truth.

    The rows of both begin with (time, x, y). The truth is interpolated between its rows.
    """
    if not len(truth):
        return np.full(len(track), np.nan)
    x, y = (track[:, n] - np.interp(track[:, 0], truth[:, 0], truth[:, n]) for n in (1, 2))
    return np.asarray(np.hypot(x, y))
