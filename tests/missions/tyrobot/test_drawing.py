import numpy as np

from covey.missions.tyrobot.drawing import show_pit
from covey.missions.tyrobot.messages import CarriageMode, CarriageState, RopeSurvey
from tests.tools.dashboard.showing import Shown


def test_a_survey_goes_down_into_the_pit():
    survey = RopeSurvey((1.0, 0.5), np.array([0.0, 10.0]), np.array([[0.1, 0.2]]))
    [line] = Shown(("/platform/survey", survey), by=show_pit).shapes()
    assert line["points"] == [1, -0.5, 2, -2.5]


def test_a_lost_link_is_an_alarm():
    state = CarriageState(0.0, CarriageMode.LINK_LOST, (0.0, 0.0), 0.0, 0.0, False)
    shown = Shown(("/carriage/state", state), by=show_pit)
    assert (shown.notes, shown.lanes) == ([("Carriage: link lost", True)], [[("link lost", "")]])
