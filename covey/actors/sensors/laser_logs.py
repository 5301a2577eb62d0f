"""Opens any kind of recording that has laser scans.

It is not in `covey.formats`, since it reads Covey's own logs too, and those are the runtime's.
"""

import dataclasses
import glob
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from covey.errors import InputError
from covey.formats.carmen import CarmenLog
from covey.formats.posed_scans import NO_ODOMETRY, Choices, Drive
from covey.formats.ros.bags import Bag, is_bag, is_covey_log
from covey.messages.geometry import PoseEstimate, Transforms
from covey.messages.sensors import LaserScan, Odometry
from covey.runtime.logs.reader import Log

STAMPS_KEY = "stamps_from_ns"
"""In the header of an imported log: the source's stamp for a message whose `time` is 0."""
_TYPES = {cls.__name__: cls for cls in (LaserScan, Odometry, PoseEstimate, Transforms)}


def header_ns(log: Log, key: str) -> int:
    """A time that an import left in the log's header, or else 0."""
    text = log._header.get(key, "0")
    try:
        return int(text)
    except ValueError:
        raise InputError(f"{log.path}: the log's header is damaged: {key} is no number") from None


def open_laser_log(path: Path, choices: Choices) -> tuple[CarmenLog | Drive, list[str]]:
    """The scans, and what had to be assumed about them. Raises InputError."""
    if is_covey_log(path):
        drive = _drive_in_log(Log(path), choices)
    elif is_bag(path):
        drive = _drive_in_bag(path, choices)
    elif choices.scan or choices.mount or choices.odometry not in (None, NO_ODOMETRY):
        raise InputError(f"{path}: --scan, --odometry and --mount are not for CARMEN logs")
    else:
        return CarmenLog(path), []
    return drive, drive.notes


def _drive_in_bag(path: Path, choices: Choices) -> Drive:
    def read(topics: Collection[str]) -> Iterator[tuple[str, Any]]:
        with Bag(path) as bag:
            yield from ((found.topic, found.message) for found in bag.messages(topics))

    with Bag(path) as bag:
        types = bag.types
    return Drive(path, types, read, choices)


def _drive_in_log(log: Log, choices: Choices) -> Drive:
    origin = header_ns(log, STAMPS_KEY) / 1e9
    types = {topic: _TYPES[name] for topic, name in log.topics.items() if name in _TYPES}

    def restamped(message: Any) -> Any:
        if isinstance(message, Transforms):
            return Transforms(tuple(map(restamped, message.transforms)), message.static)
        return dataclasses.replace(message, time=message.time + origin)

    def read(topics: Collection[str]) -> Iterator[tuple[str, Any]]:
        for found in log.messages(*map(glob.escape, topics)):
            message = found.read(types[found.topic])
            yield found.topic, restamped(message) if origin else message
        if damage := log._damage():
            raise damage

    drive = Drive(log.path, types, read, choices)
    drive.flaw = log.gaps[0]["cause"] if log.gaps else ""
    return drive
