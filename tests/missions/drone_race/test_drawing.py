from covey.missions.drone_race.drawing import show_race
from covey.missions.drone_race.messages import RaceCourse
from tests.tools.dashboard.showing import Shown


def test_the_gates_are_numbered_in_the_order_of_flight():
    course = RaceCourse((0.0, 0.0), ((4.0, 1.0), (2.0, 3.0)), 0.5)
    shown = Shown(("/world/course", course), by=show_race)
    assert [marker["label"] for marker in shown.shapes("marker")] == ["start", "gate 1", "gate 2"]
    assert shown.places("ring") == [(4.0, 1.0), (2.0, 3.0)]
