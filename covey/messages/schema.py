"""Read and compare messages by their schema alone, without the code that declared them."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from covey.errors import MessageError, brief
from covey.messages import codec, kinds
from covey.messages.declare import kind_for, kind_of

_SCALARS = {cls.__name__: kind_for(cls) for cls in (bool, int, float, str, bytes)}


def schema_text(cls: type) -> str:
    """A message type's schema as JSON."""
    return json.dumps(kind_of(cls).schema(), separators=(",", ":"))


class _FieldsKind(kinds.Kind):
    """A message of a type that is not at hand, read into a dict."""

    packs_as_is = False

    def __init__(self, fields: dict[str, kinds.Kind]) -> None:
        self.fields = fields

    def unpack(self, packed: Any) -> dict[str, Any]:
        if type(packed) is not dict:
            raise MessageError(f"expected a map of fields, got {brief(packed)}")
        values = {}
        for name, kind in self.fields.items():
            if name not in packed:
                raise MessageError("the field is missing", name)
            try:
                values[name] = kind.unpack(packed[name])
            except MessageError as error:
                raise error.within(name) from None
        return values


def _kind(schema: Any, depth: int) -> kinds.Kind:
    if depth > 2 * kinds.MAX_NESTING + 1:  # Each level may also be optional.
        raise MessageError(f"the schema nests deeper than {kinds.MAX_NESTING} levels")
    match schema:
        case str(name) if name in _SCALARS:
            return _SCALARS[name]
        case {"enum": _}:
            return _SCALARS["str"]
        case {"array": _}:
            return kinds.ArrayKind(None)
        case {"optional": inner}:
            return kinds.OptionalKind(_kind(inner, depth + 1))
        case {"repeated": inner}:
            return kinds.TupleKind([_kind(inner, depth + 1)], repeats=True)
        case {"tuple": list(items)}:
            return kinds.TupleKind([_kind(item, depth + 1) for item in items], repeats=False)
        case {"fields": dict(fields)}:
            return _FieldsKind({name: _kind(inner, depth + 1) for name, inner in fields.items()})
    raise MessageError(f"the schema holds an unknown kind of field: {brief(schema)}")


def plain_reader(schema: str) -> Callable[[bytes], Any]:
    """A function from a message's bytes to dicts, tuples and arrays. Enums become their names."""
    try:
        kind = _kind(json.loads(schema), 0)
    except (json.JSONDecodeError, RecursionError):
        raise MessageError("the schema is not valid JSON") from None

    def read(data: bytes) -> Any:
        codec.check_size(len(data))
        return kind.unpack(codec.unpack(data))

    return read


def first_difference(old: Any, new: Any, place: str = "") -> tuple[str, str, str] | None:
    """Where two plain values first differ by as much as a bit: the field, and both values."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in {**old, **new}:
            inner = f"{place}.{name}" if place else name
            if name not in old:
                return inner, "no such field", brief(new[name])
            if name not in new:
                return inner, brief(old[name]), "no such field"
            if found := first_difference(old[name], new[name], inner):
                return found
        return None
    if isinstance(old, tuple | list) and isinstance(new, tuple | list):
        for index, pair in enumerate(zip(old, new, strict=False)):
            if found := first_difference(*pair, f"{place}[{index}]"):
                return found
        return None if len(old) == len(new) else (place, f"{len(old)} items", f"{len(new)} items")
    if isinstance(old, np.ndarray) and isinstance(new, np.ndarray):
        if (old.dtype, old.shape) != (new.dtype, new.shape):
            return place, f"{old.dtype}{list(old.shape)}", f"{new.dtype}{list(new.shape)}"
        old_bytes, new_bytes = (np.frombuffer(a.tobytes(), np.uint8) for a in (old, new))
        unequal = np.flatnonzero(old_bytes != new_bytes)
        if not len(unequal):
            return None
        at = np.unravel_index(unequal[0] // old.itemsize, old.shape)
        return f"{place}{[int(n) for n in at]}", repr(old[at].item()), repr(new[at].item())
    if type(old) is type(new) and (repr(old) == repr(new) if type(old) is float else old == new):
        return None
    return place, brief(old), brief(new)
