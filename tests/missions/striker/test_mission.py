import importlib.util

import pytest
from matplotlib.figure import Figure

from covey import Log
from covey.errors import InputError
from covey.missions.striker.drawing import draw_attack
from covey.testing import Simulation
from tests.robots.humanoid.rig import camera_or_skip

pytestmark = pytest.mark.skipif(
    not importlib.util.find_spec("mujoco"), reason="needs the extra `humanoid`"
)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [({"ball": [9.0, 0.0]}, "on the 6x4 field"), ({"image_width": 333}, "multiple of 4")],
)
def test_a_bad_variable_is_refused_by_name(setting, cause):
    with pytest.raises(InputError, match=cause):
        Simulation("striker", set=setting)


@pytest.mark.long
def test_the_striker_takes_a_ball_the_length_of_the_field_and_scores(tmp_path):
    camera_or_skip(160).close()
    log = tmp_path / "striker.mcap"
    with Simulation("striker", seed=3, set={"ball": [-2.5, 0.5]}, record=log) as simulation:
        result = simulation.run_to_end()
        x, y = simulation.last("/world/truth").ball
    assert result.success, result.figures
    assert x > 3.0
    assert abs(y) < 0.8
    assert result.figures["localization_error_m"] < 0.15
    draw_attack(Log(log), figure := Figure())
    assert any(axes.images for axes in figure.axes)
