"""How a message type is shown. A type with no style of its own is searched for positions."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

from covey.tools.dashboard.shapes import ORIGIN, Place, Shape, at, carried, composed, through

Fields = dict[str, Any]
HEADINGS = ("theta", "heading", "yaw")
PATH_WORDS = ("path", "plan", "route", "trajectory", "waypoint", "track", "course")
MAX_MARKERS = 200


@dataclasses.dataclass(frozen=True)
class Setting:
    """Whose message it is. `frame` is that of its coordinates, in the world's."""

    robot: str
    name: str
    frame: Place = ORIGIN


@dataclasses.dataclass(frozen=True)
class Style:
    """`needs` are the fields that tell a bundled type from a user's own of the same name."""

    needs: tuple[str, ...]
    layer: str = ""
    draw: Callable[[Fields, Setting], list[Shape]] | None = None
    places: Callable[[Fields, Setting], dict[str, Place]] | None = None
    """Where bodies are, by name. They leave paths, and carry what is `mounted`."""
    rank: int | None = None
    """Of a robot's places, the one of the lowest rank carries its sensors."""
    mounted: bool = False
    """Its coordinates are in the robot's own frame."""
    hidden: bool = False
    """Its layer is off at first."""
    scenario: Callable[[Fields], tuple[str, str]] | None = None
    """A name, and why it failed if it did."""
    note: Callable[[Fields], tuple[str, bool]] | None = None
    """A line of text, and whether it is an alarm."""
    camera: bool = False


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


def _place(position: Fields, setting: Setting) -> Place:
    return composed(setting.frame, (position["x"], position["y"], _heading(position) or 0.0))


def _draw_positions(fields: Fields, setting: Setting) -> list[Shape]:
    groups: dict[str, list[Fields]] = {}
    for name, position in _positions(fields):
        groups.setdefault(name, []).append(position)
    shapes = []
    for name, group in groups.items():
        is_path = any(word in f"{setting.name} {name}".lower() for word in PATH_WORDS)
        if len(group) > MAX_MARKERS or (is_path and len(group) > 1):
            points = carried(setting.frame, [(p["x"], p["y"]) for p in group])
            shapes += [through("line", setting.robot, points, dashed=True)] * is_path
            shapes.append(through("dots", setting.robot, points, size=4))
            continue
        label = (name if len(groups) > 1 and name else setting.name) if len(group) == 1 else ""
        for position in group:
            place, pointed = _place(position, setting), _heading(position) is not None
            shapes.append(at("marker", setting.robot, place, label=label, pointed=pointed))
    return shapes


def _own_place(fields: Fields, setting: Setting) -> dict[str, Place]:
    return {setting.robot: _place(fields if "x" in fields else fields["pose"], setting)}


def _draw_robot(fields: Fields, setting: Setting) -> list[Shape]:
    [place] = _own_place(fields, setting).values()
    rest = {key: value for key, value in fields.items() if key not in ("x", "y", "pose")}
    return [at("body", setting.robot, place, label=setting.robot), *_draw_positions(rest, setting)]


def style_by_fields(schema: Any, name: str) -> Style | None:
    """`name` is the last part of the topic. It says whether a position is the robot's own."""
    if not _holds_position(schema):
        return None
    single = _is_position(schema) or _is_position(schema["fields"].get("pose"))
    if single and name.lower() in ("pose", "position", "state", "location", "estimate"):
        return Style((), name, _draw_robot, _own_place, rank=1)
    return Style((), name, _draw_positions)
