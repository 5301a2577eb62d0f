import json
import subprocess
import sys

import pytest

from covey import Log


@pytest.mark.parametrize("mode", ["run", "sim"])
def test_with_json_standard_output_holds_nothing_else(team, covey, mode):
    done = covey(mode, team(a=["Talker"]), "--json")
    result = json.loads(done.stdout, parse_constant=pytest.fail)
    assert (done.returncode, result["success"], result["figures"]) == (
        1,
        False,
        {"undefined": None},
    )
    assert "hello from an actor" in done.stderr


def test_a_run_ends_with_a_short_summary(team, covey):
    done = covey("sim", team(a=[("Counter", {"last": 4})]), "--record", "new folder/ü.mcap")
    lines = done.stdout.splitlines()
    assert lines[0].startswith("team: success after 0.4 s: a.counter finished (seed 0")
    assert lines[1:] == ["  last  4", "messages: 5 on 1 topics", "log: new folder/ü.mcap"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["sim", "absent.toml"], "absent.toml: No such file"),
        (["run", "absent"], "absent: there is no such file or bundled mission"),
        (["sim", "."], ".: Is a directory"),
        (["sim", "team.toml", "--duration", "nan"], "--duration"),
        (["sim", "team.toml", "--seed", "-1"], "--seed"),
        (["run", "team.toml", "--record", "troupe.py"], "troupe.py exists"),
        (["sim", "team.toml", "--record", "troupe.py/x"], "cannot be written"),
        (["sim", "team.toml", "--plot", "x.doc"], "x.doc: a plot's name ends in"),
        (["sim", "team.toml"], "the limit is 67,108,864 (troupe.py, line"),
        (["check", "team.toml", "--set", "a=1"], "team.toml: --set a: there is no such variable"),
        (["replay", "troupe.py"], "troupe.py: not an MCAP file"),
        (["log", "info", "absent.mcap"], "absent.mcap: No such file"),
    ],
)
def test_bad_input_gets_a_clear_line_and_status_2(team, covey, arguments, complaint):
    team("supervision.restarts = 0", a=["Hoarder"])
    done = covey(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr


def test_check_shows_who_talks_to_whom(team, covey):
    found = json.loads(covey("check", team(a=["Counter"], b=["Gatherer"]), "--json").stdout)
    assert found["topics"] == {
        "/a/count": {"type": "Count", "from": ["a.counter"], "to": ["b.gatherer"]}
    }


def test_the_same_seed_gives_the_same_log_and_another_seed_does_not(team, covey, tmp_path):
    network = "network = { loss = 0.2, delay_s = 0.01, jitter_s = 0.05 }"
    target = team(network, mind=["Filter"], boss=["Planner"], a=["Ramp"])
    logs = []
    for name, seed, hashing in (("a", 1, "1"), ("b", 1, "2"), ("c", 2, "1")):
        options = ("--duration", 3, "--seed", seed, "--record", name)
        covey("sim", target, *options, env={"PYTHONHASHSEED": hashing})
        logs.append(list(Log(tmp_path / name).messages()))
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert len(logs[0]) > 100
    assert logs[0] != logs[2]


def test_log_info_and_cat_need_no_actor_code(team, covey, tmp_path):
    covey("sim", team(a=[("Counter", {"last": 2})]), "--record", "run.mcap")
    (tmp_path / "troupe.py").unlink()
    facts = json.loads(covey("log", "info", "run.mcap", "--json").stdout)
    assert {name: topic["count"] for name, topic in facts["topics"].items()} == {"/a/count": 3}
    assert (facts["complete"], facts["figures"]) == (True, {"last": 2})
    shown = covey("log", "cat", "run.mcap", "/*/count", "--limit", 2).stdout
    assert shown.splitlines()[1].split() == ["0.1000", "/a/count", "value=1", "padding=b''"]
    assert 'Did you mean "/a/count"' in covey("log", "cat", "run.mcap", "/a/cont").stderr


def test_a_malformed_message_in_a_log_is_named_with_topic_time_and_field(team, covey, tmp_path):
    covey("sim", team(a=[("Counter", {"last": 2})]), "--record", "run.mcap")
    log = tmp_path / "run.mcap"
    log.write_bytes(log.read_bytes().replace(b"\xa5value\x01", b"\xa5value\xc3"))
    for command in (["log", "cat"], ["replay"]):
        done = covey(*command, "run.mcap")
        assert done.returncode == 2
        assert "run.mcap: /a/count at 0.100 s: value: expected an integer" in done.stderr


def test_a_simulation_ends_by_itself_when_it_could_never_finish(team, covey):
    assert "nothing was left to do" in covey("sim", team(a=["Spare"])).stdout
    done = covey("sim", team(a=["Echo"]))
    assert (done.returncode, "while no time passes" in done.stdout) == (1, True)


def test_memory_stays_flat_over_an_hour_of_simulated_time(team, covey):
    network = "network = { loss = 0.1, delay_s = 0.01 }"
    target = team(network, mind=["Filter"], boss=["Planner"], a=["Ramp", "Gauge"])
    options = ("--set", "a.ramp.period=0.2", "--set", "boss.planner.pause=0.3", "--record", "x")
    figures = json.loads(covey("sim", target, "--duration", 3600, "--json", *options).stdout)
    early, late = figures["figures"]["resident_mb"][1], figures["figures"]["resident_mb"][-1]
    assert late - early < 1.0


def test_help_imports_no_heavy_library():
    script = "import sys, covey.tools.cli; print({'numpy', 'trio', 'zmq'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
