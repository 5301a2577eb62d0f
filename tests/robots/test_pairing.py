import itertools
import math
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.robots.pairing import Pairing


def sets_of(pairing, arrivals):
    found = (pairing.add(name, SimpleNamespace(time=time)) for name, time in arrivals)
    return [tuple(message.time for message in messages) for messages in found if messages]


def both(*times):
    return [(name, time) for time in times for name in "ab"]


def test_a_set_holds_the_messages_themselves_in_the_order_of_the_names():
    pairing = Pairing("scan", "pose")
    scan, pose = SimpleNamespace(time=1.5, ranges=[]), SimpleNamespace(time=1.5)
    assert pairing.add("pose", pose) is None
    assert pairing.add("scan", scan) == (scan, pose)


def test_exact_pairing_takes_equal_stamps_only_and_drops_what_was_passed_over():
    pairing = Pairing("a", "b")
    arrivals = [("a", 0.1), ("a", 0.2), ("a", 0.3), ("b", 0.1 + 1e-9), ("b", 0.2), ("b", 0.3)]
    assert sets_of(pairing, arrivals) == [(0.2, 0.2), (0.3, 0.3)]
    assert pairing.dropped == {"a": 1, "b": 1}


def test_messages_out_of_order_are_paired_but_never_behind_an_earlier_set():
    arrivals = [("a", 0.2), ("a", 0.1), ("b", 0.1), ("b", 0.2), *both(0.15, 0.3)]
    assert sets_of(Pairing("a", "b"), arrivals) == [(0.1, 0.1), (0.2, 0.2), (0.3, 0.3)]


def test_only_the_newest_wait_for_a_silent_topic():
    pairing = Pairing("a", "b", keep=3)
    assert not sets_of(pairing, [("a", n / 10) for n in range(1000)])
    assert pairing.dropped["a"] == 997
    assert sets_of(pairing, [("b", 99.6), ("b", 99.7)]) == [(99.7, 99.7)]


@pytest.mark.parametrize("wild", [math.nan, math.inf, -math.inf, 1e18, -1e18])
def test_a_wild_stamp_does_not_end_the_pairing(wild):
    found = sets_of(Pairing("a", "b", within_s=0.01), [*both(1.0), ("a", wild), *both(1.1, 1.2)])
    assert found == [(1.0, 1.0), (1.1, 1.1), (1.2, 1.2)]


def test_after_the_clock_is_set_back_nothing_is_paired_with_what_waited_before():
    pairing = Pairing("a", "b")
    sets_of(pairing, [("a", 9.0), *(("b", time) for time in (5.0, 7.0, 9.5))])
    assert not sets_of(pairing, [("a", 5.0), ("b", 9.6)])
    assert sets_of(pairing, [("b", 5.0), *both(5.1)]) == [(5.0, 5.0), (5.1, 5.1)]


@given(
    st.lists(st.tuples(st.sampled_from("abc"), st.integers(0, 30)), min_size=10, max_size=40),
    st.sampled_from([0, 1, 4, 10]),
    st.sampled_from([1, 0.1]),
)
def test_each_set_is_the_tightest_that_trying_every_combination_finds(arrivals, within, unit):
    within_s = (within + 0.5) * unit
    pairing = Pairing(*"abc", within_s=within_s, jump_s=100)
    waiting, floors = {name: set() for name in "abc"}, dict.fromkeys("abc", 0)
    for name, ticks in arrivals:
        time = ticks * unit
        if time >= floors[name]:
            waiting[name].add(time)
        spans = [max(times) - min(times) for times in itertools.product(*waiting.values())]
        found = sets_of(pairing, [(name, time)])
        assert bool(found) == (min(spans, default=math.inf) <= within_s)
        for times in found:
            assert max(times) - min(times) == pytest.approx(min(spans))
            assert times["abc".index(name)] == time
            floors = dict(zip("abc", times, strict=True))
            assert all(floors[n] in waiting[n] for n in "abc")
            waiting = {n: {t for t in waiting[n] if t > floors[n]} for n in "abc"}


def test_mistakes_are_named():
    with pytest.raises(ValueError, match='Did you mean "scan"'):
        Pairing("scan", "pose").add("scna", SimpleNamespace(time=0.0))
    with pytest.raises(ValueError, match="different names"):
        Pairing("scan", "scan")
    with pytest.raises(ValueError, match="within_s"):
        Pairing("scan", "pose", within_s=math.nan)
