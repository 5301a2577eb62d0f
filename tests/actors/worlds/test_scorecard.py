import math

import numpy as np
import pytest

from covey.actors.worlds.scorecard import Scorecard
from covey.messages.geometry import Pose, PoseEstimate, TruePose


def test_a_scorecard_takes_the_truth_at_the_estimates_time_whichever_comes_first():
    card = Scorecard()
    card.add_truth(TruePose(0.0, "a", Pose(0.0, 0.0, 3.1)))
    card.add_estimate(PoseEstimate(0.5, Pose(1.0, 0.3, math.pi), 0.01 * np.eye(3)))
    assert math.isnan(card.rms_m)
    card.add_truth(TruePose(1.0, "a", Pose(2.0, 0.0, -3.1)))
    assert (card.rms_m, card.mean_nees) == pytest.approx((0.3, 9))
