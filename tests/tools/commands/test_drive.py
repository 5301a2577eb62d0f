"""`covey drive`, through a pseudo-terminal, against live runs."""

import os
import signal
import subprocess
import time

import psutil
import pytest

from tests.deploy.hosts.on_a_network.site import OPERATOR
from tests.launching import write_team
from tests.tools.driving import Keyboard, orders

UP, SHIFT_LEFT = "\x1b[A", "\x1b[1;2D"


@pytest.fixture
def run(tmp_path, launch):
    target = write_team(tmp_path, "tools/carts.py", cart=["Cart"], yard=["Passer"])
    run = launch(target, "--record", "run.mcap")
    run.processes = run.pids()
    run.last = lambda: orders(tmp_path, "cart")[-1]
    run.drives = lambda *velocity: lambda: run.last()[2:] == pytest.approx(velocity)
    return run


def test_held_keys_drive_a_robot_letting_go_stops_it_and_it_all_replays(run, tmp_path, covey):
    with Keyboard(tmp_path, "cart", "--speed", "0.4") as keyboard:
        keyboard.shows("at most 0.40 m/s")
        assert [order[0] for order in orders(tmp_path, "cart")] == ["start"], "no key, no order"
        keyboard.hold(UP, run.drives(0.4, 0, 0))
        let_go = time.monotonic()
        assert float(run.wait_for_last("cart", "stop")[1]) - let_go < 1.0
        keyboard.press("+")
        keyboard.hold(SHIFT_LEFT, run.drives(0, 0.5, 0))
        keyboard.hold("d", run.drives(0, 0, -1.0))
        keyboard.press(" ")
        run.wait_until(lambda: orders(tmp_path, "cart", "cancel"))
        keyboard.hold("s", run.drives(-0.5, 0, 0))
        keyboard.press("q")
        assert keyboard.process.wait(30) == 0
        assert (run.last()[0], keyboard.mode) == ("stop", keyboard.mode_before)
    run.process.send_signal(signal.SIGINT)
    assert run.result()["success"]
    assert covey("replay", "run.mcap", "--verify").returncode == 0


@pytest.mark.long
def test_however_the_command_ends_the_robot_stops_and_the_terminal_is_as_it_was(run, tmp_path):
    for ending in ("\x03", "\x04", "\x1c", signal.SIGTERM, signal.SIGHUP, "closed", signal.SIGKILL):
        with Keyboard(tmp_path, "cart") as keyboard:
            keyboard.shows("at most")
            assert keyboard.mode != keyboard.mode_before
            keyboard.hold("w", run.drives(0.3, 0, 0))
            if ending == "closed":
                keyboard.hang_up()
            elif isinstance(ending, str):
                keyboard.press(ending)
            else:
                keyboard.process.send_signal(ending)
            status = keyboard.process.wait(30)
            stopped_at = float(run.wait_for_last("cart", "stop")[1])
            if ending == signal.SIGKILL:
                driven_at = orders(tmp_path, "cart", "drive")[-1][1]
                assert stopped_at - driven_at == pytest.approx(0.4, abs=0.15), "it expired"
            elif ending != "closed":
                assert (status, keyboard.mode) == (0, keyboard.mode_before), ending


@pytest.mark.long
def test_it_outlasts_ctrl_z_an_emergency_stop_and_a_restart_but_not_the_run(run, tmp_path, covey):
    with Keyboard(tmp_path, "/cart/joystick", "--team", "team.toml") as keyboard:
        keyboard.shows("at most")
        keyboard.hold("w", run.drives(0.3, 0, 0))
        keyboard.press("\x1a")
        run.wait_until(lambda: psutil.Process(keyboard.process.pid).status() == "stopped")
        assert (run.last()[0], keyboard.mode) == ("stop", keyboard.mode_before)
        keyboard.process.send_signal(signal.SIGCONT)
        keyboard.shows("at most")
        keyboard.hold("w", run.drives(0.3, 0, 0))

        assert covey("halt").returncode == 0
        keyboard.shows("The emergency stop is on")
        driven, began = len(orders(tmp_path, "cart", "drive")), time.monotonic()
        keyboard.hold("w", lambda: time.monotonic() > began + 0.5)
        with Keyboard(tmp_path, "cart") as second:
            second.shows("covey: the emergency stop is on. `covey halt --release` ends it")
            assert second.process.wait(30) == 2
        assert len(orders(tmp_path, "cart", "drive")) == driven
        covey("halt", "--release")

        os.kill(run.processes["cart"], signal.SIGKILL)
        keyboard.hold("a", run.drives(0, 0, 0.8))
        run.process.send_signal(signal.SIGINT)
        keyboard.shows("the run has ended")
        assert (keyboard.process.wait(30), keyboard.mode) == (0, keyboard.mode_before)


@pytest.mark.long
def test_what_cannot_be_driven_is_refused_with_the_cause(run, tmp_path, covey):
    done = covey("drive", "cart", stdin=subprocess.DEVNULL)
    assert (done.returncode, "needs a terminal" in done.stderr) == (2, True)
    for arguments, cause in (
        (["kart"], 'Did you mean "cart"'),
        (["yard"], "operator=True). These can be driven: cart"),
        (["/cart/errand"], "team has no robot"),
        (["cart", "--team", "other"], 'no team "other" is running here'),
        (["cart", "--speed", "nan"], "not a number"),
    ):
        with Keyboard(tmp_path, *arguments) as keyboard:
            keyboard.shows(cause)
            assert (keyboard.process.wait(30), keyboard.mode) == (2, keyboard.mode_before)
    with Keyboard(tmp_path, "cart") as keyboard:
        keyboard.shows("at most")
        run.process.kill()
        keyboard.shows("the connection to the team is lost")
        assert (keyboard.process.wait(30), keyboard.mode) == (2, keyboard.mode_before)


@pytest.mark.hosts
def test_a_robot_on_another_machine_is_driven_and_stops_when_the_link_is_cut(site, tmp_path):
    hosts = site("one", ahead_s={"one": 5000})
    (tmp_path / "far").mkdir()
    cart = ("Cart", {"folder": str(tmp_path / "far")})
    target = write_team(tmp_path, "tools/carts.py", hosts.placing(cart="one"), cart=[cart])
    run = hosts.launch(target)
    run.wait_for_last("far/cart", "start", 60)
    with Keyboard(tmp_path, "cart", "--team", target, prefix=hosts.inside(OPERATOR)) as keyboard:
        keyboard.shows("at most")
        keyboard.hold("w", lambda: len(orders(tmp_path / "far", "cart", "drive")) > 10)
        hosts.cut("one")
        cut_at = time.monotonic()
        keyboard.hold("w", lambda: time.monotonic() > cut_at + 1.5)
        before = orders(tmp_path / "far", "cart")
        assert before[-1][0] == "stop"
        hosts.filter("one")
        keyboard.hold("a", lambda: orders(tmp_path / "far", "cart")[-1][4] > 0)
        late = orders(tmp_path / "far", "cart")[len(before) :]
        assert not any(order[2] for order in late), "what was held up on the way has expired"
