import numpy as np

from covey.missions.low_exposure.drawing import show_flights
from covey.missions.low_exposure.messages import TimedRoutes, TrueExposure
from tests.tools.dashboard.showing import Shown


def test_a_plan_is_drawn_and_has_a_note_too():
    shown = Shown(("/base/plan", TimedRoutes(30.0, (np.eye(2),))), by=show_flights)
    assert shown.shapes("line")[0]["points"] == [1, 0, 0, 1]
    assert shown.notes == [("Planned: 30 s of flight", False)]


def test_an_exposure_above_the_threshold_is_an_alarm():
    seen = TrueExposure("jet", np.array([0.0, 1.0]), np.array([0.2, 0.7]), 0.5)
    shown = Shown(("/world/true_exposure", seen), by=show_flights)
    assert shown.notes == [("jet: probability of detection 0.70", True)]
