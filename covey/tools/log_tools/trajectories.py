"""A log's poses in TUM format: time, position, and a quaternion with its scalar last."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import IO, Any

from covey.actors.estimators.pose_writer import tum_line
from covey.errors import InputError
from covey.messages.geometry import Pose
from covey.runtime.logs.reader import Log
from covey.tools.log_tools.destinations import TextFiles
from covey.tools.log_tools.fields import Selection, body_of, inner_schema, schemas, select

_IN_PLANE = ("x", "y", "theta")
_IN_SPACE = (("position", "orientation"), ("translation", "rotation"))


def _is_pose(fields: dict[str, Any]) -> bool:
    def holds(name: str, parts: str) -> bool:
        ways = (range(len(parts)), parts)
        return any(all(is_number(name, step) for step in way) for way in ways)

    def is_number(*steps: str | int) -> bool:
        return inner_schema({"fields": fields}, steps) in ("float", "int")

    planar = all(is_number(name) for name in _IN_PLANE)
    return planar or any(holds(at, "xyz") and holds(turn, "xyzw") for at, turn in _IN_SPACE)


def _poses_in(schema: Any, steps: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    """The ways to each pose, those through a field named pose first."""
    match inner_schema(schema, steps):
        case {"fields": fields} if _is_pose(fields):
            yield steps
        case {"fields": fields}:
            for name in sorted(fields, key=lambda name: name != "pose"):
                yield from _poses_in(schema, (*steps, name))


def _choose(log: Log, names: Sequence[str]) -> list[Selection]:
    types, chosen = schemas(log), []
    for name in names or ["*"]:
        found = []
        for selection in select(log, name):
            steps = next(_poses_in(types[selection.topic], selection.steps), None)
            # Unasked, a pose such as a scan's mount is no trajectory.
            if steps is not None and (names or not steps or "pose" in steps):
                found.append(selection._replace(steps=steps))
        if not found:
            raise InputError(
                f"{log.path}: {name if names else 'the log'} holds no pose, which is a message "
                "with x, y and theta, or with position and orientation"
            )
        chosen += found
    return list(dict.fromkeys(chosen))


def _line(time: float, pose: dict[str, Any]) -> str | None:
    """None if a part of the pose is None."""
    if all(isinstance(pose.get(name), int | float) for name in _IN_PLANE):
        return tum_line(time, Pose(*(pose[name] for name in _IN_PLANE)))
    for at, turn in _IN_SPACE:
        if pose.get(at) is not None and pose.get(turn) is not None:
            numbers = [time]
            for part, keys in ((pose[at], "xyz"), (pose[turn], "xyzw")):
                numbers += [part[key] for key in keys] if isinstance(part, dict) else part
            if len(numbers) == 8 and None not in numbers:
                return " ".join(map(repr, numbers)) + "\n"
    return None


def export_tum(
    log: Log, files: TextFiles, names: Sequence[str], start: float | None, end: float | None
) -> dict[str, Any]:
    """Returns `written`, each trajectory's count of poses.

    `names` are topics, or fields of them. A message's own `time` is taken if it has one.
    """
    by_topic = defaultdict(list)
    for selection in _choose(log, names):
        by_topic[selection.topic].append(selection)
    opened: dict[str, IO[str]] = {}
    written: Counter[str] = Counter()
    for message in log.messages(*by_topic, start=start, end=end):
        fields = message.fields()
        time = fields["time"] if type(fields.get("time")) is float else message.time
        for selection in by_topic[message.topic]:
            pose = selection.pick(fields)
            # A message from ROS keeps the pose in space beside its shadow in the plane.
            if not selection.field and isinstance(fields.get("spatial"), dict):
                pose = fields["spatial"]
            if pose is None or (line := _line(time, pose)) is None:
                continue
            name = ".".join(filter(None, (message.topic, selection.field, body_of(fields))))
            if name not in opened:
                if opened and not files.is_folder:
                    raise InputError(
                        f"{log.path}: a TUM file holds one trajectory, and here are "
                        f"{next(iter(opened))} and {name}. Name one topic, or give --out a folder."
                    )
                opened[name] = files.open(name)
            opened[name].write(line)
            written[name] += 1
    if not written:
        raise InputError(f"{log.path}: no pose was sent on {', '.join(by_topic)} in that time")
    return {"written": dict(written)}
