import numpy as np
import pytest

from covey.errors import InputError
from covey.missions.ranger.messages import StanceReading
from covey.missions.ranger.stance import SensorStance
from covey.testing import Simulation
from covey.tools.plots.run import save_plot

BRIEF = {"walk_s": 6.0, "search_walks": 1, "search_walk_s": 10.0}


def test_a_walk_is_estimated_at_500_hz_scored_and_drawn(tmp_path):
    with Simulation("ranger", set=BRIEF, record=tmp_path / "walk.mcap") as team:
        result = team.run_to_end()
    assert result.success
    assert result.figures["quiet_best_s_fd"] == 333
    truths = [t for t in team.messages("/world/true_stance") if t.geometric is not None]
    for name in ("sensor", "model"):
        beliefs = {own.time: own.angle for own in team.messages(f"/ranger/{name}_stance")}
        assert np.diff(list(beliefs)) == pytest.approx(0.002)
        errors = [abs(beliefs[t.time] - t.angle) for t in truths if t.time <= 6]
        assert result.figures[f"{name}_angle_mrad"] == pytest.approx(
            1000 * np.mean(errors), abs=1e-3
        )
    plot = "covey.missions.ranger.drawing:draw_walk"
    save_plot(tmp_path / "walk.mcap", tmp_path / "walk.png", plot)
    assert (tmp_path / "walk.png").stat().st_size > 20_000


def test_the_model_alone_fails_the_walk():
    result = Simulation("ranger", set=BRIEF | {"s_ms": 0.0}).run_to_end()
    assert not result.success
    assert result.figures["outcome"].startswith("too far off: model")


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"s_fd": 1005.0}, "diverges"),
        ({"s_fd": 1000.0}, "diverges"),
        ({"s_fd": 0.0}, "above 0"),
        ({"s_ms": 1.5}, "at most 1"),
        ({"floor_m": 4.0}, "floor_m must be from 0 to 0.05"),
    ],
)
def test_a_deployment_refuses_what_cannot_work(variables, words):
    with pytest.raises(InputError, match=words):
        Simulation("ranger", set=variables)


def test_an_estimator_that_joins_in_mid_step_waits_for_a_heel_strike():
    robot = Simulation.of(SensorStance)
    robot.send("/robot/gyro", StanceReading(0.0, 1.0))
    robot.send("/robot/gyro", StanceReading(0.002, 1.0, geometric=0.1))
    assert not robot.messages("/robot/stance")
    robot.send("/robot/gyro", StanceReading(0.004, 2.0))
    assert robot.last("/robot/stance").angle == pytest.approx(0.103)
