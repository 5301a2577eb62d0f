from covey.missions.rover.drawing import show_slip
from covey.missions.rover.messages import WheelSlip
from tests.tools.dashboard.showing import Shown


def test_the_note_gives_the_speed_of_a_slip():
    shown = Shown(("/rover/slip", WheelSlip(0.0, 0.3, 0.4, 0.0, True)), by=show_slip)
    assert shown.notes == [("Wheels slip by 0.50 m/s", False)]
