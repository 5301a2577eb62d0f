import numpy as np
import pytest

from covey.actors.planners.errors import NoRoute, PlanningError
from covey.messages.altitude import VoxelGrid
from covey.missions.layered_slam.planning import is_clear, plan_flight


def hall(wall_cubes, hidden=False):
    cells = np.pad(np.zeros((40, 14, 24), np.int8), 1, constant_values=100)
    cells[20, :, :wall_cubes] = 100
    cells[28:41, 1:-1, 1:-1] = -hidden
    return VoxelGrid(0.1, (0.0, 0.0, -0.05), cells)


def test_a_plan_goes_over_what_blocks_the_flat_map_and_keeps_out_of_the_unseen():
    start, goal = (0.8, 0.8, 0.7), (3.4, 0.8, 0.7)
    assert plan_flight(hall(0), start, goal, 0.5).flat_route
    plan = plan_flight(hall(8), start, goal, 0.5)
    assert (plan.arrives, plan.flat_route) == (True, False)
    assert plan.waypoints[:, 2].max() >= 1.2
    assert is_clear(hall(8), plan.waypoints, 0.3)
    assert not is_clear(hall(12), plan.waypoints, 0.3)
    partial = plan_flight(hall(0, hidden=True), start, goal, 0.5)
    assert not partial.arrives
    assert 2.1 < partial.waypoints[-1, 0] <= 2.3
    with pytest.raises(NoRoute):
        plan_flight(hall(20), start, goal, 0.5)
    with pytest.raises(PlanningError, match=r"goal .* inside an obstacle"):
        plan_flight(hall(3), start, (2.05, 0.8, 1.0), 0.5)
