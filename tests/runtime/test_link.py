"""The delivery rules, over a network that loses, doubles and reorders frames."""

import random

from hypothesis import given, settings
from hypothesis import strategies as st

from covey.runtime.delivery import link as protocol
from covey.runtime.delivery.envelopes import OVERHEAD_BYTES, Envelope
from covey.runtime.delivery.frames import pack_frame, unpack_frame
from covey.runtime.delivery.link import TICK_NS, Link

ORDERS, EVENTS, POSES, MAP = range(4)


class End:
    def __init__(self, process, far, life=0):
        self.frames, self.arrivals = [], []
        self.connected = True
        self.link = Link(process, life, self.arrived, self.transmit, far=far)

    def transmit(self, frame):
        self.frames += [frame] * self.connected
        return self.connected

    def arrived(self, life, item):
        self.arrivals.append(item)

    def got(self, *outputs):
        return [(i[1], i[2]) for i in self.arrivals if i[1] in outputs and i[4] is not None]

    def missed(self, output):
        return sum(item[2] for item in self.arrivals if item[1] == output and item[4] is None)


class Wire:
    def __init__(self, seed, capacity=2**30):
        self.random, self.now = random.Random(seed), 0
        self.sender, self.reader = End(0, seed % 2), End(1, seed % 2)
        self.sent, self.far = [], seed % 2
        self.counts = dict.fromkeys(range(4), 0)
        for output in (ORDERS, EVENTS):
            self.sender.link.keep_all(output, capacity)

    def send(self, output, size=1):
        number = self.counts[output]
        self.counts[output] += 1
        self.sent.append((output, number))
        envelope = Envelope(output, 0, number, self.now, None, size, bytes(size))
        self.sender.link.offer(envelope, retain=output == MAP)
        self.sender.link.flush(self.now)

    def exchange(self, trouble=0.0):
        self.now += TICK_NS
        for source, target in ((self.sender, self.reader), (self.reader, self.sender)):
            source.connected = self.random.random() >= trouble / 2
            source.link.tick(self.now)
            frames, source.frames[:] = source.frames[:], []
            for frame in frames:
                if self.random.random() < trouble / 2:
                    source.frames.append(frame)  # It also comes later, out of order.
                if self.random.random() >= trouble:
                    if target.link.receive(arrived := unpack_frame(pack_frame(frame))):
                        target.link.heed(arrived, self.now)
                    target.link.flush(self.now)

    def settle(self):
        for _ in range(200):
            self.exchange()
        assert self.sender.link.settled


steps = st.lists(
    st.tuples(st.sampled_from([ORDERS, EVENTS, POSES, MAP]), st.sampled_from([1, 1, 700_000]))
    | st.sampled_from([0.0, 0.3, 0.7, 1.0]),
    max_size=80,
)


def play(wire, script):
    for step in script:
        wire.send(*step) if isinstance(step, tuple) else wire.exchange(step)


@given(st.integers(), steps)
def test_keep_all_delivers_each_once_in_the_senders_order(seed, script):
    wire = Wire(seed)
    play(wire, script)
    wire.settle()
    assert wire.reader.got(ORDERS, EVENTS) == [s for s in wire.sent if s[0] in (ORDERS, EVENTS)]


@given(st.integers(), steps)
def test_keep_latest_never_goes_back_and_ends_on_the_newest(seed, script):
    wire = Wire(seed)
    play(wire, script)
    wire.settle()
    for output in (POSES, MAP):
        numbers = [number for _, number in wire.reader.got(output)]
        assert numbers == sorted(set(numbers))
        assert numbers[-1:] == list(range(wire.counts[output]))[-1:]


@given(st.integers(), steps)
def test_past_its_buffer_the_reader_is_told_exactly_how_many_it_missed(seed, script):
    wire = Wire(seed, capacity=3 * OVERHEAD_BYTES)
    play(wire, script)
    wire.settle()
    for output in (ORDERS, EVENTS):
        expected = 0
        for _, source, number, end, data in wire.reader.arrivals:
            if source == output:
                assert data is None or number == expected
                expected += number if data is None else 1
                assert data is not None or end == expected
        assert expected == wire.counts[output]


@settings(max_examples=200)
@given(st.integers(), steps, steps)
def test_across_a_restart_nothing_comes_twice_and_nothing_vanishes_untold(seed, before, after):
    wire = Wire(seed)
    wire.send(MAP)
    play(wire, before)
    old, wire.reader = wire.reader, End(1, wire.far, life=1)
    play(wire, after)
    wire.settle()
    first, second = old.got(ORDERS), wire.reader.got(ORDERS)
    assert first + second == sorted(set(first + second))
    assert len(first + second) + wire.reader.missed(ORDERS) >= wire.counts[ORDERS]
    assert wire.reader.got(MAP)[-1] == (MAP, wire.counts[MAP] - 1)


def test_what_is_sent_while_the_reader_is_known_dead_waits_for_its_next_life():
    wire = Wire(0)
    wire.settle()
    wire.sender.link.peer_died(0)
    wire.send(ORDERS)
    wire.reader = End(1, wire.far, life=1)
    wire.settle()
    assert wire.reader.got(ORDERS) == [(ORDERS, 0)]


def test_no_more_than_a_window_is_sent_to_a_reader_that_does_not_answer():
    wire = Wire(0, capacity=2**22)
    wire.settle()
    for _ in range(100):
        wire.send(ORDERS, 2**20)
        wire.send(POSES, 2**20)
    assert (
        sum(len(pack_frame(frame)) for frame in wire.sender.frames)
        < 2 * protocol.WINDOW_BYTES + 2**21
    )
