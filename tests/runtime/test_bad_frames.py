import msgpack
from hypothesis import given
from hypothesis import strategies as st

from covey.runtime.delivery.frames import UNORDERED, WIRE_VERSION
from covey.testing import Simulation
from tests.runtime.test_actors import Counter, Listener

numbers = st.integers(-2, 2) | st.integers(-(2**63), 2**63)
contents = (
    st.just(b"\x80") | st.none() | st.tuples(numbers, numbers | st.just(b"\x81\xa5value\x91\x01"))
)


def frame(header, items):
    return msgpack.packb((WIRE_VERSION, 0, 0, 0, *header, items))


def after_receiving(frames):
    sim = Simulation({"a": [Counter], "b": [Listener]})
    for frame in frames:
        sim._simulator.processes[1].node.peers.receive(frame)
    listener = sim.actor(Listener)
    return listener, sim.run_to_end(0.3)


@given(st.lists(st.binary(max_size=30), max_size=5))
def test_junk_on_the_wire_is_counted_and_dropped(frames):
    listener, result = after_receiving(frames)
    assert listener.heard == [("a", 1), ("a", 2), ("a", 3)]
    assert result.dropped.get("(unreadable frames)", {}).get("malformed", 0) == len(frames)


@given(st.lists(numbers, min_size=5, max_size=5), st.tuples(*[numbers] * 4), contents)
def test_a_well_formed_frame_with_wild_numbers_harms_nobody(header, item, content):
    _, result = after_receiving([frame(header, [(*item, content)])])
    assert result.success


def test_a_message_of_the_wrong_shape_or_size_is_counted_against_its_topic():
    bodies = [msgpack.packb({"value": "three"}), b"\xc1", bytes(2**26 + 1)]
    items = [(UNORDERED, 0, number, 0, body) for number, body in enumerate(bodies)]
    listener, result = after_receiving([frame([0] * 5, items)])
    assert listener.heard == [("a", 1), ("a", 2), ("a", 3)]
    assert result.dropped == {"/a/count": {"malformed": 3}}
