"""Read a ROS 1 or ROS 2 bag as Covey's messages."""

import contextlib
import functools
import importlib
import itertools
import os
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from covey.errors import InputError
from covey.formats.ros.from_ros import CONVERTERS, Context, nanoseconds

__all__ = ["Bag"]

_MCAP = b"\x89MCAP0\r\n"
_MAGICS = {b"#ROSBAG": ".bag", b"#ROSRECORD": ".bag", _MCAP: ".mcap", b"SQLite format 3": ".db3"}
_CURES = {".bag": "`rosbag reindex`", ".mcap": "`mcap recover`", ".db3": "SQLite's `.recover`"}
_COVEY_PROFILE = b"\x05\x00\x00\x00covey"
_PROFILE_AT = len(_MCAP) + 9
_METADATA = "metadata.yaml"
_OTHER_CLOCK_NS = 60 * 10**9
_TF = "tf2_msgs/msg/TFMessage"


def _format_of(path: Path) -> str:
    """By the first bytes: "covey", the usual suffix of a kind of bag, or nothing."""
    head = b""
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(64)
    if head.startswith(_MCAP) and head[_PROFILE_AT:].startswith(_COVEY_PROFILE):
        return "covey"
    return next((suffix for magic, suffix in _MAGICS.items() if head.startswith(magic)), "")


def is_covey_log(path: Path) -> bool:
    return _format_of(path) == "covey"


def is_bag(path: Path) -> bool:
    """Whether it is meant as one, though it may be damaged."""
    named = path.suffix.lower() in _MAGICS.values() or path.name == _METADATA
    found = _format_of(path)
    return found != "covey" and (bool(found) or named or os.path.isdir(path))


def files_of_bag(path: Path) -> list[Path]:
    """Those that make up a bag folder, which is given by itself or by its metadata."""
    folder = path.parent if path.name == _METADATA else path
    patterns = (_METADATA, "*.db3", "*.mcap", "*.zstd") if os.path.isdir(folder) else ()
    return [file for name in patterns for file in folder.glob(name) if not is_covey_log(file)]


@functools.cache
def typestore(ros1: bool = False) -> Any:
    """The standard message types. Raises InputError if rosbags is not installed."""
    try:
        typesys = importlib.import_module("rosbags.typesys")
    except ImportError:
        raise InputError("ROS bags need the extra `ros`: pip install 'covey[ros]'") from None
    store = typesys.get_typestore(typesys.Stores["ROS1_NOETIC" if ros1 else "ROS2_HUMBLE"])
    for name in {_TF, "tf/msg/tfMessage"} - store.types.keys():
        fields = "geometry_msgs/TransformStamped[] transforms"
        store.register(typesys.get_types_from_msg(fields, name))
    return store


class BagMessage(NamedTuple):
    topic: str
    received_ns: int
    message: Any


class Bag:
    """Use it in a `with` block. Whatever is wrong with the bag raises InputError.

    Only standard types are decoded, so a flaw in the definition of another does no harm.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.types: dict[str, type] = {}
        """Of the topics that can be converted and are not empty."""
        self.latched: set[str] = set()
        self.counts: Counter[str] = Counter()
        self.skipped: dict[str, dict[str, Any]] = {}
        """For each topic that is left out, wholly or in part: `type`, `count` and `cause`."""
        self.start_ns = 0
        self._connections: list[Any] = []

    def __enter__(self) -> "Bag":
        storage = self._storage()
        self._ros1 = _format_of(storage) == ".bag"
        self._store = typestore(self._ros1)
        from rosbags.rosbag2 import Reader

        from covey.formats.ros.old_index import LenientReader

        with self._blamed():
            self._reader: Any = LenientReader(storage) if self._ros1 else Reader(storage)
            self._reader.open()
            self.start_ns = self._reader.start_time if self._reader.message_count else 0
            for connection in self._reader.connections:
                self._survey(connection)
        return self

    def __exit__(self, *exception: object) -> None:
        self._reader.close()

    def _storage(self) -> Path:
        path = self.path.parent if self.path.name == _METADATA else self.path
        if not os.path.exists(path):
            raise InputError(f"{self.path}: No such file or directory")
        if path.is_dir():
            files = files_of_bag(path)
            if path / _METADATA in files:
                return path
            if len(files) != 1:
                cure = " Run `ros2 bag reindex` on it, or name one file." if files else ""
                raise InputError(f"{path}: a folder with no {_METADATA}, so no ROS 2 bag.{cure}")
            path = files[0]
        found = _format_of(path)
        if not found:
            if not os.access(path, os.R_OK):
                raise InputError(f"{path}: Permission denied")
            raise InputError(f"{path}: not a ROS bag: it is empty, or does not begin as one")
        if found not in (".bag", path.suffix):
            raise InputError(f"{path}: this kind of bag needs a name that ends in {found}")
        return path

    @contextlib.contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # The library, SQLite and the decompressors raise many kinds.
            # The library appends an inner error's arguments as a tuple.
            text = " ".join(str(error).partition(": ('")[0].split())
            cause = text[:200].rstrip(".") or "a record is malformed"
            if isinstance(error, OSError) and error.strerror:
                raise InputError(f"{error.filename or self.path}: {error.strerror}") from None
            if "not supported" in cause:
                raise InputError(f"{self.path}: cannot be read: {cause}") from None
            kinds = map(_format_of, [self.path, *files_of_bag(self.path)])
            cures = (f". {_CURES[kind]} may save a part." for kind in kinds if kind in _CURES)
            raise InputError(
                f"{self.path}: the bag is damaged or cut short ({cause}){next(cures, '')}"
            ) from None

    def _survey(self, connection: Any) -> None:
        if not connection.msgcount:
            return
        topic, details = _topic_of(connection), connection.ext
        converter = CONVERTERS.get(connection.msgtype)
        if converter is None or getattr(details, "serialization_format", "cdr") != "cdr":
            self._skip(connection, connection.msgcount, "no Covey type")
        elif self.types.setdefault(topic, converter[0]) is not converter[0]:
            self._skip(connection, connection.msgcount, "a second type on the topic")
        else:
            self._connections.append(connection)
            self.counts[topic] += connection.msgcount
            offers = getattr(details, "offered_qos_profiles", ())
            durable = any(offer.durability.name == "TRANSIENT_LOCAL" for offer in offers)
            if durable or getattr(details, "latching", False) or _is_static(topic):
                self.latched.add(topic)

    def _skip(self, connection: Any, count: int, cause: str) -> None:
        fresh = {"type": connection.msgtype, "count": 0, "cause": cause}
        self.skipped.setdefault(_topic_of(connection), fresh)["count"] += count

    def _decoded(self, topics: Collection[str]) -> Iterator[tuple[Any, int, Any]]:
        chosen = [found for found in self._connections if _topic_of(found) in topics]
        decode = self._store.deserialize_ros1 if self._ros1 else self._store.deserialize_cdr
        with self._blamed():
            for connection, received_ns, data in self._reader.messages(chosen) if chosen else ():
                yield connection, received_ns, decode(data, connection.msgtype)

    def stamp_at_start(self) -> int:
        """What the clock of the stamps read at `start_ns`. In a simulation it is another clock."""
        unlatched = self._decoded(self.types.keys() - self.latched)
        for _, received_ns, ros in itertools.islice(unlatched, 100):
            stamped = next(iter(getattr(ros, "transforms", ())), ros)
            if hasattr(stamped, "header") and (stamp := nanoseconds(stamped.header.stamp)):
                lead = stamp - received_ns
                return self.start_ns + (lead if abs(lead) > _OTHER_CLOCK_NS else 0)
        return self.start_ns

    def messages(self, topics: Collection[str], origin_ns: int = 0) -> Iterator[BagMessage]:
        """In the order in which they were received, with stamps counted from `origin_ns`."""
        missing = sum(self.counts[topic] for topic in topics)
        for connection, received_ns, ros in self._decoded(topics):
            missing -= 1
            topic = _topic_of(connection)
            context = Context(origin_ns, (received_ns - self.start_ns) / 1e9, _is_static(topic))
            try:
                message = CONVERTERS[connection.msgtype][1](ros, context)
            except ValueError as error:
                self._skip(connection, 1, str(error))
            else:
                yield BagMessage(topic, received_ns, message)
        if missing > 0:
            cure = " To read what is left, name a file in it." if files_of_bag(self.path) else ""
            raise InputError(
                f"{self.path}: the bag is damaged: it lacks {missing:,} of the messages that it "
                f"lists.{cure}"
            )


def _topic_of(connection: Any) -> str:
    return "/" + str(connection.topic).lstrip("/")


def _is_static(topic: str) -> bool:
    return topic.endswith("/tf_static")
