"""Each mission is steered live, and then its recording is played. Recordings are the witness."""

import math

import pytest

from covey import Log
from tests.tools.dashboard.safari import HOSTILE

BALL, BLUE, ORANGE = (0xF2, 0xB8, 0x07), (0x24, 0x68, 0xB4), (0xD9, 0x63, 0x2B)


def read(log, topic, start=None, end=None):
    return [found.fields() for found in log.messages(topic, start=start, end=end)]


def true_xs(log, body, start, end):
    return [m["pose"]["x"] for m in read(log, "/world/true_pose", start, end) if m["body"] == body]


@pytest.mark.long
def test_tether_is_watched_and_stopped_live_and_then_scrubbed(serve, visit, tmp_path):
    patient = ("--set", "world.judge.operator_wait_s=120")
    run = serve("run", "tether", *patient, "--dashboard", "--record", "t.mcap")
    tab = visit(run.url)
    assert (tab.text("#name"), tab.text("#mode")) == ("tether", "live")
    tab.until(lambda: "hovercraft activity: overseer" in tab.scenarios)
    tab.watch_it_move()
    tab.says("#notes", "Kill switch armed")
    began, ended = tab.stop_for(2.0)
    tab.page.get_by_role("tab", name="Actors").click()
    tab.says("#health", "hovercraft.pilotrunning0")
    assert tab.page.locator("#graph g.good").count() == 8
    tab.release()
    tab.wait_for_time(tab.now + 3.0)
    tab.page.get_by_role("tab", name="Parameters").click()
    tab.page.get_by_label("Actor", exact=True).select_option("hovercraft.kill_switch")
    tab.page.get_by_label("Also restart the actor").check()
    tab.page.get_by_label("max_spread_m").press("Enter")
    tab.says("#notes", "Kill switch tripped: it was restarted")
    tab.page.get_by_role("tab", name="Team").click()
    tab.page.get_by_role("form", name="hovercraft: kill switch").get_by_text("Reset").click()
    tab.says("#notes", "Kill switch armed")
    run.end()
    tab.says("#banners", "The run has ended")
    assert "travelled_m" in tab.text("#result")

    log = Log(tmp_path / "t.mcap")

    def moved(start, end):
        courses = (true_xs(log, body, start, end) for body in ("herdbot", "hovercraft"))
        return max(max(xs) - min(xs) for xs in courses)

    assert moved(0, began) > 0.01
    assert moved(began + 1.0, ended) < 0.002
    assert moved(ended, None) > 0.02

    tab = visit(serve("dashboard", "t.mcap").url)
    tab.watch_it_move()
    tab.pause()
    assert tab.page.locator("#marks i[title$='emergency stop']").count() == 1
    late = math.floor(ended + 1.9)
    tab.scrub(late)
    first_look = tab.picture()
    tab.scrub(0.5)
    assert tab.picture() != first_look
    tab.scrub(late)
    tab.until(lambda: tab.picture() == first_look)
    tab.show_only("map")
    assert tab.place_of((44, 54, 68)), "the map was sent long before, and must be there"
    tab.show_only("truth")
    for moment in (0.5, late):
        tab.scrub(moment)
        tab.until(lambda: tab.place_of(ORANGE))
        tab.page.click("#fit")
        x = true_xs(log, "herdbot", 0, moment)[-1]
        assert tab.place_of(ORANGE)[0] == pytest.approx(x, abs=0.04)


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


def test_a_users_own_mission_appears_and_its_text_stays_text(serve, visit, safari):
    run = serve("sim", safari, "--dashboard", "--record", "own.mcap")
    tab = visit(run.url)
    page = tab.page
    assert run.token not in page.url
    assert page.locator("#switches button").all_inner_texts() == ["pose", "lion", "route", "paths"]
    tab.watch_it_move()
    assert tab.camera("/jeep/front") == pytest.approx([0, 0, 200], abs=4)
    assert tab.camera("/jeep/rear") == pytest.approx([0, 200, 0], abs=4)
    tab.says("#cameras", "cannot be shown: its bytes are in no known format")
    tab.until(lambda: HOSTILE in tab.scenarios)

    page.get_by_role("tab", name="Parameters").click()
    assert page.get_by_label("motto").input_value() == HOSTILE
    for value, answer in (("-1", "above 0"), ("0.5", "Changed.")):
        page.get_by_label("radius").fill(value)
        page.keyboard.press("Enter")
        tab.says("#parameters", answer)
    page.select_option("#plot-topic", "/jeep/front")
    page.fill("#plot-field", "pixels[0][0][0]")
    page.keyboard.press("Enter")
    page.get_by_role("tab", name="Team").click()
    for value, answer in (("much", "expected an integer"), ("180", "Sent.")):
        page.get_by_label("red").fill(value)
        page.keyboard.press("Enter")
        tab.says("#orders", answer)
    tab.until(lambda: tab.text("#charts b") == "180")
    assert tab.camera("/jeep/front") == pytest.approx([180, 0, 200], abs=4)
    painted_by = math.ceil(tab.now + 3)

    onlooker = visit(f"{run.origin}/")
    onlooker.says("#banners", "only watching")
    assert onlooker.page.is_disabled("#stop")
    onlooker.page.close()

    tab.wait_for_time(painted_by + 0.2)
    page.locator("#orders").get_by_label("text").fill(HOSTILE)
    page.locator("#orders button").click()
    tab.says("#result", HOSTILE + HOSTILE)
    assert run.process.wait(60) == 0
    assert tab.text("#name") == "<i>safari"
    assert page.locator("img, script, i").count() == 2, "just the page's own logo and script"
    assert page.evaluate("window.hacked") is None

    played = serve("dashboard", "own.mcap")
    tab = visit(played.url)
    tab.pause()
    tab.show_only("lion")
    tab.page.get_by_role("tab", name="Parameters").click()
    tab.scrub(painted_by)
    assert tab.page.get_by_label("radius").input_value() == "0.5"
    assert tab.place_of(BLUE) == pytest.approx((3.0, 1.0), abs=0.3), "sent once, and not retained"
    tab.page.get_by_role("tab", name="Team").click()
    assert tab.camera("/jeep/front")[0] == pytest.approx(180, abs=4)
    tab.scrub(0.2)
    tab.until(lambda: tab.camera("/jeep/front")[0] < 4)
    assert played.end() == 0
    tab.says("#banners", "The connection to the dashboard is lost")


def test_a_name_that_is_cut_short_keeps_its_number(serve, visit, safari):
    tab = visit(serve("sim", safari, "--dashboard").url)
    cut = """async (name) => {
        const main = document.querySelector("script").src;
        const { fitted } = await import(new URL("timeline.js", main));
        return fitted({ measureText: (text) => ({ width: text.length }) }, name, 10);
    }"""
    names = ("spar_carrier12", "spar_carrier", "carrier1")
    assert [tab.page.evaluate(cut, name) for name in names] == [
        "spar_ca…12",
        "spar_carr…",
        "carrier1",
    ]
