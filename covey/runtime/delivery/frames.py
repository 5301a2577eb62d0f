"""What one process sends to another: a msgpack array of acknowledgements and messages."""

import operator
from collections.abc import Sequence
from typing import NamedTuple

import msgpack

from covey.errors import MessageError
from covey.messages.codec import unpack
from covey.messages.kinds import MAX_MESSAGE_BYTES
from covey.runtime.delivery.inbox import Envelope

WIRE_VERSION = 1
MAX_FRAME_BYTES = 2 * MAX_MESSAGE_BYTES
UNORDERED = -1
_DATA = operator.attrgetter("data")

Item = tuple[int, int, int, int, bytes | Envelope | None]
"""Place in the ordered stream or UNORDERED, output, sequence number, time sent, message.

With no message it is a notice, and the sequence number says how many were dropped. The message
is an envelope until it is packed, which a simulation has no need to do.
"""


class Frame(NamedTuple):
    version: int
    sender: int
    life: int
    """How often the sending process has been restarted."""
    reader_life: int
    """The life of the reader that this is meant for; -1 before it has been heard."""
    number: int
    heard_from: int
    heard_to: int
    """The newest unbroken run of the reader's own frames that has arrived, ends included."""
    next_ordered: int
    """All of the reader's ordered stream before this place has arrived."""
    items: Sequence[Item]


def pack_frame(frame: Frame) -> bytes:
    return msgpack.packb(frame, default=_DATA)  # type: ignore[no-any-return]


def unpack_frame(data: bytes | memoryview) -> Frame:
    """Raises MessageError unless the frame is well formed throughout."""
    match unpack(data):
        case (1, int(), int(), int(), int(), int(), int(), int(), tuple(items)) as fields:
            for item in items:
                match item:
                    case (int(), int(), int(), int(), bytes() | None):
                        continue
                raise MessageError("a frame holds a malformed item")
            return Frame._make(fields)
    raise MessageError(f"not a frame of wire version {WIRE_VERSION}")
