import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covey.actors.controllers.carrot import Carrot
from covey.messages.geometry import Pose
from covey.robots.geometry import compose
from covey.robots.plane import nearest_on_segment

POINTS = st.tuples(st.integers(-3, 3), st.integers(-3, 3)).map(lambda p: (p[0] / 2, p[1] / 2))


def driven(route, pose):
    carrot, path, speeds = Carrot(route, speed_m_s=0.4), [pose[:2]], set()
    while not carrot.arrived:
        assert len(path) < 1000
        speed, turn = carrot.steer(Pose(*pose), 0.1)
        chord = speed * 0.1 * np.array([math.cos(turn * 0.05), math.sin(turn * 0.05)])
        pose = compose(pose, (*chord, turn * 0.1)).tolist()
        path.append(pose[:2])
        speeds.add(speed)
    assert speeds <= {0.0, 0.4}
    return np.array(path)


@settings(max_examples=40)
@given(st.lists(POINTS, min_size=1, max_size=4), st.floats(-3, 3))
def test_any_route_is_followed_past_each_corner_to_its_end(route, heading):
    path = driven(route, [*route[0], heading])
    assert math.dist(path[-1], route[-1]) < 0.1
    assert all(np.hypot(*(path - corner).T).min() < 0.3 for corner in route)
    legs = list(zip(route, [*route[1:], route[-1]], strict=True))
    assert all(min(math.dist(p, nearest_on_segment(*leg, p)) for leg in legs) < 0.15 for p in path)


def test_a_robot_beside_the_route_closes_in_without_swinging_over():
    path = driven([(0, 0), (3, 0)], [0, 0.5, 0])
    assert path[:, 1].min() > -0.05
    assert abs(path[-1, 1]) < 0.005


def test_a_closed_route_is_driven_all_round():
    angles = np.linspace(0, math.tau, 60)
    path = driven(np.column_stack([np.sin(angles), 1 - np.cos(angles)]), [0, 0, 0])
    assert np.hypot(*np.diff(path, axis=0).T).sum() == pytest.approx(math.tau, rel=0.03)


@pytest.mark.parametrize("route", [[], [1, 2], [(0, math.nan)], [(0, 0, 0)]])
def test_what_is_no_route_is_refused(route):
    with pytest.raises(ValueError, match="a route needs"):
        Carrot(route)
