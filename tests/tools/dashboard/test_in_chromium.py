"""A user's team is steered live, and then its recording is played."""

import math

import pytest

from tests.tools.dashboard.browsing import BLUE
from tests.tools.dashboard.safari import HOSTILE
from tests.tools.orchard import APPLE, write_orchard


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
    check_that_a_name_which_is_cut_short_keeps_its_number(tab)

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


def check_that_a_name_which_is_cut_short_keeps_its_number(tab):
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


def test_a_users_own_drawing_shows_live_and_in_a_recording_when_asked_for(serve, visit, tmp_path):
    deployment = write_orchard(tmp_path / "project")
    run = serve("sim", deployment, "--dashboard", "--record", "own.mcap")
    tab = visit(run.url)
    assert tab.place_of((0xC0, 0x10, 0x20)) == pytest.approx(APPLE, abs=0.05)
    assert tab.place_of((0x10, 0x60, 0x20)) == pytest.approx((4.0, 2.0), abs=0.05), "the ground"
    tab.says("#notes", "1 ripe")
    tab.says("#banners", "weather for Tree failed on /picker/tree: ZeroDivisionError")
    tab.wait_for_time(1.0)
    run.end()
    assert run.errors.count("ZeroDivisionError") == 1

    tab = visit(serve("dashboard", "own.mcap", "--drawing", deployment).url)
    assert tab.place_of((0xC0, 0x10, 0x20)) == pytest.approx(APPLE, abs=0.05)
