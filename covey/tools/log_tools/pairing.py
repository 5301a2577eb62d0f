"""Pair the messages of two runs, which need not come at the same times or in the same numbers."""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple

from covey.runtime.logs.reader import LoggedMessage

WITHIN_S = 1.0
"""Messages further apart than this are no pair."""
BURST_S = 0.0005
"""Messages closer than this were sent together, and are paired in their order."""
WAITING_BYTES = 48 * 2**20
_OVERHEAD_BYTES = 500

Pair = tuple[LoggedMessage | None, LoggedMessage | None]


class _Entry(NamedTuple):
    time: float
    turn: int
    """Counts within one instant, so that the two logs take turns there."""
    side: int
    message: LoggedMessage


_Queues = tuple[deque[_Entry], deque[_Entry]]


def _entries(messages: Iterable[LoggedMessage], side: int, start: float) -> Iterator[_Entry]:
    last, turn = None, 0
    for message in messages:
        time = max(message.time, start)  # A retained value counts as sent at the start.
        last, turn = time, turn + 1 if time == last else 0
        yield _Entry(time, turn, side, message)


def pairs(
    a: Iterable[LoggedMessage],
    b: Iterable[LoggedMessage],
    stream_of: Callable[[LoggedMessage], Hashable],
    start: float = 0.0,
) -> Iterator[Pair]:
    """Every message once, in order within its stream: with the nearest in time, or with None."""
    streams: dict[Hashable, _Queues] = defaultdict(lambda: (deque(), deque()))
    waiting = 0

    def settle(queues: _Queues, now: float) -> Iterator[Pair]:
        nonlocal waiting
        while pair := _next_pair(queues, now):
            waiting -= sum(_weight(message) for message in pair if message)
            yield pair

    for entry in heapq.merge(_entries(a, 0, start), _entries(b, 1, start)):
        queues = streams[stream_of(entry.message)]
        queues[entry.side].append(entry)
        waiting += _weight(entry.message)
        yield from settle(queues, entry.time)
        # Without room, the oldest are decided on what is known by now. The newest may always wait.
        while waiting > WAITING_BYTES + _weight(entry.message):
            heads = [(queue[0].time, both) for both in streams.values() for queue in both if queue]
            yield next(settle(min(heads, key=lambda head: head[0])[1], math.inf))
    for queues in streams.values():
        yield from settle(queues, math.inf)


def _weight(message: LoggedMessage) -> int:
    return len(message.data) + _OVERHEAD_BYTES


def _next_pair(queues: _Queues, now: float) -> Pair | None:
    """Take the oldest message, with its partner if it has one. None if that is not yet known."""
    heads = [queue[0] for queue in queues if queue]
    if not heads:
        return None
    early, late = min(heads), max(heads)
    if early is late:
        if now - early.time <= WITHIN_S:
            return None
        alone = True
    elif (apart := late.time - early.time) == 0 or apart > WITHIN_S:
        alone = apart > 0
    else:
        beyond = min(early.time + BURST_S, late.time)
        rival = next((entry for entry in queues[early.side] if entry.time >= beyond), None)
        if rival is None and now <= late.time + apart:
            return None
        alone = rival is not None and abs(rival.time - late.time) < apart
        if rival and rival.message.data != early.message.data == late.message.data:
            alone = False  # It only came late.
    if not alone:
        return queues[0].popleft().message, queues[1].popleft().message
    queues[early.side].popleft()
    return (None, early.message) if early.side else (early.message, None)
