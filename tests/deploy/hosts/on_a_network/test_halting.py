"""Emergency stops, reboots and new addresses, between real hosts."""

import functools
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from tests.deploy.hosts.on_a_network.site import verified
from tests.deploy.hosts.on_a_network.test_launching import share
from tests.launching import kill_with_children, write_team

pytestmark = pytest.mark.hosts


@pytest.fixture
def crew(tmp_path):
    """Writes a team with a robot on each host, which has its own pilot and its own motor."""

    def write(hosts, extra="", **more):
        names = hosts.names[1:]
        robots = {f"r{n}": ["Pilot", ("Motor", {"file": str(tmp_path / n)})] for n in names}
        placing = hosts.placing(**{f"r{name}": name for name in names})
        return write_team(tmp_path, "runtime/safety/crew.py", placing + extra, **robots | more)

    return write


def on(hosts, covey, name):
    state = {"XDG_STATE_HOME": str(hosts.state(name).parent)}
    return functools.partial(covey, prefix=hosts.inside(name), env=state)


def since(run, name, count):
    return {line[0] for line in run.lines(name)[count:]}


def test_halt_stops_each_host_as_it_is_reached_and_names_the_one_that_is_not(site, crew):
    hosts = site("one", "two", "three")
    run = hosts.launch(crew(hosts))
    for name in hosts.names[1:]:
        run.wait_for_last(name, "1.0")
    hosts.cut("three")
    began, done = time.monotonic(), hosts.covey("halt")
    assert done.returncode == 1
    assert sorted(done.stdout.splitlines()[:3]) == [
        "rone on one: stopped",
        "rthree on three: NOT CONFIRMED",
        "rtwo on two: stopped",
    ]
    assert "host three: unreachable" in done.stderr
    for name in ("one", "two"):
        assert next(float(line[1]) for line in run.lines(name) if line[0] == "0.0") - began < 3
    hosts.filter("three")
    run.wait_for_last("three", "0.0")
    assert hosts.covey("halt", "--release").returncode == 0
    run.wait_for_last("three", "1.0")


def test_a_login_gives_the_stop_without_waiting_for_its_agent(site, crew, tmp_path):
    hosts = site("one")
    script = f'[ "$4" = agent -a -e {tmp_path}/broken ] || exec {sys.executable} "$@"'
    run = hosts.launch(target := crew(hosts, hosts.replace_python("one", script)))
    run.wait_for_last("one", "1.0")
    (tmp_path / "broken").touch()
    elsewhere = ["env", f"XDG_STATE_HOME={tmp_path}/elsewhere", sys.executable, "-m", "covey"]
    halt = [*hosts.inside("laptop"), *elsewhere, "halt", "--team", tmp_path / target]
    assert subprocess.run(halt, capture_output=True).returncode == 1
    run.wait_for_last("one", "0.0")


def test_a_stop_outlasts_a_release_that_missed_it_and_a_reboot_out_of_range(
    site, crew, launch, covey
):
    hosts = site("one", "two")
    target = crew(hosts, "machines.wait_s = 1")
    assert hosts.covey("export", "systemd", target, "--install").returncode == 0
    run, _ = (share(hosts, launch, name) for name in ("two", "one"))
    run.wait_for_last("two", "1.0")
    one, two = on(hosts, covey, "one"), on(hosts, covey, "two")
    assert two("param", "set", "rtwo.pilot.speed", "0.25").returncode == 0
    hosts.cut("two")
    assert (one("halt").returncode, one("halt", "--release").returncode) == (1, 1)
    run.wait_for_last("one", "1.0")
    assert "rtwo on two: stopped" in two("halt").stdout
    stopped = len(run.lines("two")) - 1

    kill_with_children(run.process)
    run = share(hosts, launch, "two")
    run.pids()
    two("echo", "/rtwo/velocity", "--limit", 3)
    hosts.filter("two")
    run.wait_for_last("one", "0.0")
    assert since(run, "two", stopped) - {"on_stop"} == {"0.0"}
    assert one("halt", "--release").returncode == 0
    run.wait_for_last("two", "0.25")


def test_ctrl_z_at_the_operator_stops_every_host(site, crew):
    hosts = site("one", "two")
    run = hosts.launch(crew(hosts, "machines.operator_silence_s = 2"))
    run.wait_for_last("two", "1.0")
    run.process.send_signal(signal.SIGTSTP)
    run.wait_until(lambda: psutil.Process(run.process.pid).status() == psutil.STATUS_STOPPED)
    time.sleep(3)
    assert [run.lines(name)[-1][0] for name in ("one", "two")] == ["0.0", "0.0"]
    run.process.send_signal(signal.SIGCONT)
    for name in ("one", "two"):
        run.wait_for_last(name, "1.0")
    time.sleep(3)  # For any second connection to do its harm.
    run.process.send_signal(signal.SIGINT)
    output, errors = run.process.communicate(timeout=30)
    assert json.loads(output)["success"]
    assert "NOT CONFIRMED" not in errors


def test_a_new_connection_after_an_outage_leaves_the_share_running(site, crew):
    hosts = site("one")
    run = hosts.launch(crew(hosts))
    run.wait_for_last("one", "1.0")
    for _ in range(3):  # Only the connection that is in use is cut.
        listed = subprocess.check_output([*hosts.inside("laptop"), "ss", "-Htn"], text=True)
        ports = [line.split()[3].rpartition(":")[2] for line in listed.splitlines()]
        hosts.filter("one", f"tcp dport {{ {', '.join(ports)} }}")
        assert any("is reached again" in line for line in run.process.stderr)
        hosts.filter("one")
    assert hosts.covey("halt").returncode == 0
    assert [line[0] for line in run.lines("one") if line[0] != "1.0"] == ["0.0"]


@pytest.mark.parametrize("how", ["power cut", "shutdown", "new address", "power cut, new address"])
def test_a_host_that_reboots_or_moves_rejoins(site, team, covey, tmp_path, how):
    hosts = site("one", "two")
    notes = {"keeps": str(tmp_path / "got")}
    body = [("Motors", {"keeps": str(tmp_path / "motors")}), "Counter"]
    brain = ["Pilot", ("AllScribe", notes)]
    target = team(hosts.placing(brain="one", body="two"), brain=brain, body=body, here=["Switch"])
    run = hosts.launch(target, "--record", "run.mcap")
    run.wait_for_last("motors", "1.0")
    run.wait_until(lambda: len(run.lines("got")) > 5)
    if how == "shutdown":
        os.kill(hosts.pid_of("two", "agent"), signal.SIGTERM)
        run.wait_for_last("motors", "0.0")
    if "power cut" in how:
        hosts.power_off("two")
    before = len(run.lines("motors"))
    if "new address" in how:
        hosts.move("two", "10.77.0.99")
    if "power cut" in how:
        hosts.power_on("two")
    run.wait_until(lambda: how == "shutdown" or "0.0" in since(run, "motors", before))
    run.wait_for_last("motors", "1.0")
    heard = len(run.lines("got"))
    run.wait_until(lambda: len(run.lines("got")) > heard + 30)
    assert hosts.covey("halt").returncode == 0
    result = run.finish()
    assert (result["success"], result["hosts"]["two"]["reached"]) == (True, True)
    assert [f["who"] for f in result["failures"]] == ["host two"] * (how != "new address")
    assert run.lines("got").count(["0"]) == 1 + (how != "new address")
    assert "power cut" in how or verified(covey)
    run.wait_until(hosts.is_quiet, seconds=5)


def test_a_lone_host_rejoins_with_its_stop_and_its_parameters(site, crew):
    hosts = site("one")
    run = hosts.launch(crew(hosts))
    run.wait_for_last("one", "1.0")
    assert hosts.covey("param", "set", "rone.pilot.speed", "0.25").returncode == 0
    assert hosts.covey("halt").returncode == 0
    hosts.power_off("one")
    stopped = len(run.lines("one"))
    hosts.power_on("one")
    run.wait_until(lambda: since(run, "one", stopped))
    hosts.covey("echo", "/rone/velocity", "--limit", 3)
    assert since(run, "one", stopped) == {"0.0"}
    assert hosts.covey("halt", "--release").returncode == 0
    run.wait_for_last("one", "0.25")


SILENT_NAME_SERVER = """
import socket, sys
server = socket.socket(type=socket.SOCK_DGRAM)
server.bind(("127.0.0.1", 53))
print(flush=True)
sys.stdin.read()
"""


def test_a_silent_name_server_delays_nothing_and_a_name_is_followed(site, team, launch, tmp_path):
    hosts = site("one", "two")
    placing = hosts.placing(brain="one", body="one", far="two") + "machines.wait_s = 0\n"
    actors = {"brain": ["Pilot", ("AllScribe", {"keeps": "got"})], "far": ["Counter"]}
    team(placing, body=[("Motors", {"keeps": "motors"})], **actors)
    assert hosts.covey("export", "systemd", "team.toml", "--install").returncode == 0
    team(
        placing + 'hosts.two.address = "two.test"', body=[("Motors", {"keeps": "motors"})], **actors
    )
    (tmp_path / "resolv.conf").write_text("nameserver 127.0.0.1\noptions timeout:2 attempts:1\n")
    (names := tmp_path / "hosts").write_text("")
    mounts = "mount --bind resolv.conf /etc/resolv.conf && mount --bind hosts /etc/hosts"
    private = ["unshare", "--mount", "sh", "-c", f'{mounts} && exec "$@"', "sh"]
    command = [*hosts.inside("one"), str(Path(sys.executable).resolve()), "-c", SILENT_NAME_SERVER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        server.stdout.readline()
        state = {"XDG_STATE_HOME": str(hosts.state("one").parent)}
        run = launch(
            "team.toml", "--host", "one", prefix=[*hosts.inside("one"), *private], env=state
        )
        run.wait_until(lambda: len(run.lines("motors")) > 200)
        assert max(float(now) - float(sent) for _, sent, now, _ in run.lines("motors")[50:]) < 0.2
        assert {line[0] for line in run.lines("motors")[50:]} == {"1.0"}
        names.write_text(f"{hosts.address('two')} two.test\n")
        share(hosts, launch, "two")
        run.wait_until(lambda: run.lines("got"))
