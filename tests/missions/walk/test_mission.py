import importlib.util

import pytest
from matplotlib.figure import Figure

from covey import Log
from covey.errors import InputError
from covey.messages.soccer import Posture
from covey.missions.walk.drawing import draw_walk
from covey.testing import Simulation

pytestmark = pytest.mark.skipif(
    not importlib.util.find_spec("mujoco"), reason="needs the extra `humanoid`"
)


def test_the_legs_stop_when_their_orders_do():
    with Simulation("walk") as simulation:
        simulation.run(2.5)
        simulation.freeze("humanoid")
        simulation.run(2.5)
        stopped = simulation.last("/world/truth")
        simulation.run(0.5)
        later = simulation.last("/world/truth")
    assert stopped.pose.x > 0.5
    assert later.pose.x == pytest.approx(stopped.pose.x, abs=0.005)
    assert not later.fallen


def test_a_fall_fails_the_walk_although_the_robot_gets_up(tmp_path):
    log = tmp_path / "walk.mcap"
    with Simulation("walk", set={"pushes": [[1.0, 7.0, 0.0]]}, record=log) as simulation:
        simulation.run(8.0)
        assert simulation.last("/humanoid/body").posture is Posture.UPRIGHT
        result = simulation.finish()
    assert (result.success, result.figures["outcome"], result.figures["falls"]) == (
        False,
        "fell",
        1,
    )
    draw_walk(Log(log), figure := Figure())
    assert "fallen" in [line.get_label() for axes in figure.axes for line in axes.lines]


@pytest.mark.parametrize(
    ("setting", "cause"), [({"stabilisers": ["ankel"]}, "ankel"), ({"speed_m_s": 2.0}, "speed_m_s")]
)
def test_a_bad_variable_is_refused_by_name(setting, cause):
    with pytest.raises(InputError, match=cause):
        Simulation("walk", set=setting)


def test_a_walk_that_is_stopped_early_has_failed():
    with Simulation("walk") as simulation:
        simulation.run(0.5)
        result = simulation.finish()
    assert (result.success, result.figures) == (False, {"outcome": "stopped early", "falls": 0})


@pytest.mark.long
def test_it_walks_as_fast_as_the_thesis_for_30_s_and_in_every_other_way():
    with Simulation("walk", seed=3) as simulation:
        result = simulation.run_to_end()
        places = {round(t.time, 1): t.pose.x for t in simulation.messages("/world/truth")}
    assert result.success, result.figures
    assert result.figures["speed_m_s"] >= 0.40
    assert places[32.5] - places[2.5] >= 12.0
