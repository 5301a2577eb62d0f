import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from covey.missions.layered_slam.room import furnished


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_a_ray_runs_in_the_open_and_ends_on_a_surface(seed):
    random = np.random.default_rng(seed)
    room, origin = furnished(0.6, random), np.array([3.0, 2.5, 1.0])
    directions = np.vstack([np.eye(3), -np.eye(3), Rotation.random(50, random).apply([1, 0, 0])])
    rays = room.ranges(origin, directions)[:, None] * directions
    ends = origin + rays
    assert np.minimum(abs(room.clearance(ends)), abs(ends[:, 2])).max() < 1e-9
    assert room.clearance(origin + np.linspace(0, 0.99, 40)[:, None, None] * rays).min() > 0
