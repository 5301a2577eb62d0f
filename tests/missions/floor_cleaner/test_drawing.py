import math

import numpy as np

from covey.missions.floor_cleaner.drawing import show_room
from covey.missions.floor_cleaner.messages import FeatureMap
from covey.tools.drawing import GREEN, RED
from tests.tools.dashboard.showing import Shown


def test_bearings_that_were_used_and_rejected_are_rays_of_two_colours():
    places, covariances = np.array([[3.0, 1.0]]), np.array([np.eye(2) / 4])
    used, rejected = np.array([0.0]), np.array([math.pi / 2])
    features = FeatureMap(0.0, np.array([7]), places, covariances, (1.0, 1.0), used, rejected)
    shown = Shown(("/cleaner/features", features), by=show_room)
    rays = {line["colour"]: line["points"] for line in shown.shapes("line")}
    assert rays == {GREEN: [1, 1, 1.8, 1], RED: [1, 1, 1, 1.8]}
    assert shown.places("ellipse") == [(3.0, 1.0)]
