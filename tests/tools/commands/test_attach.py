"""Looking into a running team, and steering it."""

import json
import os
import signal
import socket
import time

import psutil
import pytest
import trio

from covey import Log
from covey.deploy.attach import protocol, registry
from covey.runtime.live.control import Channel


def test_top_echo_and_graph_show_a_running_team(team, launch, covey):
    slow = ("LatestScribe", {"keeps": "got", "delay": 0.05})
    run = launch(team(a=[("Counter", {"period": 0.02})], b=[slow, "Switch"]))
    run.pids()
    shown = json.loads(covey("top", "--json").stdout)
    topic, scribe = shown["topics"]["/a/count"], shown["actors"]["b.latestscribe"]
    assert topic["rate_hz"] == pytest.approx(50, rel=0.3)
    assert 0 <= topic["age_s"] < 0.3
    assert topic["dropped"]["superseded"] > 0
    assert (scribe["state"], scribe["restarts"]) == ("running", 0)
    assert 0.05 <= scribe["mean_handler_s"] < 0.1
    assert covey("top", "scribe").stdout.splitlines()[2].split()[:2] == [
        "b.latestscribe",
        "running",
    ]
    lines = covey("echo", "/*/count", "--limit", 5, "--json").stdout.splitlines()
    values = [json.loads(line)["message"]["value"] for line in lines]
    assert values == list(range(values[0], values[0] + 5))
    assert 'Did you mean "/a/count"' in covey("echo", "/a/cont").stderr
    assert '"a.counter" -> "b.latestscribe" [label="/a/count, ' in covey("graph", "--dot").stdout
    run.finish()
    assert covey("top").stderr == "covey: no team is running here\n"


def test_a_change_of_parameter_is_checked_outlasts_a_restart_and_replays(team, launch, covey):
    target = team(a=["Counter"], b=[("AllScribe", {"keeps": "got"}), "Switch"])
    run = launch(target, "--record", "run.mcap")
    pids = run.pids()
    for name, value, complaint in (
        ("a.counter.period", "nan", 'parameter "period" of Counter: must be a finite number'),
        ("a.counter.perid", "1", 'Did you mean "period"'),
        ("a.countr.period", "1", 'Did you mean "a.counter"'),
    ):
        done = covey("param", "set", name, value)
        assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr
    assert covey("param", "set", "a.counter.period", "0.01").returncode == 0
    assert covey("param", "set", "a.counter.first", "-5000", "--restart").returncode == 0
    assert covey("param", "get", "a.counter.period").stdout == "0.01\n"
    run.wait_until(lambda: ["-4990"] in run.lines("got"))
    os.kill(pids["a"], signal.SIGKILL)
    run.wait_until(lambda: run.lines("got").count(["-4990"]) == 2)
    run.finish()
    times = [found.time for found in Log(run.folder / "run.mcap").messages()]
    assert (times[2] - times[1], times[-1] - times[-9]) == pytest.approx((0.1, 0.08), abs=0.06)
    assert covey("replay", "run.mcap", "--verify").returncode == 0


def test_the_emergency_stop_holds_the_motors_through_a_restart_until_released(team, launch, covey):
    run = launch(team(brain=["Pilot"], body=[("Motors", {"keeps": "motors"}), "Switch"]))
    pids = run.pids()
    run.wait_until(lambda: run.lines("motors"))
    assert covey("halt").returncode == 0
    run.wait_until(lambda: run.lines("motors")[-1][0] == "0.0")
    stopped = run.lines("motors")
    os.kill(pids["body"], signal.SIGKILL)
    assert "body is back" in next(line for line in run.process.stderr if "is back" in line)
    assert json.loads(covey("top", "--json").stdout)["figures"]["emergency"]
    assert [line[0] for line in run.lines("motors")[len(stopped) :]] == ["0.0"]
    covey("halt", "--release")
    run.wait_until(lambda: run.lines("motors")[-1][0] == "1.0")
    assert run.finish()["dropped"]["/brain/velocity"]["emergency stop"] > 10


def test_a_throttled_then_frozen_viewer_costs_control_nothing(team, launch, tmp_path):
    camera = ("Counter", {"size": 200_000, "period": 0.02})
    run = launch(team(brain=["Pilot", camera], body=[("Motors", {"keeps": "motors"}), "Switch"]))
    pids = run.pids()

    def peak_mb():
        return (
            sum(psutil.Process(pid).memory_info().rss for pid in (*pids.values(), run.process.pid))
            / 1e6
        )

    async def subscribe(raw):
        channel = Channel(
            trio.SocketStream(trio.socket.from_stdlib_socket(raw.dup())), protocol.TYPES
        )
        channel.send(protocol.Subscribe(((0, 0.0), (1, 0.0))))
        channel.end_sending()
        await channel.keep_sending()

    with socket.socket(socket.AF_UNIX) as viewer:
        viewer.connect(registry.find(None)[0]["socket"])
        trio.run(subscribe, viewer)
        viewer.setblocking(True)
        before, began, received = peak_mb(), len(run.lines("motors")), 0
        while len(run.lines("motors")) < began + 75:
            received += len(viewer.recv(20_000))
            time.sleep(0.05)
        run.wait_until(lambda: len(run.lines("motors")) > began + 250)
        assert received > 200_000
        assert peak_mb() - before < 15  # Meanwhile 50 MB were sent.
        lines = run.lines("motors")[began:]
        assert run.finish()["success"]
    assert {line[0] for line in lines} == {"1.0"}
    assert len(lines) / (float(lines[-1][2]) - float(lines[0][2])) > 40
