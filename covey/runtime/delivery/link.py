"""The protocol between two processes. It does no I/O and reads no clock.

Frames may be lost, doubled or reordered. Messages that a reader wants all of travel in one ordered
stream and are sent again until acknowledged. Of the rest only the newest is ever sent again. At
most a window of bytes is on its way, so a paused reader costs bounded memory and slows nobody.
"""

from collections import deque
from collections.abc import Callable
from typing import Protocol

from covey.runtime.delivery.backlog import Backlog
from covey.runtime.delivery.frames import UNORDERED, WIRE_VERSION, Frame, Item
from covey.runtime.delivery.inbox import OVERHEAD_BYTES, Envelope
from covey.runtime.delivery.window import WINDOW_BYTES, Window

TICK_NS = 100_000_000
HEARTBEAT_NS = 300_000_000
_MAX_EARLY = 2 * WINDOW_BYTES // OVERHEAD_BYTES


class LinkEnd(Protocol):
    """The process that owns a link."""

    def arrived(self, life: int, item: Item) -> None: ...
    def count_drop(self, output: int, cause: str, count: int = 1) -> None: ...


def _weight(item: Item) -> int:
    return OVERHEAD_BYTES + (0 if item[4] is None else len(item[4]))


class Link:
    def __init__(
        self,
        process: int,
        life: int,
        end: LinkEnd,
        transmit: Callable[[Frame], object],
        far: bool = False,
    ) -> None:
        """`transmit` returns False if it knows that the frame did not leave."""
        self._window = Window(far)
        self._blocked = False
        self._process, self._life, self._end, self._transmit = process, life, end, transmit
        self.peer_life = -1
        self.silent_ticks = 0
        """Ticks, not time, so that a process that was itself frozen does not blame its peers."""
        self.connected = False
        """The peer has shown that it hears this life of this process."""
        self._peer_dead = False
        self._sent_ns = self._number = 0
        self._backlog = Backlog()
        self._dropped: dict[int, int] = {}
        self._newest: dict[int, Envelope] = {}
        self._retained: dict[int, Envelope] = {}
        self.sent_once: set[int] = set()
        """Outputs whose lost messages stay lost."""
        self._begin_session()

    def _begin_session(self) -> None:
        self._next_place = self._acknowledged = 0
        self._flights: deque[tuple[int, int, int, list[Item]]] = deque()
        """Number, size, time and content of each frame that is not yet acknowledged."""
        self._flight_bytes = self._unacknowledged_bytes = 0
        self._unacknowledged: deque[Item] = deque()
        self._again: list[Item] = []
        self._newest_sent: dict[int, Item] = {}
        self._heard_from = self._heard_to = self._expected = self._owed_bytes = 0
        self._early: dict[int, Item] = {}
        self._newest_heard: dict[int, int] = {}
        self._answer_now, self._probe = True, False

    def keep_all(self, output: int, capacity: int) -> None:
        """Carry an output in the ordered stream, with at most that many bytes waiting."""
        capacities = self._backlog.capacities
        capacities[output] = max(capacity, capacities.get(output, 0))

    @property
    def _holds_messages(self) -> bool:
        return bool(self._backlog.queues or self._newest or self._dropped or self._again)

    @property
    def wants_flush(self) -> bool:
        return self._answer_now or self._holds_messages

    @property
    def settled(self) -> bool:
        """Whether all that was offered has arrived."""
        return not (self._holds_messages or self._flights or self._unacknowledged)

    def offer(self, envelope: Envelope, retain: bool) -> None:
        """Queue a message for the next `flush`."""
        output = envelope.output
        if retain:
            self._retained[output] = envelope
        if output not in self._backlog.capacities:
            if output in self._newest:
                self._end.count_drop(output, "superseded")
            self._newest[output] = envelope
        elif dropped := self._backlog.put(envelope):
            self._note_dropped(output, dropped)
            self._end.count_drop(output, "overflow", dropped)

    def _note_dropped(self, output: int, count: int) -> None:
        self._dropped[output] = self._dropped.get(output, 0) + count

    def flush(self, now_ns: int) -> None:
        """Send what the window allows, and any acknowledgement that cannot wait."""
        open_ = self.peer_life >= 0 and not (self._peer_dead or self._blocked)
        # The ordered stream takes at most one window, which leaves room for what is fresh.
        if open_ and self._flight_bytes < 2 * self._window.size:
            items = list(filter(self._still_wanted, self._again)) if self._again else []
            self._again.clear()
            backlog: list[Item] = []
            if self._dropped or self._backlog.queues:
                self._take_ordered(items)
            if self._window.far and len(items) > 1 and self._newest:
                # Across a network, what is fresh does not wait for a backlog to get through.
                backlog, items = items, []
            for output, envelope in self._newest.items():
                item = (UNORDERED, output, envelope.sequence, envelope.sent_ns, envelope)
                self._newest_sent[output] = item
                items.append(item)
            self._newest.clear()
            self._send_items(items, now_ns)
            self._send_items(backlog, now_ns)
        if self._answer_now:
            self._send([], now_ns)

    def _take_ordered(self, items: list[Item]) -> None:
        def add(output: int, sequence: int, sent_ns: int, data: Envelope | None) -> None:
            item = (self._next_place, output, sequence, sent_ns, data)
            self._next_place += 1
            self._unacknowledged.append(item)
            self._unacknowledged_bytes += _weight(item)
            items.append(item)

        if self._unacknowledged_bytes >= self._window.size:
            return
        for output, count in self._dropped.items():
            add(output, count, 0, None)
        self._dropped.clear()
        while self._backlog.queues and self._unacknowledged_bytes < self._window.size:
            envelope = self._backlog.take()
            add(envelope.output, envelope.sequence, envelope.sent_ns, envelope)

    def _send_items(self, items: list[Item], now_ns: int) -> None:
        first = size = 0
        for last, item in enumerate(items, 1):
            size += _weight(item)
            if size >= self._window.size or last == len(items):
                batch = items[first:last]
                self._send(batch, now_ns)
                if self._blocked:
                    self._again += items[first:]
                    return
                self._flights.append((self._number, size, now_ns, batch))
                self._flight_bytes += size
                first, size = last, 0

    def _send(self, items: list[Item], now_ns: int) -> None:
        self._number += 1
        self._sent_ns, self._owed_bytes, self._answer_now = now_ns, 0, False
        # Most messages are soon followed by a newer one, and need no frame to check on them.
        self._probe = False
        for item in items:
            if item[0] != UNORDERED or item[1] in self._retained:
                self._probe = True
        left = self._transmit(
            Frame(
                WIRE_VERSION,
                self._process,
                self._life,
                self.peer_life,
                self._number,
                self._heard_from,
                self._heard_to,
                self._expected,
                items,
            )
        )
        if blocked := left is False:
            self._window.interrupted()
        self._blocked = blocked

    def tick(self, now_ns: int) -> None:
        """Acknowledge, and show a sign of life. A later frame also reveals a lost last one."""
        self.silent_ticks += 1
        quiet_ns = now_ns - self._sent_ns
        if quiet_ns >= (
            TICK_NS if self._probe or self._blocked or not self.connected else HEARTBEAT_NS
        ):
            self.beat(now_ns)

    def beat(self, now_ns: int) -> None:
        was_blocked = self._blocked
        self._send([], now_ns)
        if was_blocked:
            self.flush(now_ns)

    def acknowledge_soon(self) -> None:
        self._answer_now = self._answer_now or self._owed_bytes > 0

    def peer_died(self, life: int) -> None:
        """Hold further messages for the next life, since this one will not read them."""
        self._peer_dead = self._peer_dead or life == self.peer_life

    def receive(self, frame: Frame, now_ns: int) -> None:
        if frame.life < self.peer_life:
            return
        if frame.life > self.peer_life:
            self._meet(frame.life)
        self.silent_ticks = 0
        self._note_heard(frame.number)
        if frame.reader_life != self._life:
            self._answer_now = self._answer_now or not self.connected
            return
        if not self.connected:
            self.connected = self._answer_now = True
        if self._flights or self._unacknowledged:
            self._take_acknowledgement(frame, now_ns)
        for item in frame.items:
            self._owed_bytes += _weight(item)
            place = item[0]
            if place == UNORDERED:
                if item[2] > self._newest_heard.get(item[1], -1):
                    self._newest_heard[item[1]] = item[2]
                    self._end.arrived(frame.life, item)
            elif 0 <= place - self._expected <= _MAX_EARLY:
                self._early[place] = item
                while (ready := self._early.pop(self._expected, None)) is not None:
                    self._expected += 1
                    self._end.arrived(frame.life, ready)
        if self._owed_bytes >= self._window.acknowledge_after:
            self._answer_now = True

    def _note_heard(self, number: int) -> None:
        if number > self._heard_to:
            if number > self._heard_to + 1:
                self._heard_from = number
                self._answer_now = True
            self._heard_to = number

    def _meet(self, life: int) -> None:
        """Begin afresh with a new life of the peer."""
        restarted = self.peer_life >= 0
        self.peer_life, self.connected, self._peer_dead = life, False, False
        self._answer_now = True
        if not restarted:
            return
        # The old life may have acted on these, or died of one, so they are not sent twice.
        for _, output, sequence, _, data in self._unacknowledged:
            self._note_dropped(output, sequence if data is None else 1)
            if data is not None:
                self._end.count_drop(output, "reader restarted")
        self._begin_session()
        for output, envelope in self._retained.items():
            if output not in self._newest and output not in self._backlog.queues:
                self.offer(envelope, retain=False)

    def _take_acknowledgement(self, frame: Frame, now_ns: int) -> None:
        while self._unacknowledged and self._unacknowledged[0][0] < frame.next_ordered:
            self._unacknowledged_bytes -= _weight(self._unacknowledged.popleft())
        self._acknowledged = max(self._acknowledged, frame.next_ordered)
        before = self._flight_bytes
        while self._flights and self._flights[0][0] <= frame.heard_to:
            number, size, sent_ns, items = self._flights.popleft()
            self._flight_bytes -= size
            if number < frame.heard_from:  # Lost, or its acknowledgement was.
                self._again += filter(self._still_wanted, items)
        if self._flight_bytes < before and (self._backlog.queues or self._newest):
            self._window.carried(before - self._flight_bytes, now_ns - sent_ns)

    def _still_wanted(self, item: Item) -> bool:
        if item[0] == UNORDERED:
            superseded = self._newest_sent[item[1]] is not item or item[1] in self._newest
            return not superseded and item[1] not in self.sent_once
        return item[0] >= self._acknowledged
