"""A log's messages as CSV, with a column for each number or text in them."""

import csv
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from covey.runtime.logs.reader import Log
from covey.tools.log_tools.destinations import TextFiles
from covey.tools.log_tools.fields import joined, leaves, schemas
from covey.tools.sweeps.spreadsheet import cell

MAX_COLUMNS = 4096
"""Of one field. A larger one, such as an image or a map, gets one column that gives its size."""
_OWN = ("log_time", "topic", "sender")


class _Columns(NamedTuple):
    names: list[str]
    cells: Callable[[Any], list[str]]


def _scalar(value: Any) -> str:
    if type(value) is float:
        # A spreadsheet would take -inf for a formula. This reads back as the same value.
        return "-1e999" if value == -math.inf else repr(value)
    if type(value) is bytes:
        return f"0x{value.hex()}" if len(value) <= MAX_COLUMNS else f"{len(value)} bytes"
    return str(value) if type(value) is int else cell(value)


def _array_cells(array: Any) -> list[str]:
    if array.dtype.kind != "f":
        return [cell(str(x) if isinstance(x, complex) else x) for x in array.ravel().tolist()]
    return ["-1e999" if text == "-inf" else text for text in array.ravel().astype(str).tolist()]


class _Layout:
    """The columns of one topic: as many as its longest tuples and arrays need."""

    def __init__(self, schema: Any) -> None:
        self._schema = schema
        self._sizes: Counter[str] = Counter()
        self._row_shapes: dict[str, tuple[int, ...]] = {}
        self.too_large: list[str] = []
        self.varies = any("[*]" in name or "array" in kind for name, kind in leaves(schema))

    def measure(self, value: Any) -> None:
        self._measure(self._schema, value, "")

    def _measure(self, schema: Any, value: Any, key: str) -> None:
        match schema if value is not None else None:
            case {"optional": inner}:
                self._measure(inner, value, key)
            case {"fields": fields}:
                for name, inner in fields.items():
                    self._measure(inner, value[name], f"{key}.{name}")
            case {"tuple": items}:
                for index, inner in enumerate(items):
                    self._measure(inner, value[index], f"{key}.{index}")
            case {"repeated": inner}:
                self._sizes[key] = max(self._sizes[key], len(value))
                for item in value if isinstance(inner, dict) else ():
                    self._measure(inner, item, f"{key}.*")
            case {"array": _} if value.size:
                self._sizes[key] = max(self._sizes[key], value.size)
                if self._row_shapes.setdefault(key, value.shape[1:]) != value.shape[1:]:
                    self._row_shapes[key] = ()  # Its items are then numbered straight through.

    def columns(self) -> _Columns:
        return self._columns(self._schema, "", "")

    def _columns(self, schema: Any, key: str, name: str) -> _Columns:
        size = self._sizes[key]
        match schema:
            case {"optional": inner}:
                names, cells = self._columns(inner, key, name)
                return _Columns(names, lambda v: [""] * len(names) if v is None else cells(v))
            case {"fields": fields}:
                parts = [self._columns(s, f"{key}.{n}", joined(name, n)) for n, s in fields.items()]
                return _side_by_side(parts, dict.values)
            case {"tuple": items}:
                parts = [
                    self._columns(s, f"{key}.{n}", f"{name}[{n}]") for n, s in enumerate(items)
                ]
                return _side_by_side(parts, iter)
            case {"repeated": inner}:
                if size * max(len(self._columns(inner, f"{key}.*", "").names), 1) > MAX_COLUMNS:
                    self.too_large.append(name)
                    return _Columns([name], lambda value: [f"{len(value)} items"])
                parts = [self._columns(inner, f"{key}.*", f"{name}[{n}]") for n in range(size)]
                return _side_by_side(parts, iter)
            case {"array": _} if size > MAX_COLUMNS:
                self.too_large.append(name)
                return _Columns([name], lambda value: [f"{value.dtype}{list(value.shape)}"])
            case {"array": _}:
                row = self._row_shapes.get(key, ())
                places = np.ndindex(size // math.prod(row), *row)
                names = [name + "".join(f"[{n}]" for n in place) for place in places]
                return _Columns(names, lambda value: _padded(_array_cells(value), size))
        return _Columns([name], lambda value: [_scalar(value)])


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _side_by_side(parts: list[_Columns], items: Callable[[Any], Any]) -> _Columns:
    names = [name for part in parts for name in part.names]

    def cells(value: Any) -> list[str]:
        filled = zip(parts, items(value), strict=False)
        return _padded([text for part, item in filled for text in part.cells(item)], len(names))

    return _Columns(names, cells)


def export_csv(
    log: Log, files: TextFiles, topics: Sequence[str], start: float | None, end: float | None
) -> dict[str, Any]:
    """Returns `written`, each topic's count of rows, and `notes`.

    Topics with tuples or arrays are read twice, since the header must know their lengths.
    """
    types = schemas(log)
    layouts = {topic: _Layout(types[topic]) for topic in topics}
    if varying := [topic for topic, layout in layouts.items() if layout.varies]:
        for message in log.messages(*varying, start=start, end=end):
            layouts[message.topic].measure(message.fields())
    columns = {topic: layout.columns() for topic, layout in layouts.items()}
    writers, places = {}, {}
    for group in [[topic] for topic in topics] if files.is_folder else [topics]:
        names = list(dict.fromkeys(name for topic in group for name in columns[topic].names))
        writer = csv.writer(files.open(group[0]))
        writer.writerow([*_OWN, *(f"message.{n}" if n in _OWN else cell(n) for n in names)])
        numbers = {name: number for number, name in enumerate(names)}
        for topic in group:
            writers[topic] = writer, len(names)
            if columns[topic].names != names:
                places[topic] = [numbers[name] for name in columns[topic].names]
    written = dict.fromkeys(topics, 0)
    for message in log.messages(*topics, start=start, end=end):
        topic = message.topic
        (writer, width), row = writers[topic], columns[topic].cells(message.fields())
        if topic in places:
            own, row = row, [""] * width
            for number, text in zip(places[topic], own, strict=True):
                row[number] = text
        writer.writerow([repr(message.time), cell(topic), cell(message.sender), *row])
        written[topic] += 1
    notes = [
        f"{topic}.{name} would take over {MAX_COLUMNS:,} columns, so only its size is given"
        for topic, layout in layouts.items()
        for name in layout.too_large
        if name in columns[topic].names
    ]
    return {"written": written, "notes": notes}
