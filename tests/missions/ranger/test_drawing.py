import math

from covey.missions.ranger.drawing import show_leg
from covey.missions.ranger.messages import StanceEstimate
from tests.tools.dashboard.showing import Shown


def test_each_estimate_of_the_stance_is_marked_at_its_foot_but_none_of_a_strike():
    estimate = StanceEstimate(0.0, math.pi / 6, 0.0)
    sent = ("/ranger/model_stance", estimate), ("/ranger/model_strike", estimate)
    [marker] = Shown(*sent, by=show_leg).shapes()
    assert (marker["label"], marker["x"], marker["y"]) == ("model", 0.5, -0.866)
