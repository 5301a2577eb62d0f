"""The `@message` decorator, which turns an annotated class into a frozen, checked message."""

import contextlib
import dataclasses
import enum
import functools
import math
import sys
import types
import typing
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, dataclass_transform, overload

import numpy as np

from covey.errors import MessageError, brief
from covey.messages import codegen, kinds
from covey.messages.kinds import MAX_NESTING, Kind

T = TypeVar("T")

_SCALARS: dict[Any, Kind] = {
    bool: kinds.BoolKind(),
    int: kinds.IntKind(),
    float: kinds.FloatKind(),
    str: kinds.StrKind(),
    bytes: kinds.BytesKind(),
}


class MessageKind(Kind):
    """A whole message, or one inside another. It is packed as a map from field name to value."""

    packs_as_is = False

    def __init__(self, cls: type, fields: dict[str, Kind], expires: float | None) -> None:
        self.cls, self.fields, self.expires = cls, fields, expires
        self.inherits_expiry = False
        self.stop: Any = None
        """Of a motion command, the one that means "stop"."""
        self.exact = cls
        self.depth = 1 + max((kind.depth for kind in fields.values()), default=0)
        self._fixed_size = 5 + sum(3 + len(n.encode()) + (k.size or 0) for n, k in fields.items())
        self.size = None if any(k.size is None for k in fields.values()) else self._fixed_size

    # Each is written when first used, since most types are never sent by any one process.
    @functools.cached_property
    def pack(self) -> Callable[[Any], Any]:
        return codegen.packer(self.fields)

    @functools.cached_property
    def unpack(self) -> Callable[[Any], Any]:
        return codegen.unpacker(self.cls, self.fields, self._unpack_slowly)

    @functools.cached_property
    def weigh(self) -> Callable[[Any], int]:
        return codegen.scales(self.fields, self._fixed_size)

    @functools.cached_property
    def pack_columns(self) -> Callable[[Sequence[Any]], Any]:
        """Several messages, as a map from each field's name to its values."""
        return codegen.column_packer(self.fields)

    @functools.cached_property
    def _unpack_own_columns(self) -> Callable[..., list[Any]]:
        return codegen.column_unpacker(self.cls, self.fields)

    def unpack_columns(self, packed: Any, count: int) -> list[Any]:
        if type(packed) is not dict or any(
            type(column) is not tuple or len(column) != count for column in packed.values()
        ):
            raise MessageError(f"expected the fields of {count} of {self.cls.__name__}")
        if self.fields and packed.keys() >= self.fields.keys():
            return self._unpack_own_columns(*(packed[name] for name in self.fields))
        rows = ({name: column[n] for name, column in packed.items()} for n in range(count))
        return list(map(self.unpack, rows))

    def normalise(self, value: Any) -> Any:
        if type(value) is self.cls:
            return value
        raise MessageError(f"expected a {self.cls.__name__}, got {brief(value)}")

    def _unpack_slowly(self, packed: Any) -> Any:
        """Fields that the type lacks are passed over, and those that it gained take defaults."""
        if type(packed) is not dict:
            raise MessageError(f"expected the fields of a {self.cls.__name__}, got {brief(packed)}")
        result: Any = object.__new__(self.cls)
        values = result.__dict__
        name = ""
        try:
            for name, kind in self.fields.items():
                if name in packed:
                    values[name] = kind.unpack(packed[name])
                else:
                    values[name] = kind.normalise(self._default(name))
        except MessageError as error:
            raise error.within(name) from None
        return result

    def _default(self, name: str) -> Any:
        field = self.cls.__dataclass_fields__[name]  # type: ignore[attr-defined]
        if field.default is not dataclasses.MISSING:
            return field.default
        if field.default_factory is not dataclasses.MISSING:
            return field.default_factory()
        raise MessageError("the field is missing, and has no default")

    def schema(self) -> Any:
        fields = {name: kind.schema() for name, kind in self.fields.items()}
        return {"message": self.cls.__name__, "fields": fields}


def is_message_type(cls: object) -> bool:
    return isinstance(cls, type) and "__covey__" in vars(cls)


def kind_of(cls: type) -> MessageKind:
    """What the codec knows of a message type."""
    try:
        return vars(cls)["__covey__"]  # type: ignore[no-any-return]
    except (KeyError, TypeError):
        name = getattr(cls, "__name__", cls)
        raise TypeError(f"{name} is not a message type: declare it with @message") from None


def kind_for(hint: Any) -> Kind:
    """The kind for a field's annotation."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hasattr(hint, "__value__"):  # An alias made by the `type` statement.
        alias = hint.__value__
        return kind_for(alias[arguments] if arguments else alias)
    if hint is np.ndarray or origin is np.ndarray:
        scalar = next(iter(typing.get_args(arguments[-1])), None) if arguments else None
        concrete = scalar in np.sctypeDict.values()
        return kinds.ArrayKind(np.dtype(scalar).name if concrete else None)
    if origin is tuple:
        repeats = len(arguments) == 2 and arguments[1] is Ellipsis
        return kinds.TupleKind([kind_for(a) for a in arguments[: 1 if repeats else None]], repeats)
    if origin in (types.UnionType, typing.Union):
        others = [argument for argument in arguments if argument is not type(None)]
        if len(others) == 1:
            return kinds.OptionalKind(kind_for(others[0]))
    elif is_message_type(hint):
        return kind_of(hint)
    elif isinstance(hint, type) and issubclass(hint, enum.Enum) and not issubclass(hint, enum.Flag):
        return kinds.EnumKind(hint)
    elif isinstance(hint, type) and hint in _SCALARS:
        return _SCALARS[hint]
    raise TypeError(
        f"{hint.__name__ if isinstance(hint, type) else hint} cannot be sent. Use bool, int, "
        "float, str, bytes, an enum, tuple[X, ...], X | None, a NumPy array or another message"
    )


def _same(left: Any, right: Any) -> bool:
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return (
            type(left) is type(right)
            and left.dtype == right.dtype
            and np.array_equal(left, right, equal_nan=True)
        )
    if type(left) is tuple and type(right) is tuple:
        return len(left) == len(right) and all(map(_same, left, right))
    return bool(left == right or (left != left and right != right))


def _hashable(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_hashable, value))
    if isinstance(value, np.ndarray):
        return value.shape
    return None if value != value else value


def _shown(value: Any) -> str:
    shown = (f"{f.name}={getattr(value, f.name)!r}" for f in dataclasses.fields(value) if f.repr)
    return f"{type(value).__qualname__}({', '.join(shown)})"


def _declare(cls: type[T], expires: float | None, scope: dict[str, Any]) -> type[T]:
    def equals(self: Any, other: Any) -> Any:
        if type(other) is not type(self):
            return NotImplemented
        return all(_same(self.__dict__[name], other.__dict__[name]) for name in fields)

    def hashed(self: Any) -> int:
        return hash(tuple(_hashable(self.__dict__[name]) for name in fields))

    for name, method in (("__eq__", equals), ("__hash__", hashed)):
        setattr(cls, name, method)
    # Each method that `dataclasses` writes takes a call of the compiler, at every start.
    cls.__doc__ = cls.__doc__ or cls.__name__
    if "__repr__" not in vars(cls):
        cls.__repr__ = _shown  # type: ignore[method-assign]
    made: Any = dataclasses.dataclass(frozen=True, eq=False, init=False, repr=False)(cls)
    try:
        hints = typing.get_type_hints(made, {**vars(sys.modules[cls.__module__]), **scope}, {})
    except NameError as error:
        raise TypeError(f"{cls.__name__}: {error}. A message cannot contain itself") from None
    fields = {}
    for field in dataclasses.fields(made):
        try:
            fields[field.name] = kind_for(hints[field.name])
        except TypeError as error:
            raise TypeError(f"{cls.__name__}.{field.name}: {error}") from None
    made.__covey__ = kind = MessageKind(made, fields, expires)
    made.__init__ = codegen.constructor(made, fields)
    if kind.depth > MAX_NESTING:
        raise TypeError(f"{cls.__name__} nests deeper than the limit of {MAX_NESTING} levels")
    if expires is not None and not 0 < expires < math.inf:
        raise TypeError(f"{cls.__name__}: expires must be a positive number of seconds")
    _make_command(kind)
    return made  # type: ignore[no-any-return]


def _make_command(kind: MessageKind) -> None:
    """A subclass of a motion command is one too. What it inherits keeps its value for "stop"."""
    bases = (kind_of(base) for base in kind.cls.__mro__[1:] if is_message_type(base))
    inherited: dict[str, Any] = {}
    if kind.expires is None:
        if (parent := next((base for base in bases if base.expires), None)) is None:
            return
        kind.expires, kind.inherits_expiry = parent.expires, True
        for name in parent.fields:
            with contextlib.suppress(MessageError):  # The subclass has given it another type.
                inherited[name] = kind.fields[name].normalise(getattr(parent.stop, name))
    try:
        kind.stop = kind.cls(**inherited)
    except TypeError:
        raise TypeError(
            f"{kind.cls.__name__} expires, so every field needs a default: "
            "the defaults are the command to stop"
        ) from None


@overload
def message(cls: type[T], /) -> type[T]: ...
@overload
def message(*, expires: float | None = None) -> Callable[[type[T]], type[T]]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def message(cls: Any = None, /, *, expires: float | None = None) -> Any:
    """Declare a message type: a frozen dataclass whose fields are checked when it is made.

    Lists become tuples, NumPy scalars become Python's, and arrays are copied and made read-only.
    NaN equals NaN.

    `expires` makes the type a motion command. One that is more than that many seconds old is never
    delivered, and when the last one runs out its receiver is handed the type's defaults, which
    must therefore mean "stop". A subclass expires too.
    """
    # Postponed annotations may name types that are local to the declaring function.
    scope = dict(sys._getframe(1).f_locals)
    if cls is None:
        return lambda undeclared: _declare(undeclared, expires, scope)
    return _declare(cls, expires, scope)
