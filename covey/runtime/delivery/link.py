"""The protocol between two processes. It does no I/O and reads no clock.

Frames may be lost, doubled or reordered. Messages that a reader wants all of travel in one ordered
stream and are sent again until acknowledged. Of the rest only the newest is ever sent again. At
most a window of bytes is on its way, so a paused reader costs bounded memory and slows nobody.
"""

from collections import deque
from collections.abc import Callable

from covey.runtime.delivery.backlog import Backlog
from covey.runtime.delivery.envelopes import OVERHEAD_BYTES, Bundle, Envelope
from covey.runtime.delivery.frames import UNORDERED, WIRE_VERSION, Frame, Item
from covey.runtime.delivery.window import WINDOW_BYTES, Window

TICK_NS = 100_000_000
HEARTBEAT_NS = 300_000_000
_MAX_EARLY = 2 * WINDOW_BYTES // OVERHEAD_BYTES

Outgoing = tuple[int, int, int, int, Envelope | None]


class Link:
    def __init__(
        self,
        process: int,
        life: int,
        arrived: Callable[[int, Item], None],
        transmit: Callable[[Frame], object],
        far: bool = False,
    ) -> None:
        """`arrived` takes the peer's life and an item. `transmit` is as a `Transport` gives it."""
        self._window = Window(far)
        self._blocked = False
        self._process, self._life = process, life
        self._arrived, self._transmit = arrived, transmit
        self.peer_life = -1
        self.silent_ticks = 0
        """Ticks, not time, so that a process that was itself frozen does not blame its peers."""
        self.connected = False
        """The peer has shown that it hears this life of this process."""
        self._peer_alive = False
        self._sent_ns = self._number = 0
        self._backlog = Backlog()
        self._dropped: dict[int, tuple[int, int]] = {}
        """By output: how many the reader is yet to be told of, and the number after the last."""
        self._newest: dict[int, Envelope] = {}
        self._retained: dict[int, Envelope] = {}
        self.sent_once: set[int] = set()
        """Outputs whose lost messages stay lost."""
        self._begin_session()

    def _begin_session(self) -> None:
        self._next_place = self._acknowledged = 0
        self._flights: deque[tuple[int, int, int, list[Outgoing]]] = deque()
        """Number, size, time and content of each frame that is not yet acknowledged."""
        self._flight_bytes = self._unacknowledged_bytes = 0
        self._unacknowledged: deque[Outgoing] = deque()
        self._outgoing: list[Outgoing] = []
        """Of the ordered stream, and not yet sent."""
        self._outgoing_bytes = 0
        self._again: list[Outgoing] = []
        self._newest_sent: dict[int, Outgoing] = {}
        self._heard_from = self._heard_to = self._expected = self._owed_bytes = 0
        self._early: dict[int, Item] = {}
        self._newest_heard: dict[int, int] = {}
        self._answer_now, self._probe = True, False

    def keep_all(self, output: int, capacity: int) -> None:
        """Carry an output in the ordered stream, with at most that many bytes waiting."""
        capacities = self._backlog.capacities
        capacities[output] = max(capacity, capacities.get(output, 0))

    @property
    def settled(self) -> bool:
        """Whether all that was offered has arrived."""
        waiting = self._backlog.queues or self._newest or self._dropped or self._again
        return not (waiting or self._flights or self._unacknowledged)

    def offer(self, envelope: Envelope, retain: bool) -> None:
        """Queue a message for the next `flush`."""
        output, backlog = envelope.output, self._backlog
        if retain:
            self._retained[output] = envelope.last()
        if output not in backlog.capacities:
            self._newest[output] = envelope.last() if type(envelope) is Bundle else envelope
        elif type(envelope) is Bundle and not envelope.suits(backlog.capacities[output]):
            for single in envelope.singly():
                self.offer(single, retain=False)
        elif (
            self._peer_alive
            and not (backlog.queues or self._dropped or self._blocked)
            and self._unacknowledged_bytes < self._window.size
        ):
            self._give_place(output, envelope.sequence, envelope.sent_ns, envelope)
        elif dropped := backlog.put(envelope):
            self._note_dropped(output, dropped, backlog.queues[output][0][1].sequence)

    def _give_place(self, output: int, number: int, sent_ns: int, data: Envelope | None) -> None:
        item = (self._next_place, output, number, sent_ns, data)
        self._next_place += 1
        self._unacknowledged.append(item)
        weight = OVERHEAD_BYTES if data is None else data.size
        self._unacknowledged_bytes += weight
        self._outgoing_bytes += weight
        self._outgoing.append(item)

    def _note_dropped(self, output: int, count: int, end: int) -> None:
        earlier, earlier_end = self._dropped.get(output, (0, 0))
        self._dropped[output] = (earlier + count, max(earlier_end, end))

    def flush(self, now_ns: int) -> None:
        """Send what the window allows, and any acknowledgement that cannot wait."""
        # The ordered stream takes at most one window, which leaves room for what is fresh.
        if self._peer_alive and not self._blocked and self._flight_bytes < 2 * self._window.size:
            if self._dropped or self._backlog.queues:
                self._take_ordered()
            items, weight = self._outgoing, self._outgoing_bytes
            self._outgoing, self._outgoing_bytes = [], 0
            if 0 < weight < self._window.size and not (self._again or self._newest):
                self._send(items, weight, True, now_ns)
                return
            if self._again:
                items[:0] = filter(self._still_wanted, self._again)
                self._again.clear()
            backlog = None
            if self._newest:
                if len(items) > 1 and self._window.far:
                    # Across a network, what is fresh does not wait for a backlog to get through.
                    backlog, items = items, []
                for output, envelope in self._newest.items():
                    item = (UNORDERED, output, envelope.sequence, envelope.sent_ns, envelope)
                    self._newest_sent[output] = item
                    items.append(item)
                self._newest.clear()
            if items:
                self._send_items(items, now_ns)
            if backlog:
                self._send_items(backlog, now_ns)
        if self._answer_now:
            self._send([], 0, False, now_ns)

    def _take_ordered(self) -> None:
        if self._unacknowledged_bytes >= self._window.size:
            return
        for output, (count, end) in self._dropped.items():
            self._give_place(output, count, end, None)
        self._dropped.clear()
        while self._backlog.queues and self._unacknowledged_bytes < self._window.size:
            envelope = self._backlog.take()
            self._give_place(envelope.output, envelope.sequence, envelope.sent_ns, envelope)

    def _send_items(self, items: list[Outgoing], now_ns: int) -> None:
        """In frames of about a window each."""
        while items:
            count, weight, probe = 0, 0, False
            for place, output, _, _, data in items:
                count += 1
                weight += OVERHEAD_BYTES if data is None else data.size
                # Most are soon followed by a newer one, and need no frame to check on them.
                if place != UNORDERED or output in self._retained:
                    probe = True
                if weight >= self._window.size:
                    break
            batch, items = items[:count], items[count:]
            self._send(batch, weight, probe, now_ns)
            if self._blocked:
                self._again += items
                return

    def _send(self, items: list[Outgoing], weight: int, probe: bool, now_ns: int) -> None:
        self._number += 1
        frame = (
            WIRE_VERSION,
            self._process,
            self._life,
            self.peer_life,
            self._number,
            self._heard_from,
            self._heard_to,
            self._expected,
            weight,
            items,
        )
        self._blocked = self._transmit(frame) is False
        self._sent_ns, self._probe = now_ns, probe
        self._owed_bytes, self._answer_now = 0, False
        if self._blocked:
            self._again += items
            self._window.interrupted()
        elif items:
            self._flights.append((self._number, weight, now_ns, items))
            self._flight_bytes += weight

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
        self._send([], 0, False, now_ns)
        if was_blocked:
            self.flush(now_ns)

    def acknowledge_soon(self) -> None:
        self._answer_now = self._answer_now or self._owed_bytes > 0

    def peer_died(self, life: int) -> None:
        """Hold further messages for the next life, since this one will not read them."""
        self._peer_alive = self._peer_alive and life != self.peer_life

    def receive(self, frame: Frame) -> bool:
        """Pass on its messages. Returns whether it is for `heed`, before the next is received."""
        _, _, life, reader_life, number, _, _, _, weight, items = frame
        if life != self.peer_life:
            if life < self.peer_life:
                return False
            self._meet(life)
        self.silent_ticks = 0
        if number > self._heard_to:
            if number > self._heard_to + 1:
                self._heard_from, self._answer_now = number, True
            self._heard_to = number
        if reader_life != self._life:
            return True
        for item in items:
            place = item[0]
            if place == UNORDERED:
                if item[2] > self._newest_heard.get(item[1], -1):
                    self._newest_heard[item[1]] = item[2]
                    self._arrived(life, item)
            elif place == self._expected:
                self._expected += 1
                self._arrived(life, item)
                while self._early and (ready := self._early.pop(self._expected, None)):
                    self._expected += 1
                    self._arrived(life, ready)
            elif 0 < place - self._expected <= _MAX_EARLY:
                self._early[place] = item
        self._owed_bytes += weight
        return True

    def heed(self, frame: Frame, now_ns: int) -> bool:
        """The bookkeeping, which can wait until the answers to the frame's messages have left.

        Returns whether there is now something to `flush`.
        """
        _, _, _, reader_life, _, heard_from, heard_to, next_ordered, _, _ = frame
        if not self.connected:
            self.connected, self._answer_now = reader_life == self._life, True
        if reader_life == self._life and (self._flights or self._unacknowledged):
            self._take_acknowledgement(heard_from, heard_to, next_ordered, now_ns)
        if self._owed_bytes >= self._window.acknowledge_after:
            self._answer_now = True
        waiting = self._backlog.queues or self._newest or self._dropped or self._again
        return bool(self._answer_now or waiting or self._outgoing)

    def _meet(self, life: int) -> None:
        """Begin afresh with a new life of the peer."""
        restarted = self.peer_life >= 0
        self.peer_life, self.connected, self._peer_alive = life, False, True
        self._answer_now = True
        if not restarted:
            return
        # The old life may have acted on these, or died of one, so they are not sent twice.
        for _, output, number, end, data in self._unacknowledged:
            if data is None:
                self._note_dropped(output, number, end)
            else:
                self._note_dropped(output, data.count, number + data.count)
        self._begin_session()
        for output, envelope in self._retained.items():
            if output not in self._newest and output not in self._backlog.queues:
                self.offer(envelope, retain=False)

    def _take_acknowledgement(
        self, heard_from: int, heard_to: int, next_ordered: int, now_ns: int
    ) -> None:
        if next_ordered > self._acknowledged:
            self._acknowledged, unacknowledged = next_ordered, self._unacknowledged
            while unacknowledged and unacknowledged[0][0] < next_ordered:
                data = unacknowledged.popleft()[4]
                self._unacknowledged_bytes -= OVERHEAD_BYTES if data is None else data.size
        flights, carried = self._flights, 0
        while flights and flights[0][0] <= heard_to:
            number, weight, sent_ns, items = flights.popleft()
            carried += weight
            if number < heard_from:  # Lost, or its acknowledgement was.
                self._again += filter(self._still_wanted, items)
        self._flight_bytes -= carried
        if carried and (self._backlog.queues or self._newest):
            self._window.carried(carried, now_ns - sent_ns)

    def _still_wanted(self, item: Outgoing) -> bool:
        if item[0] == UNORDERED:
            superseded = self._newest_sent[item[1]] is not item or item[1] in self._newest
            return not superseded and item[1] not in self.sent_once
        return item[0] >= self._acknowledged
