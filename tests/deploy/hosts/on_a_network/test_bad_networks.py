"""Loss, delay, partitions and pulled plugs, between real hosts."""

import json
import os
import signal
import time

import pytest

from tests.deploy.hosts.on_a_network.site import need

pytestmark = pytest.mark.hosts


def notes(run, kind):
    return [line[1:] for line in run.lines("notes") if line[0] == kind]


def test_keep_all_survives_loss_and_a_partition_and_fresh_data_soon_follows(site, team, tmp_path):
    hosts = site("one", "two")
    auditor = ("Auditor", {"keeps": str(tmp_path / "notes")})
    run = hosts.launch(team(hosts.placing(a="one", b="two"), a=["Flood"], b=[auditor]))
    run.wait_until(lambda: notes(run, "fresh"))
    hosts.lose("one", 20)
    time.sleep(5)
    hosts.cut("one")
    time.sleep(10)
    hosts.filter("one")
    healed = time.time()
    run.wait_until(lambda: float(notes(run, "fresh")[-1][0]) > healed)
    assert min(float(at) for at, _ in notes(run, "fresh") if float(at) > healed) < healed + 2
    hosts.lose("one", 20)
    time.sleep(3)
    hosts.filter("one")
    result = run.result()
    assert (result["success"], result["figures"]) == (True, {"received": 100_000})


def test_after_an_outage_between_distant_clocks_only_fresh_commands_are_acted_on(
    site, team, tmp_path
):
    need("vde_switch", "wirefilter")
    hosts = site("one", "two", ahead_s={"one": 3600})
    hosts.delay("two", 20)
    body = [("Motors", {"keeps": str(tmp_path / "motors")})]
    run = hosts.launch(team(hosts.placing(brain="one", body="two"), brain=["Pilot"], body=body))
    run.wait_until(lambda: len(run.lines("motors")) > 50)
    hosts.cut("two")
    cut = time.time()
    time.sleep(5)
    during = run.lines("motors")
    assert during[-1][0] == "0.0"
    assert float(during[-1][3]) - cut < 0.5
    hosts.filter("two")
    run.wait_until(lambda: len(run.lines("motors")) > len(during) + 50)
    commands = [[float(word) for word in line] for line in run.lines("motors") if line[0] == "1.0"]
    # Both hosts have the same wall clock, which shows how old each command really was.
    began = min(wall - now for _, _, now, wall in commands)
    ages = sorted(wall - began - sent for _, sent, _, wall in commands)
    assert 0.015 < ages[len(ages) // 2] < 0.1
    assert ages[-1] < 0.45


def test_a_pulled_plug_is_reported_and_data_resumes_from_the_restarted_peer(site, team, tmp_path):
    hosts = site("one", "two")
    auditor = ("Auditor", {"keeps": str(tmp_path / "notes")})
    flood = ("Flood", {"total": 0})
    run = hosts.launch(team(hosts.placing(a="one", b="two"), a=[flood], b=[auditor]))
    run.wait_until(lambda: notes(run, "fresh"))
    hosts.cut("one")
    os.kill(hosts.pid_of("one", "a"), signal.SIGKILL)
    run.wait_until(lambda: notes(run, "lost"), seconds=5)
    hosts.filter("one")
    run.wait_until(lambda: notes(run, "back") and run.lines("notes")[-1][0] == "fresh", seconds=10)
    run.process.send_signal(signal.SIGINT)
    run.result()


def test_the_rest_finish_without_a_host_that_is_cut_off_and_its_part_is_merged_later(
    site, team, covey
):
    hosts = site("one", "two")
    extra = hosts.placing(a="one", b="two") + "machines.operator_silence_s = 2"
    target = team(
        extra, a=["Counter"], b=["Counter"], c=[("AllScribe", {"keeps": "got"}), "Switch"]
    )
    run = hosts.launch(target, "--record", "run.mcap")
    run.wait_until(lambda: len(run.lines("got")) > 5)
    hosts.cut("two")
    before = len(run.lines("got"))
    run.wait_until(lambda: len(run.lines("got")) > before + 25)
    result = run.finish()
    assert (result["success"], result["hosts"]["two"]) == (True, {"reached": False})
    run.wait_until(hosts.is_quiet, seconds=5)
    verdict = json.loads(covey("replay", "run.mcap", "--verify", "--json").stdout)
    assert verdict["unchecked"] == ["b.counter, of which the log holds nothing"]
    assert [gap["host"] for gap in verdict["gaps"]] == ["two"]
    hosts.filter("two")
    assert hosts.covey("log", "merge", "run.mcap").returncode == 0
    verdict = json.loads(covey("replay", "run.mcap", "--verify", "--json").stdout)
    assert (verdict["success"], verdict["gaps"]) == (True, [])
