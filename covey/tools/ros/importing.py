"""Turns a ROS bag or a CARMEN log into a Covey log."""

import dataclasses
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from covey.actors.sensors.laser_logs import STAMPS_KEY
from covey.errors import InputError, MessageError
from covey.formats.atomic_write import replacing
from covey.formats.carmen import CarmenLog
from covey.formats.ros.bags import Bag, BagMessage, files_of_bag, is_bag, is_covey_log
from covey.formats.text import LogLines
from covey.messages.codec import encode
from covey.messages.geometry import PoseEstimate, Transform, Transforms
from covey.messages.maps import OccupancyGrid
from covey.messages.motion import Velocity
from covey.messages.schema import schema_text
from covey.messages.sensors import LaserScan, Odometry
from covey.runtime.logs.format import Record, parts_folder
from covey.runtime.logs.writer import LogWriter, refuse_to_overwrite, run_header
from covey.runtime.plan import ActorPlan, OutputPlan, Plan
from covey.runtime.result import Result
from covey.tools.log_tools.destinations import same_file

START_KEY = "start_ns"
"""In the header: when the source received its first message, which is time 0 in the log."""
_PLAYER = "covey.actors.sensors.log_player:LogPlayer"
_LATEST_STAMP_S = 4e9
_CARMEN_READ = ("FLASER", "ROBOTLASER1", "PARAM")
_CARMEN_KINDS = 100

Progress = Callable[[float, str], object]


@dataclasses.dataclass
class _Source:
    types: dict[str, type]
    retained: set[str]
    count: int
    start_ns: int
    stamps_ns: int
    messages: Iterable[BagMessage]
    skipped: dict[str, dict[str, Any]]
    flaw: str = ""


def import_log(
    source: Path, out: Path, force: bool = False, progress: Progress | None = None
) -> dict[str, Any]:
    """Returns `figures`, the `topics` with their types and counts, and what was `skipped`.

    `out` appears only when it is whole. Raises InputError.
    """
    if os.path.exists(out) and any(same_file(out, f) for f in (source, *files_of_bag(source))):
        raise InputError(f"{out}: --out would replace the source")
    refuse_to_overwrite(out, force)
    if os.path.exists(parts := parts_folder(out)):  # Readers would take them for this log's.
        raise InputError(f"{parts} holds another run's parts. Merge them, or choose another name.")
    if is_covey_log(source):
        raise InputError(f"{source}: this is a Covey log already")
    if not is_bag(source):
        return _write(_from_carmen(source), source, out, progress)
    with Bag(source) as bag:
        if not bag.types:
            kinds = ", ".join(sorted({about["type"] for about in bag.skipped.values()}))
            raise InputError(f"{source}: nothing to convert: it holds {kinds or 'no messages'}")
        return _write(_from_bag(bag), source, out, progress)


def _from_bag(bag: Bag) -> _Source:
    stamps_ns = bag.stamp_at_start()
    retained = {
        topic
        for topic, cls in bag.types.items()
        if cls is OccupancyGrid or (topic in bag.latched and cls is not Velocity)
    }
    messages = _with_all_static_links(bag.messages(bag.types, stamps_ns))
    count = bag.counts.total()
    return _Source(bag.types, retained, count, bag.start_ns, stamps_ns, messages, bag.skipped)


def _with_all_static_links(messages: Iterable[BagMessage]) -> Iterator[BagMessage]:
    """ROS latches a message for each publisher, and Covey retains one: so that must hold all."""
    known: dict[str, dict[str, Transform]] = {}
    for found in messages:
        if isinstance(found.message, Transforms) and found.message.static:
            links = known.setdefault(found.topic, {})
            links.update((link.child, link) for link in found.message.transforms)
            found = found._replace(message=Transforms(tuple(links.values()), static=True))
        yield found


def _from_carmen(path: Path) -> _Source:
    log = CarmenLog(path)
    types: dict[str, type] = {"/odom": Odometry, "/scan": LaserScan}
    if any(logged.pose != logged.odometry for logged in log):
        types["/pose"] = PoseEstimate

    def nanoseconds(time: float) -> int:
        if not abs(time) < _LATEST_STAMP_S:
            raise InputError(f"{path}: a scan's time is {time:g}, which cannot be seconds")
        return round(time * 1e6) * 1000

    start_ns = nanoseconds(next(iter(log)).scan.time)

    def messages() -> Iterator[BagMessage]:
        for logged in log:
            stamp_ns = nanoseconds(logged.scan.time)
            time = (stamp_ns - start_ns) / 1e9
            yield BagMessage("/odom", stamp_ns, Odometry(time, logged.odometry))
            if "/pose" in types:
                pose = PoseEstimate(time, logged.pose, np.zeros((3, 3)))
                yield BagMessage("/pose", stamp_ns, pose)
            yield BagMessage("/scan", stamp_ns, dataclasses.replace(logged.scan, time=time))

    others: Counter[str] = Counter()
    for _, text in LogLines(path):
        kind = "".join(text.lstrip("\ufeff").split(None, 1)[:1]).upper()[:40]
        if kind[:1].isalpha() and (kind in others or len(others) < _CARMEN_KINDS):
            others[kind] += 1
    skipped = {
        kind: {"type": "CARMEN line", "count": count, "cause": "not a scan of the front laser"}
        for kind, count in others.items()
        if kind not in _CARMEN_READ
    }
    count = len(log) * len(types)
    return _Source(types, set(), count, start_ns, start_ns, messages(), skipped, log.flaw)


def _plan(source: _Source, name: str) -> Plan:
    outputs = tuple(
        OutputPlan(0, topic, topic, topic in source.retained, cls.__name__, schema_text(cls))
        for topic, cls in source.types.items()
    )
    player = ActorPlan("source.player", "source", 0, _PLAYER, "{}", driver=True, inputs=())
    return Plan(name, 0, None, ".", ("source",), (player,), outputs)


def _write(source: _Source, path: Path, out: Path, progress: Progress | None) -> dict[str, Any]:
    plan = _plan(source, path.absolute().name.encode(errors="replace").decode())
    header = run_header(plan, "import", {})
    header |= {START_KEY: str(source.start_ns), STAMPS_KEY: str(source.stamps_ns)}
    indices = {output.topic: index for index, output in enumerate(plan.outputs)}
    counts, now_ns = dict.fromkeys(sorted(indices), 0), 0
    with replacing(out) as file:
        writer = LogWriter(file, plan, header)
        for done, (topic, received_ns, message) in enumerate(source.messages):
            now_ns = max(now_ns, received_ns - source.start_ns)  # A log's time never runs back.
            try:
                data = encode(message)
            except MessageError as error:
                about = {"type": type(message).__name__, "count": 0, "cause": error.cause}
                source.skipped.setdefault(topic, about)["count"] += 1
                continue
            writer.write(Record(now_ns, now_ns, indices[topic], 0, counts[topic], data))
            counts[topic] += 1
            if progress:
                progress(done / source.count, topic)
        figures: dict[str, Any] = {"messages": sum(counts.values()), "duration_s": now_ns / 1e9}
        if flaw := source.flaw:
            figures["flaw"] = flaw
            writer.write_gap({"from": now_ns / 1e9, "cause": flaw})
        writer.finish(
            Result(True, figures, ended="imported", time=now_ns / 1e9, sent=counts, arrived=True)
        )
    topics = {name: {"type": source.types[name].__name__, "count": n} for name, n in counts.items()}
    return {"figures": figures, "topics": topics, "skipped": dict(sorted(source.skipped.items()))}
