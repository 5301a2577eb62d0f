"""An operator steers the real navigation stack from Chromium."""

import math

import pytest

from covey import Log
from covey.messages.geometry import TruePose

pytestmark = pytest.mark.long
START, GOAL, TABLE = (7.0, 5.3), (10.0, 5.3), (2.8, 8.7)
"""In the office: two places in its corridor, and the middle of a table."""


def test_a_robot_goes_where_one_clicks_is_driven_by_hand_and_stops_when_let_go(
    serve, visit, covey, tmp_path
):
    settings = ("robots=2", "goals=0", f"robot1.body.start_pose={[*START, 0.0]}")
    options = [word for setting in settings for word in ("--set", setting)]
    run = serve("run", "fleet", *options, "--dashboard", "--record", "run.mcap")
    tab = visit(run.url)
    keyboard, row = tab.page.keyboard, "#roster button:first-child"
    tab.until(lambda: len(tab.labels()) == 2)
    tab.click_at(*START)
    assert tab.text("#steered") == "robot1"
    tab.page.click("#aim-pose")
    tab.click_at(*START, towards=GOAL)
    tab.says("#steering", "Pose set")

    keyboard.press("g")
    tab.click_at(*TABLE)
    tab.says(row, "failed: ")
    tab.page.click("#aim-goal")
    tab.click_at(*GOAL, towards=START)
    tab.says(row, "m to go")
    tab.says(row, "reached")
    reached = tab.now

    keyboard.down("w")
    tab.says(row, "driven by hand")
    tab.wait_for_time(tab.now + 2.0)
    keyboard.up("w")
    tab.says(row, "reached")
    tab.wait_for_time((let_go := tab.now) + 1.5)
    run.end()

    truths = [m.read(TruePose) for m in Log(tmp_path / "run.mcap").messages("/robot1/true_pose")]

    def place_at(time):
        pose = min(truths, key=lambda truth: abs(truth.time - time)).pose
        return pose.x, pose.y

    assert math.dist(place_at(reached), GOAL) < 0.35
    nearer_m = math.dist(place_at(reached), START) - math.dist(place_at(let_go), START)
    assert nearer_m > 0.3, "it faced the way that was dragged, and drove ahead"
    assert math.dist(place_at(let_go), place_at(let_go + 1.5)) < 0.02
    assert covey("replay", "run.mcap", "--verify").returncode == 0
