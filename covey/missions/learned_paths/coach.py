"""The coach, who hands out training paths: the teacher's, or those in any Covey log."""

import math
import os
from collections import defaultdict
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from covey import Driver, InputError, Log, Output
from covey.errors import suggest
from covey.missions.learned_paths.lessons import SHORTEST_M, cut_paths, taught_paths
from covey.missions.learned_paths.messages import TrainingPaths
from covey.robots.geometry import Floats

__all__ = ["logged_paths"]

_PREFERRED = ("PoseEstimate", "Odometry", "TruePose")
MAX_POINTS = 250_000


class Coach(Driver):
    """Publish the paths in the recording `log`, or without one those of the docking law."""

    log: Path | None = None
    topic: str = ""

    paths = Output(TrainingPaths, retain=True)

    def start(self) -> None:
        if self.log is None:
            paths = taught_paths(np.array([0.0, 0.0, math.pi / 2]))
        else:
            paths = logged_paths(self.log, self.topic)
        if (points := sum(map(len, paths))) > MAX_POINTS:
            raise InputError(
                f"{self.log}: its paths have {points:,} points, and the limit is {MAX_POINTS:,}. "
                "Name one topic, or cut the log."
            )
        self.paths.send(TrainingPaths(tuple(path.astype(np.float32) for path in paths)))


def logged_paths(path: str | os.PathLike[str], topic: str = "") -> list[Floats]:
    """From messages that have x, y and theta, themselves or in a field `pose`.

    `topic` may hold `*`. Without it the robots' own beliefs are taken, or else their odometry, or
    else the truth, or else whatever holds a pose. Raises InputError.
    """
    log = Log(path)
    if topic:
        choices = [[name for name in log.topics if fnmatchcase(name, topic)]]
        if not choices[0]:
            raise InputError(f"{path}: no topic is named {topic}.{suggest(topic, log.topics)}")
    else:
        choices = [[name for name, of in log.topics.items() if of == kind] for kind in _PREFERRED]
        choices.append([name for name, kind in log.topics.items() if kind not in _PREFERRED])
    found_poses = False
    for topics in filter(None, choices):
        tracks = _tracks(log, topics)
        found_poses |= bool(tracks)
        if paths := [path for track in tracks for path in cut_paths(track)]:
            return paths
    if found_poses:
        raise InputError(f"{path}: no paths to learn from: no robot moved by {SHORTEST_M} m")
    raise InputError(f"{path}: {topic or 'the log'} holds no pose, which has x, y and theta")


def _tracks(log: Log, topics: list[str]) -> list[Floats]:
    rows: dict[tuple[str, str], list[list[float]]] = defaultdict(list)
    for found in log.messages(*topics):
        fields = found.fields()
        pose: Any = fields.get("pose", fields)
        numbers = [pose.get(name) for name in ("x", "y", "theta")] if type(pose) is dict else [None]
        if all(type(number) in (float, int) for number in numbers):
            time = fields["time"] if type(fields.get("time")) is float else found.time
            rows[found.topic, str(fields.get("body"))].append([time, *numbers])
    return [np.array(track, np.float64) for track in rows.values()]
