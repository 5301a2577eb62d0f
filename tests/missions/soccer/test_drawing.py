import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey import Log
from covey.messages.geometry import Pose
from covey.messages.soccer import FieldPose
from covey.missions.soccer.drawing import show_match
from covey.missions.soccer.messages import TrueMatch
from tests.tools.dashboard.browsing import ORANGE
from tests.tools.dashboard.showing import Shown

BALL = (0xF2, 0xB8, 0x07)


def read(log, topic, start=None, end=None):
    return [found.fields() for found in log.messages(topic, start=start, end=end)]


@given(st.floats(-50, 50), st.floats(-50, 50), st.floats(-7, 7))
def test_the_away_teams_beliefs_are_turned_half_round(x, y, turn):
    belief = FieldPose(0.0, Pose(x, y, turn), 0.1, True)
    shown = Shown(("/home1/pose", belief), ("/away1/pose", belief), by=show_match)
    home, away = shown.shapes("ghost")
    assert [home["x"], home["y"], away["x"], away["y"]] == pytest.approx([x, y, -x, -y], abs=1e-3)
    assert math.cos(away["theta"] - home["theta"]) == pytest.approx(-1)


def test_a_team_that_borrows_the_pitch_has_its_styles_and_a_colour_for_each_side():
    match = TrueMatch(0.0, (), (1.0, -0.5), (), 0)
    sent = [("/world/match", match), *((f"/{r}/a", Pose()) for r in ("home1", "home2", "away1"))]
    shown = Shown(*sent, actor="covey.missions.soccer.world:Pitch")
    colours = shown.catalogue.outline()["colours"]
    assert shown.places("disc") == [(1.0, -0.5)]
    assert colours["home1"] == colours["home2"] != colours["away1"]


@pytest.mark.long
def test_soccer_is_steered_in_a_simulation_and_then_scrubbed(serve, visit, tmp_path):
    small = ("--set", "players=2", "--set", "field=6x4")
    run = serve("sim", "soccer", *small, "--dashboard", "--speed", "2", "--record", "s.mcap")
    tab = visit(run.url)
    tab.until(lambda: "motion: Walk" in tab.scenarios)
    for lane in ("strategy: Balanced", "role: ", "behaviour: ", "motion: "):
        assert f"home2 {lane}" in tab.scenarios
    tab.watch_it_move()
    tab.until(lambda: "motion: Walk" in tab.scenarios)
    began, ended = tab.stop_for(3.0)
    tab.release()
    choice = tab.page.get_by_role("form", name="away: strategy")
    choice.locator("select").select_option("Defensive")
    choice.get_by_text("Switch").click()
    tab.until(lambda: tab.scenarios.count("strategy: Defensive") == 2)
    assert "home1 strategy: Balanced" in tab.scenarios
    tab.wait_for_time(late := math.ceil(tab.now + 0.1))
    run.end()
    tab.says("#banners", "The run has ended")

    log = Log(tmp_path / "s.mcap")

    def speeds(start, end):
        return [p["speed"] for m in read(log, "/world/match", start, end) for p in m["players"]]

    assert max(speeds(began - 3.0, began)) > 0.1
    assert max(speeds(began + 1.0, ended)) == 0

    tab = visit(serve("dashboard", "s.mcap", "--from", "1.5", "--speed", "0.5").url)
    tab.wait_for_time(1.5)
    tab.watch_it_move()
    tab.pause()
    for moment, strategy in ((late, "Defensive"), (0.5, "Chase")):
        tab.scrub(moment)
        assert f"away1 strategy: {strategy}" in tab.scenarios
        match = read(log, "/world/match", 0, moment)[-1]
        away = [player["pose"] for player in match["players"] if player["team"]]
        middle = [sum(pose[axis] for pose in away) / 2 for axis in "xy"]
        tab.show_only("truth")
        assert tab.place_of(BALL) == pytest.approx(match["ball"], abs=0.03)
        assert tab.place_of(ORANGE) == pytest.approx(middle, abs=0.25)
    tab.page.click("#forward")
    tab.until(lambda: tab.now == 0.6)
    tab.page.keyboard.press("ArrowLeft")
    tab.until(lambda: tab.now == 0.5)
