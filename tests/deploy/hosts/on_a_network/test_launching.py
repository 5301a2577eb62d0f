"""Teams started through SSH, and machines that join by themselves."""

import json
import os
import shutil
import signal
import stat
import subprocess
import sys
import time

import pytest
import zmq

from covey import Log
from tests.deploy.hosts.on_a_network.site import need, verified

pytestmark = pytest.mark.hosts


def test_code_and_files_go_along_and_output_comes_back_with_its_host(site, team, covey, tmp_path):
    hosts = site("one", "two")
    (tmp_path / "hello $(text).txt").write_text("grüezi")
    greeter = ("Greeter", {"greeting": "hello $(text).txt"})
    gatherer = ("Gatherer", {"robots": 2, "each": 3})
    target = team(
        hosts.placing(a="one", b="two"), a=["Counter", greeter], b=["Counter"], c=[gatherer]
    )
    done = hosts.covey("run", target, "--json", "--record", "run.mcap")
    assert json.loads(done.stdout)["figures"] == {"a": [0, 1, 2], "b": [0, 1, 2]}, done.stderr
    assert "[one] grüezi from a" in done.stderr
    assert verified(covey)
    assert hosts.is_quiet()
    for name in ("one", "two"):
        assert list((hosts.state(name) / "runs").iterdir()) == []
        keys = {path.name: path for path in (hosts.state(name) / "keys").iterdir()}
        assert sorted(keys) == sorted(
            ["localhost.public", "one.public", "two.public", f"{name}.secret"]
        )
        assert {stat.S_IMODE(path.stat().st_mode) for path in keys.values()} == {0o600}


def test_what_an_actor_writes_on_a_host_is_kept(site, team):
    hosts = site("one")
    actors = [("Counter", {"last": 1}), ("AllScribe", {"keeps": "got"})]
    done = hosts.covey("run", team(hosts.placing(a="one"), a=actors))
    (kept,) = (hosts.state("one") / "runs").glob("*/files/*")
    assert (kept.name, kept.read_text()) == ("got", "0\n1\n")
    assert f"stay in {kept.parent}" in done.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_nothing_is_left_on_any_host_when_the_operator_goes(site, team, tmp_path, number):
    hosts = site("one", "two")
    body = [("Motors", {"keeps": str(tmp_path / "motors")}), "Spawner"]
    run = hosts.launch(team(hosts.placing(brain="one", body="two"), brain=["Pilot"], body=body))
    run.wait_until(lambda: run.lines("motors"))
    os.kill(hosts.pid_of("one", "brain"), signal.SIGSTOP)
    run.process.send_signal(number)
    run.wait_until(hosts.is_quiet, seconds=5)
    assert run.lines("motors")[-1][0] == "0.0"


def test_a_team_may_play_on_and_its_log_is_fetched_later(site, team, covey, tmp_path):
    hosts = site("one", "two")
    extra = hosts.placing(brain="one", body="two") + 'machines.on_operator_loss = "continue"'
    target = team(extra, brain=["Pilot"], body=[("Motors", {"keeps": str(tmp_path / "motors")})])
    run = hosts.launch(target, "--record", "run.mcap")
    run.wait_until(lambda: run.lines("motors"))
    run.process.kill()
    before = len(run.lines("motors"))
    run.wait_until(lambda: len(run.lines("motors")) > before + 50)
    shown = json.loads(hosts.covey("top", "--team", target, "--json").stdout)
    assert {actor["state"] for actor in shown["actors"].values()} == {"running"}
    assert hosts.covey("halt", "--team", target, "--host", "one").returncode == 0
    run.wait_until(lambda: run.lines("motors")[-1][0] == "0.0")
    assert "still running" in hosts.covey("log", "merge", "run.mcap").stderr
    assert hosts.covey("stop", target).stdout.split() == ["one", "stopped", "two", "stopped"]
    run.wait_until(hosts.is_quiet, seconds=5)
    assert hosts.covey("log", "merge", "run.mcap").returncode == 0
    assert len(list(Log(tmp_path / "run.mcap").messages())) > before + 50
    assert verified(covey)


def test_a_host_that_waits_for_a_slower_one_is_not_taken_for_lost(site, team):
    hosts = site("quick", "slow")
    script = f'[ "$2" = -c ] || {{ sleep 6; exec {sys.executable} "$@"; }}'
    extra = hosts.placing(a="quick", b="slow") + hosts.replace_python("slow", script)
    gatherer = ("Gatherer", {"robots": 2, "each": 3})
    done = hosts.covey("run", team(extra, a=["Counter"], b=["Counter"], c=[gatherer]), "--json")
    result = json.loads(done.stdout)
    assert result["failures"] == [], done.stderr
    assert result["figures"] == {"a": [0, 1, 2], "b": [0, 1, 2]}
    assert "rejoins" not in done.stderr


def test_each_kind_of_trouble_names_its_host_and_starts_nothing(site, team, tmp_path):
    need("faketime")
    hosts = site("good", "busy", "locked", "old", "late", "bare", "gone")
    config = hosts.config.read_text().replace("Host *\n", "Host * !locked\n")
    locked = f"Host locked\n IdentityFile {hosts.folder}/stranger\n StrictHostKeyChecking no\n"
    hosts.config.write_text(f"{config}{locked} UserKnownHostsFile /dev/null\n IdentityAgent none\n")
    pretend = 'import covey; covey.__version__ = "0.0.1"; import covey.__main__'
    wrappers = {
        "old": f"{sys.executable} -c '{pretend}' agent",
        "late": f'faketime --exclude-monotonic -f -1h {sys.executable} "$@"',
    }
    extra = f'hosts.bare.python = "{tmp_path / "bare"}"\n'
    for name, command in wrappers.items():
        extra += hosts.replace_python(name, f'[ "$2" = -c ] || exec {command}')
    hold = "import socket, time; s = socket.create_server(('', 7601)); print(flush=True)"
    hold += "; time.sleep(99)"
    squatter = subprocess.Popen(
        [*hosts.inside("busy"), shutil.which("python3"), "-c", hold], stdout=subprocess.PIPE
    )
    squatter.stdout.readline()
    hosts.ip("gone", "addr flush dev eth0")
    names = hosts.names[1:]
    target = team(hosts.placing(**{n: n for n in names}) + extra, **{n: ["Counter"] for n in names})
    found = json.loads(hosts.covey("doctor", target, "--json").stdout)["hosts"]
    assert {name: [p["kind"] for p in found[name]["problems"]] for name in names} == {
        "good": [],
        "busy": ["port"],
        "locked": ["unreachable"],
        "old": ["version"],
        "late": ["clock"],
        "bare": ["version"],
        "gone": ["unreachable"],
    }
    assert found["late"]["wall_clock_offset_s"] == pytest.approx(-3600, abs=1)
    causes = {
        "busy": "port 7601 cannot be used",
        "locked": "Permission denied",
        "gone": "unreachable",
    }
    for name, cause in causes.items():
        target = team(hosts.placing(a="good", b=name), a=["Counter"], b=["Counter"])
        done = hosts.covey("run", target, "--record", "run.mcap", timeout=15)
        assert done.returncode == 2
        assert done.stderr.startswith(f"covey: host {name}: ")
        assert cause in done.stderr
        assert not (tmp_path / "run.mcap").exists()
    squatter.kill()
    squatter.communicate()
    assert hosts.is_quiet()


def share(hosts, launch, name, *arguments):
    state = {"XDG_STATE_HOME": str(hosts.state(name).parent)}
    return launch("team.toml", "--host", name, *arguments, prefix=hosts.inside(name), env=state)


def test_shares_join_in_any_order_and_one_that_reboots_is_taken_back(
    site, team, launch, covey, tmp_path
):
    hosts = site("one", "two")
    reader = [("AllScribe", {"keeps": "got"}), "Switch"]
    team(hosts.placing(a="one", b="two"), a=["Counter"], b=reader)
    second = share(hosts, launch, "two", "--record", "run.mcap")
    second.wait_until(lambda: (hosts.state("two") / "keys" / "one.public").exists())
    first = share(hosts, launch, "one", "--record", "first.mcap")
    second.wait_until(lambda: len(second.lines("got")) >= 3)
    first.process.terminate()
    assert first.result()["ended"] == "it was interrupted"
    again = share(hosts, launch, "one", "--record", "again.mcap")
    second.wait_until(lambda: second.lines("got").count(["2"]) == 2)
    assert second.finish()["success"]
    assert again.result()["finished_by"] == "b.switch"
    assert covey("log", "merge", "run.mcap", "first.mcap", "again.mcap").returncode == 0
    times = [found.time for found in Log(tmp_path / "run.mcap").messages()]
    assert times == sorted(times)
    assert verified(covey)


def test_a_wrong_key_is_named_at_both_ends(site, team, launch):
    hosts = site("one", "two")
    target = team(hosts.placing(a="one", b="two"), a=["Counter"], b=["Gatherer"])
    assert hosts.covey("export", "systemd", target, "--install").returncode == 0
    assert (
        hosts.folder / "one/config/systemd/user/default.target.wants/covey-team.service"
    ).exists()
    assert (hosts.state("two") / "teams/covey-team/troupe.py").exists()
    (hosts.state("one") / "keys" / "two.public").write_bytes(zmq.curve_keypair()[0])
    began = time.monotonic()
    runs = {name: share(hosts, launch, name) for name in ("one", "two")}
    for name, other in (("one", "two"), ("two", "one")):
        complaint = runs[name].process.communicate(timeout=15)[1].splitlines()[-1]
        assert runs[name].process.returncode == 2
        assert complaint.startswith(f"covey: host {other}: ")
        assert "key" in complaint
    assert time.monotonic() - began < 15
