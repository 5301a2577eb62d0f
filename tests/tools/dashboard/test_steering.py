"""Clicking goals, driving and letting go, in Chromium, with a user's own robots."""

import itertools
import math
import signal
import time

import psutil
import pytest

from tests.launching import write_team
from tests.tools.driving import orders

pytestmark = pytest.mark.long


def write_carts(folder, places, actors=("Eyes",)):
    carts = {
        f"cart{n}": [("Cart", {"x": x, "y": y}), *actors] for n, (x, y) in enumerate(places, 1)
    }
    return write_team(folder, "tools/carts.py", **carts, yard=["Passer"])


@pytest.fixture
def yard(tmp_path, serve, visit):
    run = serve(
        "run", write_carts(tmp_path, [(-2, 0), (2, 1)]), "--dashboard", "--record", "r.mcap"
    )
    tab = visit(run.url)
    tab.run, tab.last = run, lambda robot="cart2": orders(tmp_path, robot)[-1]
    tab.gets = lambda what: tab.until(lambda: tab.last()[0] == what and tab.last())[2:]
    tab.drives = lambda *velocity: tab.until(lambda: tab.last()[2:] == pytest.approx(velocity))
    tab.until(lambda: len(tab.labels()) == 2)
    return tab


def test_a_robot_is_sent_somewhere_placed_and_driven(yard, tmp_path):
    tab, page, keyboard = yard, yard.page, yard.page.keyboard
    keyboard.press("w")
    tab.click_at(2, 1)
    assert tab.text("#steered") == "cart2"
    page.click("#aim-goal")
    tab.click_at(-1, -2, towards=(-1, 0))
    assert tab.gets("goal") == pytest.approx((-1, -2, math.pi / 2), abs=0.05)
    tab.says("#roster", "driving, 4.2 m to go")
    tab.click_at(0, -1)
    page.click("#cancel-goal")
    tab.says("#roster", "cancelled")
    keyboard.press("g")
    tab.click_at(5, 0)
    tab.says("#roster", "failed: <b>outside")
    assert tab.last()[4] is None, "no drag, so any heading will do"
    keyboard.press("p")
    tab.click_at(1, -1, towards=(0, -1))
    x, y, theta = tab.gets("pose")
    assert (x, y, abs(theta)) == pytest.approx((1, -1, math.pi), abs=0.05)

    keyboard.down("w")
    keyboard.down("ArrowLeft")
    tab.drives(0.3, 0, 0.78)
    keyboard.up("w")
    keyboard.down("Shift")
    tab.drives(0, 0.3, 0)
    keyboard.up("ArrowLeft")
    tab.gets("stop")
    told = [order[0] for order in orders(tmp_path, "cart2") if order[0] != "stop"]
    assert list(dict.fromkeys(told)) == ["start", "goal", "cancel", "pose", "drive"]
    assert told.count("goal") == 2, "a click is an order only when one was asked for"
    assert tab.last("cart1")[0] == "start"


def test_whatever_takes_the_keys_away_stops_the_robot_and_it_all_replays(
    yard, tmp_path, serve, visit, covey
):
    tab, page, keyboard = yard, yard.page, yard.page.keyboard
    children = psutil.Process(tab.run.process.pid).children()
    [server] = [child for child in children if "--companion" in child.cmdline()]

    def stays_stopped():
        """Although the key still repeats."""
        tab.gets("stop")
        driven, until = len(orders(tmp_path, "cart2", "drive")), time.monotonic() + 0.6
        tab.until(lambda: keyboard.down("s") or time.monotonic() > until)
        assert len(orders(tmp_path, "cart2", "drive")) == driven
        keyboard.up("s")

    def start_driving():
        if page.is_hidden("#steered") or tab.text("#steered") != "cart2":
            page.locator("#roster button").nth(1).click()
        keyboard.down("s")
        tab.drives(-0.3, 0, 0)

    for interruption in (
        lambda: page.evaluate("dispatchEvent(new Event('blur'))"),
        lambda: keyboard.press("Escape"),
        lambda: keyboard.press("Meta+b"),
        lambda: page.locator("#roster button").first.click(),
    ):
        start_driving()
        interruption()
        stays_stopped()
    assert tab.last("cart1")[0] == "start", "a held key does not pass to the next robot"

    start_driving()
    page.get_by_role("tab", name="Actors").click()
    keyboard.up("s")
    stays_stopped()
    page.get_by_role("tab", name="World").click()

    start_driving()
    page.click("#stop")
    tab.says("#banners", "The emergency stop is on")
    tab.release()
    stays_stopped()

    start_driving()
    server.send_signal(signal.SIGSTOP)
    tab.gets("stop")
    driven = len(orders(tmp_path, "cart2", "drive"))
    tab.says("#banners", "Nothing has been heard")
    assert not page.locator("#roll td.live").first.is_visible()
    keyboard.up("s")
    server.send_signal(signal.SIGCONT)
    tab.until(lambda: not tab.text("#banners"))
    page.wait_for_timeout(500)
    assert len(orders(tmp_path, "cart2", "drive")) == driven, "what was held up has expired"

    page.get_by_text("Type an order for cart2").click()
    form = page.get_by_role("form", name="cart2: errand")
    form.get_by_label("x").press_sequentially("wasdgc", delay=30)
    assert form.get_by_label("x").input_value() == "wasdgc"
    for name, value in (("x", "1.5"), ("y", "2")):
        form.get_by_label(name).fill(value)
    keyboard.press("Enter")
    assert tab.gets("goal") == (1.5, 2, None)
    assert len(orders(tmp_path, "cart2", "drive")) == driven

    onlooker = visit(f"{tab.run.origin}/")
    offers_no_steering(onlooker)
    page.click("#name")
    start_driving()
    ended_at = tab.now
    page.close()
    tab = onlooker
    tab.until(lambda: orders(tmp_path, "cart2")[-1][0] == "stop")
    assert yard.run.end() in (0, 130)
    assert covey("replay", "r.mcap", "--verify").returncode == 0
    offers_no_steering(visit(serve("dashboard", "r.mcap", "--from", ended_at).url))


def offers_no_steering(tab):
    tab.says("#roster", "m to go")
    tab.page.locator("#roster button").nth(1).click()
    tab.page.keyboard.press("g")
    assert tab.page.is_hidden("#helm")
    assert tab.page.locator("#scene.aiming, #orders :enabled:is(input, button)").count() == 0


@pytest.mark.parametrize("count", [25, 150])
def test_a_large_team_has_labels_apart_and_a_graph_that_can_be_read(tmp_path, serve, visit, count):
    places = [(0.25 * (n % 5) + 1.5 * (n // 25 % 3), 0.7 * (n // 5 % 5)) for n in range(count)]
    run = serve("sim", write_carts(tmp_path, places), "--dashboard", "--speed", 5 / count)
    tab = visit(run.url)
    labels = tab.until(lambda: len(found := tab.labels()) > 10 and found)
    assert len({text for text, *_ in labels}) == len(labels)
    assert all(text.startswith("cart") for text, *_ in labels)
    for (_, x, y, width), (_, u, v, other) in itertools.combinations(labels, 2):
        assert abs(x - u) >= (width + other) / 2 or abs(y - v) >= 11
    tab.page.get_by_role("tab", name="Actors").click()
    names = tab.page.locator("#graph text")
    assert names.all_text_contents() == [f"cart*.{a} \u00d7{count}" for a in ("cart", "eyes")] + [
        "yard.passer"
    ]
    assert min(name.bounding_box()["height"] for name in names.all()) >= 11
    names.nth(1).click()
    tab.says("#health", f"/cart{count}/scan")


def test_the_graph_of_one_robot_with_fifty_actors_scrolls_and_does_not_shrink(
    tmp_path, serve, visit
):
    actors = (f'[robots.big.actors.part{n}]\ntype = "carts:Passer"\n' for n in range(50))
    tab = visit(
        serve("sim", write_team(tmp_path, "tools/carts.py", "".join(actors)), "--dashboard").url
    )
    tab.page.get_by_role("tab", name="Actors").click()
    names = tab.page.locator("#graph text").all()
    assert len(names) == 50
    for name in (names[0], names[-1]):
        name.click()
        assert name.bounding_box()["height"] >= 11
        tab.says("#health", f"Topics of {name.text_content()}")
