import numpy as np

from covey.missions.layered_slam.drawing import show_room
from covey.missions.layered_slam.messages import TrueRoom
from tests.tools.dashboard.showing import Shown


def test_a_box_is_seen_from_above():
    room = TrueRoom((8.0, 5.0, 3.0), np.array([[(1.0, 2.0, 0.0), (3.0, 4.0, 1.5)]]))
    [area] = Shown(("/world/true_room", room), by=show_room).shapes()
    assert area["points"] == [1, 2, 3, 2, 3, 4, 1, 4]
