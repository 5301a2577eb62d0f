from covey.missions.bicycle.drawing import show_ride
from covey.missions.bicycle.messages import LocalFix
from tests.tools.dashboard.showing import Shown


def test_a_fix_is_marked_where_the_gps_puts_it():
    shown = Shown(("/bicycle/gps", LocalFix(0.0, (3.0, -1.0), (0.0, 0.0))), by=show_ride)
    assert shown.places("marker") == [(3.0, -1.0)]
