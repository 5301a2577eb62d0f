"""Name the topics and fields of a log, from its schemas alone."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from covey.errors import InputError, suggest
from covey.messages.schema import plain_reader
from covey.runtime.logs.reader import Log


def choose_topics(patterns: Sequence[str], *logs: Log) -> list[str]:
    """The topics that these name, or with none all. Raises InputError for one that names none."""
    known = sorted({topic for log in logs for topic in log.topics})
    chosen = [] if patterns else known
    for pattern in patterns:
        if not (found := [topic for topic in known if fnmatchcase(topic, pattern)]):
            place = " and ".join(str(log.path) for log in logs)
            raise InputError(f"{place}: there is no topic {pattern}.{suggest(pattern, known)}")
        chosen += found
    return list(dict.fromkeys(chosen))


def schemas(log: Log) -> dict[str, Any]:
    """Each topic's schema. Raises InputError unless all are well formed."""
    try:
        for text in {output.schema for output in log._plan.outputs}:
            plain_reader(text)
    except ValueError as error:
        raise InputError(f"{log.path}: {error}") from None
    return {output.topic: json.loads(output.schema) for output in log._plan.outputs}


def joined(outer: str, name: str) -> str:
    return f"{outer}.{name}" if outer else name


def leaves(schema: Any, place: str = "") -> Iterator[tuple[str, str]]:
    """Each innermost field with its kind in words. `[*]` stands for any item of a tuple."""
    match schema:
        case {"fields": dict(fields)}:
            for name, inner in fields.items():
                yield from leaves(inner, joined(place, name))
        case {"optional": inner}:
            yield from ((name, f"optional {kind}") for name, kind in leaves(inner, place))
        case {"repeated": inner}:
            yield from leaves(inner, f"{place}[*]")
        case {"tuple": list(items)}:
            for index, inner in enumerate(items):
                yield from leaves(inner, f"{place}[{index}]")
        case {"array": dtype}:
            yield place, f"{dtype} array" if dtype else "array"
        case {"enum": _}:
            yield place, "enum"
        case _:
            yield place, str(schema)


def without_indices(field: str) -> str:
    return re.sub(r"\[[^]]*\]", "", field)


def plain_names(schema: Any) -> Iterable[str]:
    return dict.fromkeys(without_indices(name) for name, _ in leaves(schema))


Step = str | int
_FIELD = re.compile(r"\w+(\[-?\d{1,9}(, ?-?\d{1,9})*\])*")


class Selection(NamedTuple):
    """A topic, and the way to one of its fields. With no steps it is the whole message."""

    topic: str
    field: str
    steps: tuple[Step, ...]

    def pick(self, value: Any) -> Any:
        """None if this message has no such item."""
        try:
            for step in self.steps:
                value = value[step]
        except (IndexError, KeyError, TypeError):
            return None
        return value.item() if isinstance(value, np.generic) else value


def steps_to(field: str) -> tuple[Step, ...]:
    words = re.findall(r"-?\w+", field)
    return tuple(int(word) if re.fullmatch(r"-?\d{1,9}", word) else word for word in words)


def inner_schema(schema: Any, steps: Sequence[Step]) -> Any:
    """The schema at the end of these steps, or None if they lead nowhere."""
    match schema:
        case {"optional": inner}:
            return inner_schema(inner, steps)
    if not steps:
        return schema
    match schema, steps[0]:
        case {"fields": fields}, str(name) if name in fields:
            return inner_schema(fields[name], steps[1:])
        case {"repeated": inner}, int():
            return inner_schema(inner, steps[1:])
        case {"tuple": items}, int(index) if -len(items) <= index < len(items):
            return inner_schema(items[index], steps[1:])
        case {"array": _}, int():
            return inner_schema(schema, steps[1:])
    return None


def select(log: Log, text: str) -> list[Selection]:
    """What TOPIC or TOPIC.FIELD names, such as /*/pose.pose.x or /a/scan.ranges[90]."""
    types = schemas(log)
    for cut in (len(text), *(at for at in range(len(text))[::-1] if text[at] == ".")):
        if topics := sorted(topic for topic in types if fnmatchcase(topic, text[:cut])):
            field = text[cut + 1 :]
            break
    else:
        return [Selection(topic, "", ()) for topic in choose_topics([text.split(".")[0]], log)]
    if not field or all(_FIELD.fullmatch(part) for part in field.split(".")):
        steps = steps_to(field)
        if having := [topic for topic in topics if inner_schema(types[topic], steps)]:
            return [Selection(topic, field, steps) for topic in having]
    known = {name.replace("*", "0") for topic in topics for name, _ in leaves(types[topic])}
    raise InputError(f"{log.path}: {text[:cut]} has no field {field}.{suggest(field, known)}")


def body_of(fields: dict[str, Any]) -> str:
    """A world sends the truth of all its bodies on one topic, and each has a course of its own."""
    body = fields.get("body")
    return body if isinstance(body, str) and "pose" in fields else ""
