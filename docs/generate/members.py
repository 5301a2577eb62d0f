"""Read what a class holds: its fields or parameters, its topics, and its methods."""

import dataclasses
import enum
import functools
import inspect
import re
import types
import typing
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple

import griffe

from covey import Actor, Limits
from covey.messages.declare import is_message_type, kind_of
from covey.runtime.blueprint import blueprint_of
from covey.runtime.handlers import marks_of
from covey.runtime.parameters import field_hints
from docs.generate.public import docstring, homes, source

_BOUNDS = {"above": "{} < {}", "at_least": "{} ≤ {}", "at_most": "{1} ≤ {0}", "below": "{1} < {0}"}


class Field(NamedTuple):
    name: str
    type: str
    default: str
    meaning: str


def fields(cls: Any, prefix: str = "") -> Iterator[Field]:
    """An actor's parameters, a dataclass's fields or an enum's members. Others have none."""
    if issubclass(cls, enum.Enum):
        yield from (Field(key, "", "", _meaning(cls, key)) for key in cls.__members__)
        return
    hints = field_hints(cls) if hasattr(cls, "__dataclass_fields__") else {}
    for key, hint in (blueprint_of(cls).parameters if issubclass(cls, Actor) else hints).items():
        if not key.startswith("_"):
            yield Field(prefix + key, type_text(hint), _default(cls, key), _meaning(cls, key))
            if typing.get_origin(hint) is dict:
                key, hint = f"{key}.NAME", typing.get_args(hint)[1]
            # A table of settings that has no entry of its own is spelt out here.
            if dataclasses.is_dataclass(hint) and not _is_public(hint) and issubclass(cls, Actor):
                about = docstring(source(type_text(hint)))
                yield Field(f"{prefix}{key}.*", "", "", " ".join(about.split()))
                yield from fields(hint, f"{prefix}{key}.")


def topics(cls: type[Actor]) -> Iterator[tuple[str, str, str, str]]:
    """Of each topic and service: what the actor does with it, its name, its type, and remarks."""
    blueprint = blueprint_of(cls)
    for read in blueprint.inputs.values():
        asked = read.subscription
        remarks = _remarks(latest=asked.keep == "latest", optional=asked.optional)
        remarks += " An operator may send it." * asked.operator
        yield "Reads", asked.topic, type_text(read.type), remarks
    for key, sent in blueprint.outputs.items():
        remarks = f"{_remarks(retained=sent.retain)} {_meaning(cls, key)}"
        yield "Sends", sent.topic, type_text(sent.type), remarks
    for served in blueprint.services.values():
        kinds = f"{type_text(served.request_type)} → {type_text(served.reply_type)}"
        yield "Serves", served.name, kinds, ""
    for key, client in blueprint.clients.items():
        kinds = f"{type_text(client.request_type)} → {type_text(client.reply_type)}"
        yield "Calls", client.topic, kinds, _meaning(cls, key)


def expiry(cls: Any) -> str:
    seconds = kind_of(cls).expires if is_message_type(cls) else None
    return f'It expires after {seconds:g} s, and its defaults mean "stop".' if seconds else ""


def methods(cls: type) -> dict[str, griffe.Object]:
    """Its methods, properties and described attributes, but for those that a public base shows."""
    shown = {base for parent in cls.__mro__[1:] if _is_public(parent) for base in parent.__mro__}
    tabled = {field.name for field in fields(cls)}
    if issubclass(cls, Actor):
        if not cls.__subclasses__():
            return {}  # Only the runtime calls the methods of a finished actor.
        tabled |= {*blueprint_of(cls).outputs, *blueprint_of(cls).clients}
    found: dict[str, griffe.Object] = {}
    for base in (cls,) if Actor in shown else cls.__mro__:  # An actor's private base may change.
        for key, member in ({} if base in shown else _written(base)).items():
            if key.startswith("_") or key in tabled or marks_of(getattr(cls, key, None)):
                continue
            is_new = Actor not in shown and not any(key in vars(parent) for parent in shown)
            is_declared = key in vars(base) or key in inspect.get_annotations(base)
            if docstring(member) or (is_new and is_declared):
                found.setdefault(key, member)
    return found


def type_text(hint: Any) -> str:
    """An annotation with its aliases spelt out, and with Covey's classes by their dotted names."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Annotated:
        return functools.reduce(_bounded, arguments[1:], type_text(arguments[0]))
    if origin is Literal:
        return " | ".join(map(_literal, arguments))
    if origin in (types.UnionType, typing.Union):
        return " | ".join(map(type_text, arguments))
    if getattr(hint, "__name__", "").lower() == "ndarray":  # Its arguments vary with NumPy.
        return "".join(["NDArray", *(f"[{s}]" for s in re.findall(r"numpy\.(\w+\d)", repr(hint)))])
    if isinstance(hint, list):
        return f"[{', '.join(map(type_text, hint))}]"
    if arguments:
        return type_text(origin) + type_text(list(arguments))
    if getattr(hint, "__module__", "").startswith("covey."):
        return f"{hint.__module__}.{hint.__name__}"
    return {type(None): "None", ...: "..."}.get(hint) or str(getattr(hint, "__name__", hint))


def _bounded(text: str, limits: object) -> str:
    """Such as "0 < float ≤ 1"."""
    for key, bound in vars(limits).items() if isinstance(limits, Limits) else ():
        text = text if bound is None else _BOUNDS[key].format(f"{bound:.10g}", text)
    return text


def _is_public(cls: Any) -> bool:
    return f"{cls.__module__}.{cls.__qualname__}" in homes()


def _written(cls: type) -> dict[str, griffe.Object]:
    if not cls.__module__.startswith("covey."):
        return {}
    members = source(f"{cls.__module__}.{cls.__qualname__}").members
    return {key: member for key, member in members.items() if not member.is_alias}


def _definitions(cls: type, key: str) -> list[Any]:
    return [members[key] for members in map(_written, cls.__mro__) if key in members]


def _meaning(cls: type, key: str) -> str:
    return " ".join(next(filter(None, map(docstring, _definitions(cls, key))), "").split())


def _default(cls: type, key: str) -> str:
    """A plain value is shown itself, even if a constant names it, and any other as written."""
    value = getattr(cls, key, dataclasses.MISSING)
    if all(type(v) in (bool, int, float, str, type(None)) for v in _items(value)):
        return _literal(value)
    if value is dataclasses.MISSING:
        declared = getattr(cls, "__dataclass_fields__", {}).get(key)
        factory = getattr(declared, "default_factory", dataclasses.MISSING)
        return "" if factory is dataclasses.MISSING else repr(factory())
    return next((str(written.value) for written in _definitions(cls, key) if written.value), "")


def _items(value: Any) -> tuple[Any, ...]:
    return value if type(value) is tuple else (value,)


def _literal(value: Any) -> str:
    return f'"{value}"' if isinstance(value, str) else repr(value)


def _remarks(**holds: bool) -> str:
    return " ".join(f"{word.capitalize()}." for word, true in holds.items() if true)
