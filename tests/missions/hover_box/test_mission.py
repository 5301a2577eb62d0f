import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.missions.hover_box.lab import LAB, OPEN_M
from covey.missions.tether import hovercraft
from covey.testing import Simulation


@given(st.tuples(*(st.floats(-reach, reach) for reach in OPEN_M)))
def test_the_open_floor_leaves_room_for_the_hovercraft(point):
    assert LAB.ranges(*point, np.linspace(0, 2 * np.pi, 3000)).min() > hovercraft.RADIUS_M + 0.2


def test_it_finds_itself_from_starts_that_it_is_not_told():
    starts = []
    for seed in range(4):
        team = Simulation("hover-box", seed=seed)
        team.run(0.5)
        craft, pose = team.actor("world.world").craft, team.last("/hovercraft/pose").pose
        assert np.hypot(pose.x - craft.x, pose.y - craft.y) < 0.1
        starts.append((craft.x, craft.y, craft.theta))
    assert np.ptp(starts, axis=0).min() > 0.5


def test_it_flies_round_the_square():
    team = Simulation("hover-box", seed=7, set={"side_m": 1.0})
    assert team.run_to_end().success
    path = np.array([(truth.pose.x, truth.pose.y) for truth in team.messages("/world/true_pose")])
    for corner in [(0.5, -0.5), (0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5)]:
        near = np.flatnonzero(np.hypot(*(path - corner).T) < 0.1)
        path = path[near[0] :]
    assert path[-1] == pytest.approx((-0.5, -0.5), abs=0.1)


def test_check_lists_a_missions_invariants(covey):
    found = json.loads(covey("check", "hover-box", "--json").stdout)["invariants"]
    assert found == [{"invariant": "no wall touched", "actor": "world.judge"}]
