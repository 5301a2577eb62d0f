"""The functions that every message passes through, written out field by field for its type.

That is several times faster than a loop. As in `dataclasses`, their source is made from the names
of the fields and from nothing else. Each handles what is in normal form already, and leaves all
else, and every error, to the field's `Kind`.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from covey.errors import MessageError
from covey.messages import kinds
from covey.messages.kinds import Kind

_LONGEST_UNROLLED_TUPLE = 8


class _Source:
    """Builds one function. Names of its own begin and end in "_", since fields are arguments."""

    def __init__(self, from_wire: bool = False) -> None:
        self._from_wire = from_wire
        self._scope: dict[str, Any] = {"_type_": type, "_len_": len}

    def name(self, value: object) -> str:
        self._scope[name := f"_{len(self._scope)}_"] = value
        return name

    def function(self, signature: str, *lines: str) -> Any:
        exec("\n ".join([f"def {signature}:", *lines]), self._scope)
        return self._scope[signature.partition("(")[0]]

    def is_normal(self, kind: Kind, value: str) -> str | None:
        """A test that is true only of values that need no further look."""
        if kind.exact:
            return f"_type_({value}) is {self.name(kind.exact)}"
        if isinstance(kind, kinds.IntKind) and self._from_wire:  # msgpack has no larger ones.
            return f"_type_({value}) is {self.name(int)}"
        if isinstance(kind, kinds.IntKind):
            return f"_type_({value}) is {self.name(int)} and {value}.bit_length() < 64"
        if isinstance(kind, kinds.StrKind):
            return f"_type_({value}) is {self.name(str)} and {value}.isascii()"
        if isinstance(kind, kinds.OptionalKind):
            return f"({value} is None or {self.is_normal(kind.inner, value)})"
        if not isinstance(kind, kinds.TupleKind) or len(kind.items) > _LONGEST_UNROLLED_TUPLE:
            return None
        is_tuple = f"_type_({value}) is {self.name(tuple)}"
        if kind.repeats:
            each = _Source(self._from_wire)
            all_normal = each.function(
                "all_normal(items)",
                "for item in items:",
                f" if not ({each.is_normal(kind.items[0], 'item')}): return False",
                f"return _len_(items) <= {kinds.MAX_TUPLE_ITEMS}",
            )
            return f"{is_tuple} and {self.name(all_normal)}({value})"
        items = (f"{self.is_normal(item, f'{value}[{n}]')}" for n, item in enumerate(kind.items))
        return " and ".join([is_tuple, f"_len_({value}) == {len(kind.items)}", *items])

    def checked(self, kind: Kind, value: str, otherwise: str) -> str:
        test = self.is_normal(kind, value)
        return f"{value} if {test} else {otherwise}" if test else otherwise

    def filling(self, cls: type, instance: str, values: Mapping[str, str]) -> str:
        # Fields are read much faster from a dict that was made whole than from one that was grown.
        owner = next(base for base in cls.__mro__ if "__dict__" in vars(base))
        table = ", ".join(f"{name!r}: {value}" for name, value in values.items())
        return f"{self.name(vars(owner)['__dict__'].__set__)}({instance}, {{{table}}})"

    def packed(self, kind: Kind, value: str) -> str:
        if kind.packs_as_is:
            return value
        if isinstance(kind, kinds.EnumKind):
            return f"{value}._name_"
        if isinstance(kind, kinds.TupleKind) and kind.repeats:
            return f"[{self.packed(kind.items[0], 'item')} for item in {value}]"
        return f"{self.name(kind.pack)}({value})"

    def unpacked(self, kind: Kind, value: str) -> str:
        slowly = f"{self.name(kind.unpack)}({value})"
        return self.checked(kind, value, slowly) if kind.packs_as_is else slowly

    def weight(self, kind: Kind, value: str) -> str:
        if isinstance(kind, kinds.BytesKind):
            return f"5 + _len_({value})"
        if isinstance(kind, kinds.ArrayKind):
            return f"{kinds.ARRAY_HEAD_BYTES} + {value}.nbytes"
        if isinstance(kind, kinds.StrKind):
            return f"5 + _len_({value} if {value}.isascii() else {value}.encode())"
        if isinstance(kind, kinds.TupleKind) and kind.repeats and kind.items[0].size is not None:
            return f"5 + _len_({value}) * {kind.items[0].size}"
        return f"{self.name(kind.weigh)}({value})"


def constructor(cls: Any, fields: Mapping[str, Kind]) -> Callable[..., None]:
    def normalise(name: str, value: Any) -> Any:
        try:
            return fields[name].normalise(value)
        except MessageError as error:
            raise error.within(f"{cls.__name__}.{name}") from None

    source = _Source()
    arguments: tuple[list[str], list[str]] = ([], [])
    lines, values = [], {}
    for field in dataclasses.fields(cls):
        name, default = field.name, source.name(field.default)
        optional = not field.default is field.default_factory is dataclasses.MISSING
        if not (optional or field.kw_only is True) and any("=" in a for a in arguments[0]):
            raise TypeError(
                f"{cls.__name__}.{name} has no default, so it cannot follow one that has"
            )
        arguments[field.kw_only is True].append(f"{name}={default}" if optional else name)
        if field.default_factory is not dataclasses.MISSING:
            lines.append(f"if {name} is {default}: {name} = {source.name(field.default_factory)}()")
        slowly = f"{source.name(normalise)}({name!r}, {name})"
        values[name] = source.checked(fields[name], name, slowly)
    lines.append(source.filling(cls, "_self_", values))
    if hasattr(cls, "__post_init__"):
        lines.append("_self_.__post_init__()")
    signature = ["_self_", *arguments[0], *(["*", *arguments[1]] if arguments[1] else [])]
    made = source.function(f"__init__({', '.join(signature)})", *lines)
    made.__qualname__ = f"{cls.__name__}.__init__"
    return made  # type: ignore[no-any-return]


def packer(fields: Mapping[str, Kind]) -> Callable[[Any], Any]:
    source = _Source()
    table = (f"{name!r}: {source.packed(kind, f'value.{name}')}" for name, kind in fields.items())
    return source.function("pack(value)", f"return {{{', '.join(table)}}}")  # type: ignore[no-any-return]


def unpacker(
    cls: type, fields: Mapping[str, Kind], slowly: Callable[[Any], Any]
) -> Callable[[Any], Any]:
    """`slowly` takes over if a field is missing or wrong."""
    source = _Source(from_wire=True)
    values = {name: source.unpacked(k, f"v{n}") for n, (name, k) in enumerate(fields.items())}
    return source.function(  # type: ignore[no-any-return]
        "unpack(packed)",
        f"if _type_(packed) is {source.name(dict)}:",
        " try:",
        *(f"  v{n} = packed[{name!r}]" for n, name in enumerate(fields)),
        f"  made = {source.name(object.__new__)}({source.name(cls)})",
        f"  {source.filling(cls, 'made', values)}",
        "  return made",
        f" except {source.name((KeyError, MessageError))}:",
        "  pass",
        f"return {source.name(slowly)}(packed)",
    )


def column_packer(fields: Mapping[str, Kind]) -> Callable[[Sequence[Any]], Any]:
    source = _Source()
    table = (
        f"{name!r}: [{source.packed(kind, f'value.{name}')} for value in values]"
        for name, kind in fields.items()
    )
    return source.function("pack(values)", f"return {{{', '.join(table)}}}")  # type: ignore[no-any-return]


def column_unpacker(cls: type, fields: Mapping[str, Kind]) -> Callable[..., list[Any]]:
    """It takes a column for each field, of which there must be one at least."""
    source = _Source(from_wire=True)
    values = {name: source.unpacked(k, f"v{n}") for n, (name, k) in enumerate(fields.items())}
    return source.function(  # type: ignore[no-any-return]
        "unpack(*columns)",
        "messages = []",
        f"for {''.join(f'v{n}, ' for n in range(len(fields)))} in zip(*columns):",
        f" made = {source.name(object.__new__)}({source.name(cls)})",
        f" {source.filling(cls, 'made', values)}",
        " messages.append(made)",
        "return messages",
    )


def scales(fields: Mapping[str, Kind], fixed_size: int) -> Callable[[Any], int]:
    source = _Source()
    parts = [source.weight(k, f"value.{name}") for name, k in fields.items() if k.size is None]
    return source.function("weigh(value)", f"return {' + '.join([str(fixed_size), *parts])}")  # type: ignore[no-any-return]
