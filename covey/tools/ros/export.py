"""Writes a Covey log as a ROS 2 bag."""

import glob
import json
import os
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Final

from covey.actors.sensors.laser_logs import STAMPS_KEY, header_ns
from covey.errors import InputError, writing_to
from covey.formats.ros.bags import files_of_bag, typestore
from covey.formats.ros.to_ros import EXPORTED, to_ros
from covey.messages.geometry import TruePose
from covey.messages.schema import schema_text
from covey.runtime.logs.reader import Log
from covey.tools.console import watched
from covey.tools.log_tools.destinations import same_file
from covey.tools.log_tools.fields import choose_topics
from covey.tools.ros.importing import START_KEY
from covey.tools.ros.placing import TF, TF_STATIC, Placer, ros_name

_BAG_VERSION: Final = 8
"""Version 9 spells QoS in a way that Humble cannot read."""


def export_ros2(
    log: Log, out: Path, topics: Sequence[str] = (), force: bool = False
) -> dict[str, Any]:
    """Returns `written`, the count of each topic in the bag, and `skipped`, the others' types.

    An `out` that ends in .mcap is a bare file, and any other a bag folder. It appears only when it
    is whole. `topics` may hold `*`. Raises InputError.
    """
    typestore()
    from rosbags.rosbag2 import StoragePlugin, Writer

    chosen = set(choose_topics(topics, log))
    types = _known_types(log)
    skipped = {topic: log.topics[topic] for topic in sorted(chosen - types.keys())}
    if not chosen & types.keys():
        kinds = ", ".join(sorted(set(skipped.values()))) or "nothing"
        raise InputError(f"{log.path}: nothing to export: ROS has no standard type for {kinds}")
    bare = out.suffix.lower() == ".mcap"
    target = Path(os.path.realpath(out))
    _check_target(log, out, bare, force)
    with writing_to(out):
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(".part", ".covey.", target.parent) as scratch:
            draft = Path(scratch, "new", "bag" if bare else target.name)
            with Writer(draft, version=_BAG_VERSION, storage_plugin=StoragePlugin.MCAP) as writer:
                written = _copy(log, types, chosen, writer)
            if not bare and target.exists():
                target.rename(Path(scratch, "old"))
            (draft / "bag.mcap" if bare else draft).replace(target)
    return {"written": dict(sorted(written.items())), "skipped": skipped}


def _known_types(log: Log) -> dict[str, type]:
    """A user's own type may share a name with one of ours, so its fields must be ours too."""
    ours = {cls.__name__: cls for cls in (*EXPORTED, TruePose)}
    types: dict[str, type] = {}
    for output in log._plan.outputs:
        if cls := ours.get(output.type):
            try:
                fields = dict(json.loads(output.schema)["fields"])
            except (ValueError, KeyError, TypeError):
                continue
            if fields.keys() <= json.loads(schema_text(cls))["fields"].keys():
                types[output.topic] = cls
    return types


def _check_target(log: Log, out: Path, bare: bool, force: bool) -> None:
    if not os.path.exists(out):
        return
    if same_file(out, log.path):
        raise InputError(f"{out}: the bag would replace the log")
    if not force:
        raise InputError(f"{out} exists. Choose another name, or add --force.")
    if bare and not out.is_file():
        raise InputError(f"{out}: not a regular file")
    if not bare:
        files = set(files_of_bag(out))
        is_a_bag = not files or out / "metadata.yaml" in files
        if not (out.is_dir() and is_a_bag and set(out.glob("*")) == files):
            raise InputError(f"{out}: not just a ROS 2 bag, so not even --force replaces it")


def _qos(latched: bool) -> Any:
    from rosbags import interfaces as ros

    forever = ros.QosTime(0, 0)
    return ros.Qos(
        history=ros.QosHistory.KEEP_LAST,
        depth=1 if latched else 100,
        reliability=ros.QosReliability.RELIABLE,
        durability=ros.QosDurability.TRANSIENT_LOCAL if latched else ros.QosDurability.VOLATILE,
        deadline=forever,
        lifespan=forever,
        liveliness=ros.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=forever,
        avoid_ros_namespace_conventions=False,
    )


def _copy(log: Log, types: dict[str, type], chosen: set[str], writer: Any) -> Counter[str]:
    store, placer = typestore(), Placer(types)
    start_ns, stamps_ns = header_ns(log, START_KEY), header_ns(log, STAMPS_KEY)
    latched = {TF_STATIC, *(output.topic for output in log._plan.outputs if output.retain)}
    connections: dict[tuple[str, str], Any] = {}
    written: Counter[str] = Counter()

    def connection_for(topic: str, kind: str) -> Any:
        if (topic, kind) not in connections:
            name = ros_name(topic)
            while name in written or (name in (TF, TF_STATIC) and "TFMessage" not in kind):
                name = ros_name(f"{name}_2")
            connections[topic, kind] = writer.add_connection(
                name, kind, typestore=store, offered_qos_profiles=[_qos(topic in latched)]
            )
        return connections[topic, kind]

    needed = (chosen & types.keys()) | placer.anchors
    with watched(log):
        for found in log.messages(*map(glob.escape, needed)):
            read: Any = found.read(types[found.topic])
            for topic, message in placer.place(found.topic, read, found.topic in chosen):
                try:
                    ros = to_ros(message, found.time, stamps_ns)
                except ValueError as error:
                    place = f"{log.path}: {found.topic} at {found.time:.3f} s"
                    raise InputError(f"{place}: {error}") from None
                connection = connection_for(topic, ros.__msgtype__)
                data = store.serialize_cdr(ros, ros.__msgtype__)
                writer.write(connection, max(start_ns + round(found.time * 1e9), 0), data)
                written[connection.topic] += 1
    if damage := log._damage():
        raise damage
    return written
