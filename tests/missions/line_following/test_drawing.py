from covey.missions.line_following.drawing import show_tape
from covey.missions.line_following.messages import LineStatus
from tests.tools.dashboard.showing import Shown


def test_a_lost_line_is_an_alarm_that_says_who_steers():
    calm, lost = LineStatus(0.0, "", False), LineStatus(0.0, "too dark", True)
    shown = Shown(("/a/status", calm), ("/b/status", lost), by=show_tape)
    assert shown.notes == [
        ("Steering itself", False),
        ("Line lost: too dark. The operator steers", True),
    ]
