import msgpack
from hypothesis import given
from hypothesis import strategies as st

from covey.runtime.delivery.frames import UNORDERED, Frame, pack_frame
from covey.testing import Simulation
from tests.runtime.test_actors import Counter, Listener

numbers = st.integers(-2, 2) | st.integers(-(2**63), 2**63)


def after_receiving(frames):
    sim = Simulation({"a": [Counter], "b": [Listener]})
    for frame in frames:
        sim._simulator.processes[1].node.receive(frame)
    listener = sim.actor(Listener)
    return listener, sim.run_to_end(0.3)


@given(st.lists(st.binary(max_size=30), max_size=5))
def test_junk_on_the_wire_is_counted_and_dropped(frames):
    listener, result = after_receiving(frames)
    assert listener.heard == [("a", 1), ("a", 2), ("a", 3)]
    assert result.dropped.get("(unreadable frames)", {}).get("malformed", 0) == len(frames)


@given(st.lists(numbers, min_size=4, max_size=4), st.tuples(numbers, numbers, numbers, numbers))
def test_a_well_formed_frame_with_wild_numbers_harms_nobody(header, item):
    _, result = after_receiving([pack_frame(Frame(1, 0, 0, 0, *header, [(*item, b"\x80")]))])
    assert result.success


def test_a_message_of_the_wrong_shape_or_size_is_counted_against_its_topic():
    bodies = [msgpack.packb({"value": "three"}), b"\xc1", bytes(2**26 + 1)]
    items = [(UNORDERED, 0, number, 0, body) for number, body in enumerate(bodies)]
    listener, result = after_receiving([pack_frame(Frame(1, 0, 0, 0, 0, 0, 0, 0, items))])
    assert listener.heard == [("a", 1), ("a", 2), ("a", 3)]
    assert result.dropped == {"/a/count": {"malformed": 3}}
