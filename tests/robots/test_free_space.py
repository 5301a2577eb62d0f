import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covey.messages.geometry import Pose
from covey.messages.sensors import LaserScan
from covey.robots.beams import Beams
from covey.robots.free_space import FreeSpace, moved
from covey.robots.geometry import transform_points

angles, seeds = st.floats(-7, 7), st.integers(0, 1000)


def any_scan(seed):
    random = np.random.default_rng(seed)
    ranges = random.choice([*random.uniform(0.6, 3, 20), np.nan, np.inf, 0.0], 40)
    mount = Pose(*random.uniform(-0.15, 0.15, 2), random.uniform(-3, 3))
    step = random.choice([-0.15, 0.15])
    return LaserScan(0.0, random.uniform(-3, 3), step, 0.1, 2.8, ranges.astype(np.float32), mount)


@given(seeds)
def test_its_points_are_the_hits_of_the_scan(seed):
    scan = any_scan(seed)
    assert FreeSpace(scan, 0.2).points == pytest.approx(Beams.of(scan).hits().points(), abs=1e-6)


@settings(max_examples=30)
@given(seeds, angles)
def test_a_disc_travels_as_far_as_one_that_is_pushed_along_in_small_steps(seed, direction):
    space, steps = FreeSpace(any_scan(seed), 0.2), np.arange(0, 4, 0.002)
    centres = steps[:, None] * (math.cos(direction), math.sin(direction))
    touches = (np.linalg.norm(centres[:, None] - space.points, axis=-1) < 0.3).any(axis=1)
    first = steps[touches].min(initial=math.inf)
    assert space.travel(direction, 0.3) == pytest.approx(first, abs=0.003)


@given(seeds, angles)
def test_points_are_moved_as_by_a_pose(seed, theta):
    rows = np.random.default_rng(seed).normal(size=(5, 3))
    expected = np.column_stack([transform_points((1, -2, theta), 3 * rows[:, :2]), rows[:, 2]])
    assert moved(rows, 1.0, -2.0, theta, 3.0) == pytest.approx(expected)


@pytest.mark.parametrize("step", [0.01, -0.01])
def test_it_sees_past_only_what_is_in_view_and_in_front_of_its_hits(step):
    space = FreeSpace(LaserScan(0.0, -100 * step, step, 0.1, 9.0, np.full(201, 2, np.float32)), 0.2)
    points = np.array([(1.0, 0.5), (1.95, 0.0), (3.0, 0.0), (-1.0, 0.0), (0.1, 1.0)])
    assert space.sees_past(points, 0.1).tolist() == [True, False, False, False, False]
