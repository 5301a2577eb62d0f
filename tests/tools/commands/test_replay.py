import json
import os
import shutil
import signal
from pathlib import Path

import pytest

from covey import Log

FIXTURES = Path(__file__).parents[2] / "fixtures"


@pytest.fixture
def racy_team(team):
    return team(
        "supervision.restarts = 100\nsupervision.max_backoff_s = 0.1",
        left=["Sensor"],
        right=["Sensor", "Switch"],
        mind=[("Filter", {"crash_every": 60})],
        boss=["Planner"],
    )


def verify(covey, *arguments, **options):
    done = covey("replay", "run.mcap", "--verify", "--json", *arguments, **options)
    assert done.stdout, done.stderr
    return done.returncode, json.loads(done.stdout)


def test_a_racy_run_with_restarts_replays_exactly_at_any_speed(racy_team, launch, covey, tmp_path):
    run = launch(racy_team, "--record", "run.mcap")
    pids = run.pids()
    part = tmp_path / "run.mcap.parts" / "2-0.mcap"
    run.wait_until(lambda: part.read_bytes().count(b"RuntimeError") >= 2)
    os.kill(pids["mind"], signal.SIGKILL)
    run.wait_for_file("back")
    run.wait_until(lambda: b"RuntimeError" in part.with_name("2-1.mcap").read_bytes())
    result = run.finish()
    assert result["restarts"]["process mind"] == 1
    assert result["restarts"]["mind.filter"] >= 2
    assert not part.parent.exists()

    status, fast = verify(covey, env={"PYTHONHASHSEED": "1"})
    assert (status, fast["differences"], fast["unchecked"]) == (0, [], [])
    assert fast["messages"] > 180
    assert verify(covey, "--speed", "1", env={"PYTHONHASHSEED": "2"}) == (0, fast)

    module = tmp_path / "troupe.py"
    module.write_text(module.read_text().replace("gain: float = 0.5", "gain: float = 0.50001"))
    done = covey("replay", "run.mcap", "--verify")
    first = next(Log(tmp_path / "run.mcap").messages("/mind/estimate"))
    assert done.returncode == 1
    assert f"mind.filter at {first.time:.6f} s: /mind/estimate, field values[" in done.stdout


def test_a_killed_launchers_log_is_whole_though_an_actor_was_waiting_to_restart(
    team, launch, covey
):
    policy = "supervision.backoff_s = 100\nsupervision.max_backoff_s = 100"
    target = team(policy, left=["Sensor"], right=["Sensor"], mind=[("Filter", {"crash_every": 9})])
    run = launch(target, "--record", "run.mcap")
    assert any("it restarts in" in line for line in run.process.stderr)
    run.process.kill()
    run.process.communicate()
    status, found = verify(covey)
    assert (status, found["unchecked"]) == (0, [])


def test_the_log_of_a_killed_launcher_reads_merges_and_replays(racy_team, launch, covey, tmp_path):
    run = launch(racy_team, "--record", "run.mcap")
    run.pids()
    run.wait_until(lambda: (tmp_path / "run.mcap.parts" / "3-0.mcap").stat().st_size > 20_000)
    run.process.kill()
    run.process.communicate()  # Its processes hold the pipes open until they are gone.
    before = json.loads(covey("log", "info", "run.mcap", "--json").stdout)
    assert before["topics"]["/mind/estimate"]["count"] > 10
    assert not before["complete"]
    assert covey("log", "merge", "run.mcap").returncode == 0
    assert not (tmp_path / "run.mcap.parts").exists()
    assert json.loads(covey("log", "info", "run.mcap", "--json").stdout) == before
    assert verify(covey)[0] == 0


def test_a_changed_period_or_setting_is_a_difference(team, covey):
    target = team("vars.first = 0", a=[("Counter", {"first": "${first}"})])
    covey("sim", target, "--duration", "1", "--record", "run.mcap")
    assert verify(covey, "--set", "first=0")[0] == 0
    status, found = verify(covey, "--set", "first=5")
    assert (status, found["differences"][0]["field"]) == (1, "value")
    assert verify(covey, "--set", "a.counter.period=0.2")[1]["differences"][0]["time"] == 0.1


def test_replay_imports_nothing_from_a_folder_that_the_log_names(team, covey, tmp_path):
    team(a=["Counter"])
    (tmp_path / "elsewhere").mkdir()
    for name in ("team.toml", "troupe.py"):
        shutil.move(tmp_path / name, tmp_path / "elsewhere")
    covey("sim", "elsewhere/team.toml", "--duration", "1", "--record", "run.mcap")
    done = covey("replay", "run.mcap")
    assert done.returncode == 2
    assert 'there is no module "troupe". Replay from the folder' in done.stderr
    assert verify(covey, "--path", "elsewhere")[0] == 0


def test_a_gap_in_the_journal_fails_verification(team, covey, tmp_path):
    covey("sim", team(a=["Counter"]), "--duration", "1", "--record", "run.mcap")
    data = (tmp_path / "run.mcap").read_bytes()
    body = data.index(b"\x97\x00\x05\x02")  # The journal entry of event 5, which is a timer.
    start, length = body - 31, int.from_bytes(data[body - 30 : body - 22], "little")
    end = data.index(b"covey.result") - 13
    (tmp_path / "run.mcap").write_bytes(data[:start] + data[start + 9 + length : end])
    status, found = verify(covey)
    assert (status, found["unchecked"][0]) == (1, "a.counter from 0.600 s")


def test_a_log_in_format_1_opens_whole_and_replays(covey):
    path = FIXTURES / "format_1.mcap"
    facts = json.loads(covey("log", "info", path, "--json").stdout)
    expected = json.loads(path.with_suffix(".json").read_text())
    assert {key: facts[key] for key in expected["info"]} == expected["info"]
    lines = covey("log", "cat", path, "--json").stdout.splitlines()
    assert [json.loads(line) for line in lines] == expected["messages"]
    assert covey("replay", path, "--verify", "--path", FIXTURES).returncode == 0
