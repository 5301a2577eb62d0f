"""Messages to msgpack and back."""

from typing import Any, TypeVar

import msgpack

from covey.errors import MessageError
from covey.messages.declare import kind_of
from covey.messages.kinds import MAX_MESSAGE_BYTES, MAX_TUPLE_ITEMS

T = TypeVar("T")


def check_size(size: int, place: str = "") -> None:
    if size > MAX_MESSAGE_BYTES:
        raise MessageError(
            f"the message takes {size:,} bytes, and the limit is {MAX_MESSAGE_BYTES:,}", place
        )


def encode(value: object) -> bytes:
    """A message's bytes, as they are on the wire and in logs."""
    data: bytes = msgpack.packb(kind_of(type(value)).pack(value))
    check_size(len(data), type(value).__name__)
    return data


def unpack(data: bytes | memoryview) -> Any:
    """Parse msgpack that may be damaged or hostile. Raises MessageError, and nothing else."""
    try:
        return msgpack.unpackb(data, use_list=False, max_array_len=min(MAX_TUPLE_ITEMS, len(data)))
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException) as error:
        raise MessageError(f"not valid msgpack ({str(error) or type(error).__name__})") from None


def decode(cls: type[T], data: bytes | memoryview) -> T:
    """The message of this type that the bytes hold. Raises MessageError, naming the field."""
    try:
        check_size(len(data))
        return kind_of(cls).unpack(unpack(data))  # type: ignore[no-any-return]
    except MessageError as error:
        raise error.within(cls.__name__) from None
