import math

import numpy as np

from covey.messages.geometry import Pose, PoseEstimate
from covey.missions.team_localization.drawing import show_arena
from covey.missions.team_localization.messages import BarcodeFrame
from tests.tools.dashboard.showing import Shown


def test_a_barcode_is_drawn_from_where_its_reader_believes_itself():
    belief = PoseEstimate(0.0, Pose(1.0, 1.0, math.pi / 2), np.eye(3))
    frame = BarcodeFrame(0.0, ((9, 2.0, -math.pi / 2),))
    shown = Shown(("/robot1/pose", belief), ("/robot1/barcodes", frame), by=show_arena)
    assert shown.shapes("line")[0]["points"] == [1, 1, 3, 1]
