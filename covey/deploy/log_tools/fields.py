"""Name the topics and fields of a log, from its schemas alone."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import Any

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
