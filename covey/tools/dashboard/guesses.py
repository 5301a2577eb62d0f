"""A message type that has no style of its own is searched for positions."""

from collections.abc import Iterator
from typing import Any

from covey.messages.geometry import Pose
from covey.tools.dashboard.pen import Pen
from covey.tools.dashboard.sources import Rank, Source, Style

Fields = dict[str, Any]
HEADINGS = ("theta", "heading", "yaw")
PATH_WORDS = ("path", "plan", "route", "trajectory", "waypoint", "track", "course")
ROBOT_WORDS = ("pose", "position", "state", "location", "estimate")
MAX_MARKERS = 200


def _is_position(schema: Any) -> bool:
    fields = schema.get("fields", {}) if isinstance(schema, dict) else {}
    return all(fields.get(axis) in ("float", "int") for axis in "xy")


def _holds_position(schema: Any) -> bool:
    match schema:
        case {"fields": dict(fields)}:
            return _is_position(schema) or any(map(_holds_position, fields.values()))
        case {"optional": inner} | {"repeated": inner}:
            return _holds_position(inner)
        case {"tuple": list(items)}:
            return any(map(_holds_position, items))
    return False


def _positions(value: Any, name: str = "") -> Iterator[tuple[str, Fields]]:
    """Each with the name of the field that holds it."""
    if isinstance(value, dict):
        if all(type(value.get(axis)) in (float, int) for axis in "xy"):
            yield name, value
        for key, inner in value.items():
            yield from _positions(inner, f"{name}.{key}" if name else key)
    elif isinstance(value, tuple):
        for item in value:
            yield from _positions(item, name)


def _heading(position: Fields) -> float | None:
    return next((position[key] for key in HEADINGS if type(position.get(key)) is float), None)


def _pose(position: Fields) -> Pose:
    return Pose(position["x"], position["y"], _heading(position) or 0.0)


def _draw_positions(fields: Fields, topic_name: str, pen: Pen) -> None:
    groups: dict[str, list[Fields]] = {}
    for name, position in _positions(fields):
        groups.setdefault(name, []).append(position)
    for name, group in groups.items():
        points = [(position["x"], position["y"]) for position in group]
        is_path = any(word in f"{topic_name} {name}".lower() for word in PATH_WORDS)
        if len(group) > MAX_MARKERS or (is_path and len(group) > 1):
            if is_path:
                pen.line(points, dashed=True)
            pen.dots(points)
            continue
        label = (name if len(groups) > 1 and name else topic_name) if len(group) == 1 else ""
        for position, point in zip(group, points, strict=True):
            pen.marker(point if _heading(position) is None else _pose(position), label)


def guess_style(source: Source) -> Style:
    """The last part of the topic says whether a position is the robot's own."""
    if not source.fields or not _holds_position(source.schema):
        return Style()
    name, read = source.name, source.read
    single = _is_position(source.schema) or _is_position(source.fields.get("pose"))
    if not single or name.lower() not in ROBOT_WORDS:
        return Style(name, lambda data, pen: _draw_positions(read(data), name, pen))

    def own_pose(fields: Fields) -> Pose:
        return _pose(fields if _is_position(source.schema) else fields["pose"])

    def draw(data: bytes, pen: Pen) -> None:
        pen.body(own_pose(fields := read(data)))
        rest = {key: value for key, value in fields.items() if key not in ("x", "y", "pose")}
        _draw_positions(rest, name, pen)

    return Style(
        name, draw, poses=lambda data: {source.robot: own_pose(read(data))}, rank=Rank.GUESS
    )
