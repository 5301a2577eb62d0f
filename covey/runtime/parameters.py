"""Turn the plain values of a deployment into an actor's typed, checked parameters."""

import copy
import dataclasses
import enum
import inspect
import math
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np

from covey.errors import InputError, MessageError, brief, suggest
from covey.folders import expand_home
from covey.messages.declare import is_message_type, kind_for
from covey.messages.kinds import unwrapped


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Bounds on a number: `gain: Annotated[float, Limits(above=0)] = 1.0`."""

    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    below: float | None = None

    def _check(self, value: float) -> None:
        for bound, words, holds in (
            (self.above, "above", lambda bound: value > bound),
            (self.at_least, "at least", lambda bound: value >= bound),
            (self.at_most, "at most", lambda bound: value <= bound),
            (self.below, "below", lambda bound: value < bound),
        ):
            if bound is not None and not holds(bound):  # type: ignore[no-untyped-call]
                raise MessageError(f"must be {words} {bound:g}, not {value:g}")


Positive = Annotated[float, Limits(above=0)]
"""The type of a parameter that must be above 0."""
NotNegative = Annotated[float, Limits(at_least=0)]
"""The type of a parameter that must be 0 or more."""
Fraction = Annotated[float, Limits(at_least=0, at_most=1)]
"""The type of a parameter that must lie from 0 to 1."""

_hints: dict[type, dict[str, Any]] = {}


def convert(hint: Any, value: Any, folder: Path) -> Any:
    """The value as the annotation asks for it. Raises MessageError, with the place inside it.

    A value that already has its type is accepted too. Paths are relative to `folder`.
    """
    if type(value) is hint and (hint in (bool, str) or (hint is float and math.isfinite(value))):
        return value
    if isinstance(hint, type) and hint in _hints:
        return _convert_table(hint, value, folder)
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Annotated:
        value = convert(arguments[0], value, folder)
        for limits in arguments[1:]:
            if isinstance(limits, Limits) and value is not None:
                limits._check(value)
        return value
    if origin in (types.UnionType, typing.Union):
        return _convert_union(arguments, value, folder)
    if origin is Literal:
        value = _from_numpy(value)
        if any(type(value) is type(choice) and value == choice for choice in arguments):
            return value
        raise MessageError(
            f"{brief(value)} is no choice.{suggest(str(value), map(str, arguments))}"
        )
    if (origin or hint) in (tuple, list, dict):
        return _convert_collection(origin or hint, arguments, value, folder)
    if hint is Any:
        return _convert_untyped(value, folder)
    if hint is Path:
        if not isinstance(value, str | Path):
            raise MessageError(f"expected a path, got {brief(value)}")
        try:
            return folder / expand_home(value)
        except InputError as error:
            raise MessageError(str(error)) from None
    if isinstance(hint, enum.EnumType):
        return _convert_enum(hint, _from_numpy(value))
    if dataclasses.is_dataclass(hint) and isinstance(hint, type):
        return _convert_table(hint, value, folder)
    try:
        value = kind_for(hint).normalise(value)
    except TypeError:
        if isinstance(hint, type) and isinstance(value, hint):
            return value
        raise MessageError(f"a deployment cannot give a value of type {hint}") from None
    if isinstance(value, float) and not math.isfinite(value):
        raise MessageError(f"must be a finite number, not {value}")
    if isinstance(value, np.ndarray) and not np.isfinite(value).all():
        raise MessageError("must hold only finite numbers")
    return value


def _from_numpy(value: Any) -> Any:
    value = unwrapped(value)
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _inner(place: str, hint: Any, value: Any, folder: Path) -> Any:
    try:
        return convert(hint, value, folder)
    except MessageError as error:
        raise error.within(place) from None


def _convert_union(choices: tuple[Any, ...], value: Any, folder: Path) -> Any:
    if value is None and type(None) in choices:
        return None
    errors = []
    for choice in choices:
        if choice is not type(None):
            try:
                return convert(choice, value, folder)
            except MessageError as error:
                errors.append(error)
    raise errors[-1] if isinstance(value, dict) else errors[0]


def _convert_collection(kind: type, hints: tuple[Any, ...], value: Any, folder: Path) -> Any:
    if kind is dict:
        if not isinstance(value, dict):
            raise MessageError(f"expected a table, got {brief(value)}")
        hint = hints[1] if hints else Any
        return {key: _inner(key, hint, item, folder) for key, item in value.items()}
    if not isinstance(value := _from_numpy(value), list | tuple):
        raise MessageError(f"expected a list, got {brief(value)}")
    if kind is list or not hints or hints[-1] is Ellipsis:
        hints = (hints[0] if hints else Any,) * len(value)
    if len(hints) != len(value):
        raise MessageError(f"expected {len(hints)} items, got {len(value)}")
    pairs = enumerate(zip(hints, value, strict=True))
    return kind(_inner(f"[{index}]", hint, item, folder) for index, (hint, item) in pairs)


def _convert_untyped(value: Any, folder: Path) -> Any:
    if type(value) in (float, list, dict):
        return convert(type(value), value, folder)
    return copy.deepcopy(value)


def _convert_enum(cls: Any, value: Any) -> Any:
    if isinstance(value, cls):
        return value
    for name, member in cls.__members__.items():
        if (isinstance(value, str) and value.lower() == name.lower()) or value == member.value:
            return member
    names = [name.lower() for name in cls.__members__]
    raise MessageError(f"{cls.__name__} has no member {brief(value)}.{suggest(str(value), names)}")


def field_hints(cls: type) -> dict[str, Any]:
    """The annotations of a dataclass's fields."""
    if cls not in _hints:
        fields = {field.name for field in dataclasses.fields(cls)}
        _hints[cls] = {
            name: hint
            for base in reversed(cls.__mro__)
            for name, hint in own_hints(base, fields.__contains__).items()
        }
    return _hints[cls]


def own_hints(cls: type, wanted: Callable[[str], bool]) -> dict[str, Any]:
    """Only the wanted annotations are resolved, since others may name what is not imported."""
    annotations = {k: hint for k, hint in inspect.get_annotations(cls).items() if wanted(k)}
    stand_in = type(cls.__name__, (), {"__annotations__": annotations})
    stand_in.__module__ = cls.__module__
    return typing.get_type_hints(stand_in, include_extras=True)


def _convert_table(cls: Any, value: Any, folder: Path) -> Any:
    fields = {field.name: field for field in dataclasses.fields(cls) if field.init}
    if isinstance(value, cls):
        value = {name: getattr(value, name) for name in fields}
    elif isinstance(value, list | tuple) and is_message_type(cls) and len(value) <= len(fields):
        value = dict(zip(fields, value, strict=False))
    if not isinstance(value, dict):
        short = f", or a list as [{', '.join(fields)}]" if is_message_type(cls) else ""
        raise MessageError(f"expected a table{short}, got {brief(value)}")
    for key in value:
        if key not in fields:
            raise MessageError(f'unknown key "{key}".{suggest(key, fields)}')
    for name, field in fields.items():
        if name not in value and field.default is field.default_factory is dataclasses.MISSING:
            raise MessageError(f'the key "{name}" is missing')
    hints = field_hints(cls)
    values = {key: _inner(key, hints[key], item, folder) for key, item in value.items()}
    try:
        return cls(**values)
    except ValueError as error:
        raise MessageError(str(error)) from None


def to_plain(value: Any) -> Any:
    """The inverse of `convert`: a value as JSON can hold it."""
    if type(value) in (float, int, bool, str):
        return value
    if isinstance(value, enum.Enum):
        return value.name
    if dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value) if field.init]
        return {name: to_plain(getattr(value, name)) for name in fields}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {str(key): to_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise TypeError(f"{brief(value)} is not a number, text, list or dict")
