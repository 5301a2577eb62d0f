import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from covey.actors.sensors.split_and_merge import split_and_merge


def polyline(*corners):
    """Points a centimetre apart."""
    sides = itertools.pairwise(np.array(corners, float))
    return np.vstack(
        [np.linspace(a, b, round(100 * np.hypot(*(b - a))), endpoint=False) for a, b in sides]
    )


def test_a_corner_and_a_gap_each_begin_a_segment():
    points = np.vstack([polyline((0, 0), (1, 0), (1, 1)), polyline((1, 1.2), (1, 2.2))])
    assert split_and_merge(points) == [slice(0, 100), slice(100, 200), slice(200, 300)]


def test_a_wall_that_was_split_in_its_middle_is_merged_again():
    points = polyline((0, 0), (0, 1), (2, 1), (2, 0))
    points[200, 1] += 0.02
    starts = [segment.start for segment in split_and_merge(points)]
    assert len(starts) == 3
    assert np.abs(np.subtract(starts, [0, 100, 300])).max() <= 2


@given(st.lists(st.tuples(*[st.floats(-0.06, 0.06)] * 2), max_size=80))
def test_segments_are_straight_and_unbroken_and_hold_each_point_once(steps):
    points = np.cumsum(np.reshape(steps, (-1, 2)), axis=0)
    segments = split_and_merge(points, min_points=1)
    assert [i for s in segments for i in range(s.start, s.stop)] == list(range(len(points)))
    for segment in segments:
        run = points[segment] @ (1, 1j)
        assert (np.abs(np.diff(run)) <= 0.055 + 1e-9).all()
        across = ((run - run[0]) * np.exp(-1j * np.angle(run[-1] - run[0]))).imag
        assert np.abs(across).max() <= 0.055 + 1e-9
