"""From a terminal's bytes to a velocity."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.messages.motion import Velocity
from covey.tools.attach.keys import HeldKey, KeyReader

KEYS = ["w", "A", " ", "\x1b[A", "\x1bOD", "\x1b[1;2C", "\x1b[5~", "\x1b[15;5~", "q"]


@given(st.lists(st.sampled_from(KEYS)), st.lists(st.integers(0, 60)))
def test_keys_come_out_whole_however_their_bytes_are_split(keys, cuts):
    data, reader = "".join(keys).encode(), KeyReader()
    pieces = (data[a:b] for a, b in itertools.pairwise([0, *sorted(cuts), None]))
    assert [key for piece in pieces for key in reader.keys_in(piece)] == keys


@given(st.binary(max_size=40))
def test_no_bytes_keep_the_key_that_quits_from_being_read(noise):
    assert KeyReader().keys_in(noise + b"qq")[-1] == "q"


@pytest.mark.parametrize(("delay_s", "repeat_s"), [(0.25, 0.03), (0.5, 0.083), (0.66, 0.04)])
def test_a_held_key_drives_without_a_break_and_stops_soon_after_it_is_let_go(delay_s, repeat_s):
    held, presses = HeldKey(0.4, 1.0), [0.0, *np.arange(delay_s, 2.0, repeat_s)]
    for now, later in itertools.pairwise(presses):
        held.press("w", now)
        assert held.velocity(later) == Velocity(0.4 if now else 0.2)
    assert held.velocity(presses[-1] + 0.2) == Velocity()


def test_a_tap_is_a_short_step_and_any_other_key_ends_it():
    held = HeldKey(0.3, 1.0)
    held.press("\x1b[A", 0.0)
    assert sum(0.01 * held.velocity(now).forward for now in np.arange(0, 5, 0.01)) < 0.11
    held.press("x", 0.1)
    assert held.velocity(0.1) == Velocity()


@pytest.mark.parametrize(
    ("keys", "signs"),
    [
        (["s", "\x1b[B", "\x1bOB"], (-1, 0, 0)),
        (["a", "\x1b[D"], (0, 0, 1)),
        (["D", "\x1b[1;2C"], (0, -1, 0)),
        (["9", "\x1b[5~"], (1, 0, -1)),
        (["1", "\x1b[F"], (-1, 0, -1)),  # Backing to the left turns the nose to the right.
    ],
)
def test_each_key_drives_its_way(keys, signs):
    for key in keys:
        (held := HeldKey(1.0, 1.0)).press(key, 0.0)
        velocity = held.velocity(0.0)
        assert tuple(np.sign([velocity.forward, velocity.left, velocity.turn])) == signs


def test_holding_plus_does_not_raise_the_speed_without_end():
    held = HeldKey(0.3, 0.8)
    for _ in range(500):
        held.press("+", 0.0)
    assert 0.3 < held.speeds[0] < 2.0
