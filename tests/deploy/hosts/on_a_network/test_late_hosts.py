"""A robot whose machine is still on its charger when the team starts."""

import json
import sys
import time

import pytest

from tests.deploy.hosts.on_a_network.site import verified
from tests.deploy.hosts.on_a_network.test_launching import share
from tests.deploy.test_joining_later import JOINED, heard_of_late, write_crew

pytestmark = pytest.mark.hosts


@pytest.fixture
def hosts(site):
    made = site("three", "one", ahead_s={"three": 3600})
    made.power_off("three")
    return made


def crew(hosts, folder, extra="", **places):
    """The latecomer's host is the first in the file, which would otherwise begin the run."""
    extra += hosts.placing(late="three", early="one", **places) + "robots.late.joins_later = true"
    return write_crew(folder, extra, "late", "early")


def has_joined(run):
    return set(JOINED) <= {" ".join(line) for line in run.lines("base")}


def test_it_joins_when_it_is_switched_on_under_the_stop_that_holds(hosts, covey, tmp_path):
    run = hosts.launch(crew(hosts, tmp_path), "--record", "run.mcap")
    run.wait_for_last("early", "1.0")
    done = hosts.covey("halt")
    assert done.returncode == 0
    assert "late on three: has not joined, and will be held too" in done.stdout
    hosts.power_on("three")
    run.wait_until(lambda: has_joined(run))
    assert heard_of_late(run.lines("base")) == JOINED
    assert {line[0] for line in run.lines("late")} == {"0.0"}
    assert "late on three: released" in hosts.covey("halt", "--release").stdout
    run.wait_for_last("late", "1.0")
    assert "late on three: stopped" in hosts.covey("halt").stdout
    result = run.finish()
    assert (result["success"], result["never_joined"], result["failures"]) == (True, [], [])
    assert verified(covey)
    assert hosts.is_quiet()


def test_nobody_vouches_for_it_while_a_host_that_it_could_join_lacks_the_stop(hosts, tmp_path):
    run = hosts.launch(crew(hosts, tmp_path))
    run.wait_for_last("early", "1.0")
    hosts.cut("one")  # It takes longer to count as silent than the halt takes to begin.
    done = hosts.covey("halt")
    assert done.returncode == 1
    assert "late on three: NOT CONFIRMED" in done.stdout


def test_the_run_ends_cleanly_and_at_once_if_it_never_comes(hosts, covey, tmp_path):
    target = crew(hosts, tmp_path)
    run = hosts.launch(target, "--record", "run.mcap")
    run.wait_for_last("early", "1.0")
    asked, result = time.monotonic(), run.finish()
    assert time.monotonic() - asked < 6
    assert (result["success"], result["never_joined"], result["failures"]) == (True, ["late"], [])
    assert result["hosts"]["three"] == {"joined": False}
    assert verified(covey)
    done = hosts.covey("doctor", target)
    assert done.returncode == 0
    assert "joins later; unreachable" in done.stdout


def test_one_that_cannot_hear_the_team_starts_nothing_and_leaves_with_it(hosts, tmp_path):
    hosts.power_on("three")
    hosts.filter("three", "tcp dport 7600-7699")
    run = hosts.launch(crew(hosts, tmp_path, "machines.wait_s = 3\n"))
    run.wait_until(lambda: (hosts.state("one") / "keys" / "three.public").exists())
    run.wait_until(lambda: len(run.lines("early")) > 120)
    assert not run.lines("late")
    result = run.finish()
    assert (result["success"], result["never_joined"], result["failures"]) == (True, ["late"], [])
    run.wait_until(hosts.is_quiet, seconds=5)


def test_one_with_another_version_is_named_and_the_team_goes_on(hosts, tmp_path):
    hosts.power_on("three")
    pretend = 'import covey; covey.__version__ = "0.0.1"; import covey.__main__'
    script = f"[ \"$2\" = -c ] || exec {sys.executable} -c '{pretend}' agent"
    target = crew(hosts, tmp_path, hosts.replace_python("three", script))
    done = hosts.covey("run", target, "--duration", 4, "--json")
    assert "host three: it has version 0.0.1" in done.stderr
    assert (done.returncode, json.loads(done.stdout)["never_joined"]) == (0, ["late"])


def test_with_no_operator_it_joins_though_its_key_was_never_handed_out(hosts, launch, tmp_path):
    crew(hosts, tmp_path, base="one")
    team = share(hosts, launch, "one")
    team.wait_for_last("early", "1.0")
    hosts.power_on("three")
    late = share(hosts, launch, "three")
    team.wait_until(lambda: has_joined(team), seconds=40)
    team.wait_for_last("late", "1.0")
    for result in (team.finish(), late.result()):
        assert (result["success"], result["never_joined"], result["failures"]) == (True, [], [])


def test_a_host_that_learns_its_key_only_after_refusing_it_is_reached_too(hosts, tmp_path):
    extra = hosts.placing(late="three", base="one") + "robots.late.joins_later = true"
    run = hosts.launch(write_crew(tmp_path, extra, "late", "early"))
    run.wait_for_last("early", "1.0")
    hosts.filter("one", "tcp dport 22")
    hosts.power_on("three")
    run.wait_until(lambda: len(run.lines("late")) > 20)
    assert heard_of_late(run.lines("base")) == ["lost late"]
    hosts.filter("one")
    run.wait_until(lambda: has_joined(run))
    assert heard_of_late(run.lines("base")) == JOINED
    assert run.finish()["success"]
