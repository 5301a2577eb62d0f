from covey.messages.geometry import Pose
from covey.missions.learned_paths.drawing import show_paths
from covey.missions.learned_paths.messages import BallTarget
from tests.tools.dashboard.showing import Shown


def test_the_ball_shows_the_heading_at_which_to_reach_it():
    shown = Shown(("/player/target", BallTarget(Pose(0.5, 0.2, 1.0))), by=show_paths)
    assert shown.places("disc") == [(0.5, 0.2)]
    assert [ghost["theta"] for ghost in shown.shapes("ghost")] == [1.0]
