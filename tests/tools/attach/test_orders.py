"""What becomes of an operator's orders in a live run."""

import json
import os
import signal

import psutil
import pytest
import trio

from covey.errors import InputError
from covey.tools.attach.far_clock import FarClock
from covey.tools.attach.team import attach
from tests.launching import write_team
from tests.tools.driving import orders

AHEAD = {"forward": 0.5}


@pytest.fixture
def run(tmp_path, launch):
    target = write_team(tmp_path, "tools/carts.py", cart=["Cart"], other=["Cart"])
    run = launch(target, "--record", "run.mcap", "--no-watchdog")
    run.processes = run.pids()
    return run


def attached(act):
    async def main():
        async with attach() as team:
            await act(team)

    trio.run(main)


def test_a_far_clock_is_judged_by_its_quickest_reading_and_never_runs_ahead():
    clock = FarClock()
    for here, journey_s in ((1.0, 0.3), (2.0, 0.01), (3.0, 0.9)):
        clock.read(here + 500 - journey_s, here)
    assert clock.at(10.0) == pytest.approx(509.99)


def test_driving_expires_and_no_order_is_carried_out_again_after_a_restart(run, tmp_path):
    async def act(team):
        with pytest.raises(InputError, match=r"expired, 0\.\d s on its way"):
            await team.send("/cart/joystick", AHEAD, age_s=0.5)
        await team.send("/cart/errand", {"x": 1, "y": 2}, age_s=5.0)
        await team.send("/cart/here", {"pose": {"x": 3}})
        await team.send("/cart/joystick", AHEAD)
        run.wait_for_last("cart", "stop")
        await team.send("/cart/joystick", AHEAD)
        await team.set_parameter("cart.cart", "x", "1", restart=True)
        run.wait_until(lambda: len(orders(tmp_path, "cart", "start")) == 2)
        os.kill(run.processes["cart"], signal.SIGKILL)
        run.wait_until(lambda: len(orders(tmp_path, "cart", "start")) == 3)
        await team.send("/other/never_mind", {})

    attached(act)
    run.process.send_signal(signal.SIGINT)
    run.result()
    told = orders(tmp_path, "cart")
    names = [order[0] for order in told if order[0] != "stop"]
    assert names == ["start", "goal", "pose", "drive", "drive", "start", "start"]
    assert (told[4][0], told[4][1] - told[3][1]) == ("stop", pytest.approx(0.4, abs=0.15))


@pytest.mark.long
def test_an_order_that_is_stuck_holds_up_no_emergency_stop_and_does_not_drive_late(run, tmp_path):
    async def act(team):
        async def drive():
            with pytest.raises(InputError, match="too busy"):
                await team.send("/cart/joystick", AHEAD)

        async def stuck():
            with pytest.raises(InputError):
                await team.send("/cart/errand", {"x": 1, "y": 2})

        os.kill(run.processes["cart"], signal.SIGSTOP)
        async with trio.open_nursery() as nursery:
            nursery.start_soon(drive)
            await trio.sleep(0.8)
            os.kill(run.processes["cart"], signal.SIGCONT)
        os.kill(run.processes["cart"], signal.SIGSTOP)
        async with trio.open_nursery() as nursery:
            nursery.start_soon(stuck)
            await trio.sleep(0.1)
            nursery.start_soon(team.emergency_stop, True)
            with trio.fail_after(2.0):
                while not orders(tmp_path, "other", "stop"):
                    await trio.sleep(0.01)
            nursery.cancel_scope.cancel()

    attached(act)
    assert orders(tmp_path, "cart", "drive") == []


@pytest.mark.long
def test_ten_minutes_worth_of_driving_piles_nothing_up_says_nothing_and_replays(run, covey):
    processes = [psutil.Process(pid) for pid in (run.process.pid, *run.processes.values())]

    def drive(count):
        async def act(team):
            for number in range(count):
                await team.send("/cart/joystick", {"turn": 1 + number / count})

        before = sum(process.cpu_times().user for process in processes)
        attached(act)
        spent_s = sum(process.cpu_times().user for process in processes) - before
        return spent_s / count, sum(process.memory_info().rss for process in processes)

    (first_s, first_bytes), _, (last_s, last_bytes) = drive(1000), drive(4000), drive(1000)
    assert last_bytes - first_bytes < 6e6
    assert last_s < 2.5 * first_s
    run.process.send_signal(signal.SIGINT)
    output, errors = run.process.communicate(timeout=60)
    assert json.loads(output)["success"]
    assert [line for line in errors.splitlines() if not line.startswith("covey: team: ")] == []
    assert len(orders(run.folder, "cart", "drive")) == 6000
    assert covey("replay", "run.mcap", "--verify").returncode == 0
