import math

import pytest

from covey import Log
from tests.tools.dashboard.browsing import ORANGE


def true_xs(log, body, start, end):
    truths = (found.fields() for found in log.messages("/world/true_pose", start=start, end=end))
    return [truth["pose"]["x"] for truth in truths if truth["body"] == body]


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
