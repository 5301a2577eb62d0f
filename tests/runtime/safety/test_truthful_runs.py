"""What a run says of itself, and what it does with threads, children and signals."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest


def test_a_slow_on_stop_gets_its_time_after_ctrl_c_and_the_motor_does_not_wait(team, launch):
    run = launch(team(r=["Pilot", ("Motor", {"stopping_s": 3})]))
    run.wait_for_last("motor", "1.0")
    run.process.send_signal(signal.SIGINT)
    run.wait_for_last("motor", "0.0", seconds=1)
    assert run.result()["success"]
    assert run.lines("motor")[-1][0] == "on_stop"


def test_a_process_that_outstays_its_time_to_stop_fails_the_run(team, launch):
    target = team("supervision.stop_s = 0.5", r=["Pilot", ("Motor", {"stopping_s": 60})])
    result = launch(target, "--duration", 0.2).result()
    assert not result["success"]
    assert "supervision.stop_s, 0.5 s, and was killed in on_stop" in result["unresponsive"]["r"]


def test_a_thread_that_keeps_its_process_alive_is_named_as_the_cause(team, launch):
    result = launch(team("supervision.stop_s = 0.5", a=["Lingerer"]), "--duration", 0.1).result()
    assert "while it waited for a thread" in result["unresponsive"]["a"]


@pytest.mark.parametrize("command", ["run", "sim"])
def test_an_exception_as_a_driver_closes_its_device_fails_the_run(team, covey, command):
    done = covey(command, team(a=["BadCloser"]), "--duration", 0.1)
    assert (done.returncode, "the stop was not written" in done.stdout) == (1, True)


def test_a_process_that_hangs_without_a_motor_fails_the_run_at_its_end(team, launch):
    result = launch(team(a=["Spinner"], b=["Pilot"]), "--duration", 0.3).result()
    assert (result["success"], list(result["unresponsive"])) == (False, ["a"])


def test_a_process_that_never_started_fails_the_run(team, launch):
    run = launch(team(a=["Sluggard"]))
    run.wait_for_file("starting")
    run.process.send_signal(signal.SIGINT)
    result = run.result()
    assert run.process.returncode == 1
    assert result["unresponsive"]["a"].startswith("it never started, and was killed in start")


def test_a_run_that_nobody_finishes_has_not_arrived(team, covey):
    target = team(a=["Pilot"])
    result = json.loads(covey("sim", target, "--duration", 1, "--json").stdout)
    assert (result["success"], result["arrived"]) == (True, False)
    done = covey("sweep", target, "--seeds", "0-3", "--faults", "random", "--duration", 1)
    assert "4 of 4 runs passed, and 0 arrived" in done.stdout


def test_what_waited_for_a_killed_reader_is_counted_and_told(team, launch):
    run = launch(team(a=["Counter"], b=["Dawdler"]))
    run.wait_until(lambda: len(run.lines("motor")) > 8)
    os.kill(int(run.lines("motor")[-1][2]), signal.SIGKILL)
    result, words = run.result(), [line[0] for line in run.lines("motor")]
    handled = sum(word.isdigit() for word in words)
    missed = sum(int(word[7:]) for word in words if word.startswith("missed-"))
    assert missed > 100
    assert handled + missed == result["sent"]["/a/count"] == 300
    assert result["dropped"] == {"/a/count": {"reader restarted": missed}}


def test_an_order_is_delivered_or_refused(team, launch, covey):
    run = launch(team("supervision.backoff_s = 60\nsupervision.max_backoff_s = 60", a=["Clerk"]))
    pid = run.pids()["a"]
    assert covey("send", "/a/order", "value=1").returncode == 0
    assert run.lines("orders") == [["1"]]
    for value, complaint in ((-1, "failed while handling it"), (2, "restarting, and did not get")):
        done = covey("send", "/a/order", f"value={value}")
        assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr
    os.kill(pid, signal.SIGKILL)
    assert covey("send", "/a/order", "value=3").returncode == 2
    assert run.lines("orders") == [["1"]]


def test_an_order_that_was_given_up_on_is_not_carried_out_later(team, launch, covey):
    run = launch(team(a=["Clerk"]))
    pid = run.pids()["a"]
    os.kill(pid, signal.SIGSTOP)
    assert covey("send", "/a/order", "value=1").returncode == 2
    os.kill(pid, signal.SIGCONT)
    assert covey("send", "/a/order", "value=2").returncode == 0
    assert run.lines("orders") == [["2"]]


@pytest.mark.parametrize("command", [["run"], ["sim", "--speed", 1]], ids=["run", "sim"])
def test_a_driver_may_send_from_its_own_threads(team, covey, command):
    done = covey(*command, team(a=["Vendor"], b=["Customer"]), "--json", "--duration", 60)
    result = json.loads(done.stdout)
    assert (result["arrived"], result["dropped"]) == (True, {})


@pytest.mark.parametrize("command", ["run", "sim"])
def test_forked_children_are_plain_python_and_cannot_use_the_runtime(team, covey, command):
    done = covey(command, team(a=["Forker"]), "--json")
    result = json.loads(done.stdout)
    statuses = {"raw": 3, "handler": 1, "terminated": -signal.SIGTERM, "sent": 1, "finished": 1}
    assert (result["success"], result["figures"]) == (True, statuses)
    assert result["sent"] == {"/a/count": 1}
    assert done.stderr.count("a forked child cannot use Covey's runtime") == 3


@pytest.mark.parametrize(
    ("how", "number"),
    [("python", signal.SIGINT), ("stubborn", signal.SIGINT), ("c", signal.SIGTERM)],
)
def test_one_signal_ends_a_simulation_that_is_stuck(team, tmp_path, how, number):
    command = [sys.executable, "-m", "covey", "sim", team(a=[("Spinner", {"how": how})])]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as simulation:
        try:
            while not (tmp_path / "spinning").exists():
                time.sleep(0.01)
            simulation.send_signal(number)
            said = simulation.communicate(timeout=10)[0]
        finally:
            simulation.kill()
    assert simulation.returncode == (1 if how == "python" else -signal.SIGKILL)
    assert "crew.py" in said.splitlines()[-1]


@pytest.fixture
def verify(team, covey):
    covey("sim", team(a=["Pilot"], b=["Counter"]), "--duration", 2, "--record", "run.mcap")
    return lambda *options: covey("replay", "run.mcap", "--verify", *options)


def test_a_verification_that_compares_nothing_fails(verify):
    assert verify("--from", 1).returncode == verify("--to", 1000).returncode == 0
    done = verify("--from", 1000)
    assert (done.returncode, "nothing was compared" in done.stdout) == (1, True)


@pytest.mark.parametrize("share", [0.5, 0.999])
def test_a_cut_log_verifies_only_as_far_as_it_goes(verify, tmp_path, share):
    data = (tmp_path / "run.mcap").read_bytes()
    (tmp_path / "run.mcap").write_bytes(data[: int(share * len(data))])
    done = verify()
    assert (done.returncode, "the log is cut short" in done.stdout) == (1, True)
    assert verify("--to", 0.1).returncode == 0
    assert verify("--to", 1000).returncode == 1
