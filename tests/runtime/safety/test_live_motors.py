"""Ordinary ways to leave a motor running, tried on real processes."""

import os
import pty
import signal
import subprocess
import sys
import time

import psutil
import pytest


def driving(launch, *arguments, **options):
    run = launch(*arguments, **options)
    run.motor_pid = int(run.wait_for_last("motor", "1.0")[2])
    return run


def words(run, since=0):
    return [line[0] for line in run.lines("motor")[since:]]


def first_stop(run):
    run.wait_until(lambda: "0.0" in words(run))
    return float(run.lines("motor")[words(run).index("0.0")][1])


@pytest.mark.parametrize("harm", ["hang", signal.SIGSTOP, signal.SIGKILL])
def test_a_hung_or_killed_process_is_replaced_and_stops_its_motor(team, launch, tmp_path, harm):
    run = driving(launch, team(r=["Pilot", "Motor", "Trap"]))
    began = time.monotonic()
    (tmp_path / "hang").touch() if harm == "hang" else os.kill(run.motor_pid, harm)
    assert first_stop(run) - began < 3
    run.wait_for_last("motor", "1.0")
    result = run.finish()
    assert (result["arrived"], result["success"]) == (True, harm == signal.SIGKILL)
    if harm == "hang":
        assert result["unresponsive"]["r"].startswith(
            "it hung for 1.5 s, and was killed in look (crew.py, line"
        )


@pytest.mark.parametrize("key", ["restarts = 0", "backoff_s = 60\nsupervision.max_backoff_s = 60"])
def test_a_process_that_is_not_soon_restarted_gets_a_life_for_stopping(team, launch, key):
    run = driving(launch, team(f"supervision.{key}", r=["Pilot", "Motor"], other=["Trap"]))
    os.kill(run.motor_pid, signal.SIGKILL)
    run.wait_for_last("motor", "on_stop", seconds=5)
    assert words(run)[-2] == "0.0"


@pytest.mark.parametrize("how", ["hang", "crash"])
def test_a_broken_motor_does_not_keep_its_neighbour_running(team, launch, tmp_path, how):
    run = driving(launch, team(r=["Pilot", ("Arm", {"how": how}), "Motor"]))
    (tmp_path / "gone").touch()
    began = time.monotonic()
    assert first_stop(run) - began < 3


def test_an_actor_may_restart_slowly_while_no_motor_beside_it_runs(team, launch, covey):
    run = driving(launch, team("supervision.hang_s = 0.5", r=["Pilot", "SlowStarter", "Trap"]))
    assert covey("param", "set", "r.slowstarter.talks", "false", "--restart").returncode == 0
    run.wait_until(lambda: "on_stop" in words(run))
    assert int(run.wait_for_last("motor", "1.0")[2]) == run.motor_pid
    assert run.finish()["success"]


def test_nothing_slow_is_imported_before_a_halt_is_on_its_way():
    code = "import sys, covey.tools.cli, covey.tools.commands.halt; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "trio", "zmq"} & set(loaded)


def test_a_halt_that_names_no_team_stops_all_and_a_release_must_name_one(team, launch, covey):
    target = team(r=["Pilot", "Motor"])
    runs = {name: launch(target, "--set", f"r.motor.file={name}") for name in ("one", "two")}
    for name, run in runs.items():
        run.wait_for_last(name, "1.0")
    assert covey("halt").returncode == 0
    assert [run.lines(name)[-1][0] for name, run in runs.items()] == ["0.0", "0.0"]
    assert "several teams" in covey("halt", "--release").stderr


def test_a_process_that_is_always_busy_has_not_hung(team, launch):
    target = team("supervision.hang_s = 0.5", r=["Pilot", "Motor", "Plodder"])
    assert launch(target, "--duration", 2).result()["failures"] == []


def test_with_the_watchdog_off_a_process_may_sit_at_a_breakpoint(team, launch, covey):
    run = driving(
        launch, team("supervision.hang_s = 0.3", r=["Pilot", "Motor", "Trap"]), "--no-watchdog"
    )
    os.kill(run.motor_pid, signal.SIGSTOP)
    done = covey("halt")
    assert (done.returncode, done.stdout.splitlines()[0]) == (1, "r: NOT CONFIRMED")
    os.kill(run.motor_pid, signal.SIGCONT)
    assert int(run.wait_for_last("motor", "0.0")[2]) == run.motor_pid
    assert run.finish()["success"]


@pytest.mark.parametrize("output", ["pipe", "terminal", "full", "unread"])
def test_output_that_cannot_be_written_keeps_no_motor_running(team, launch, output):
    ours, theirs = pty.openpty() if output == "terminal" else os.pipe()
    if output == "full":
        os.dup2(os.open("/dev/full", os.O_WRONLY), theirs)
    run = driving(launch, team(r=["Pilot", ("Motor", {"talks": True})]), stderr=theirs)
    os.close(theirs)
    if output != "unread":
        os.close(ours)
    run.wait_until(lambda: len(words(run)) > 10)
    run.process.send_signal(signal.SIGINT)
    assert run.result()["failures"] == []
    assert words(run)[-2:] == ["0.0", "on_stop"]


def test_a_simulation_goes_on_when_its_output_is_gone(team, tmp_path, covey):
    target = team(r=["Pilot", ("Motor", {"talks": True})])
    done = covey("sim", target, "--duration", 2, prefix=["sh", "-c", '"$@" | head -c 1', "sh"])
    assert done.stderr == ""
    assert (tmp_path / "motor").read_text().count("1.0 ") == 40


@pytest.mark.parametrize("number", [signal.SIGTSTP, signal.SIGSTOP])
def test_a_suspended_run_moves_nothing_until_it_goes_on(team, launch, number):
    run = driving(launch, team(r=["Pilot", "Motor", "Trap"], clock=["Pilot"]))
    run.process.send_signal(number)
    launcher = psutil.Process(run.process.pid)
    run.wait_until(lambda: launcher.status() == psutil.STATUS_STOPPED)
    assert number == signal.SIGSTOP or words(run)[-1] == "0.0"
    run.wait_for_last("motor", "0.0", seconds=3)
    time.sleep(0.3)  # Six more commands.
    assert words(run)[-1] == "0.0"
    run.process.send_signal(signal.SIGCONT)
    run.wait_for_last("motor", "1.0")
    result = run.finish()
    assert result["success"]
    assert result["dropped"]["/r/velocity"]["suspended"] >= 5


def test_under_nohup_a_run_outlasts_its_terminal(team, launch):
    options = {"prefix": ["nohup"], "stdin": subprocess.DEVNULL}
    run = driving(launch, team(r=["Pilot", "Motor", "Trap"]), **options)
    run.process.send_signal(signal.SIGHUP)
    before = len(words(run))
    run.wait_until(lambda: len(words(run)) > before + 10)
    assert run.finish()["finished_by"] == "r.trap"


def test_a_stop_and_a_parameter_outlast_a_power_cut_and_only_the_stop_a_ctrl_c(team, launch, covey):
    target = team(r=["Pilot", "Motor"])
    run = driving(launch, target)
    assert covey("param", "set", "r.pilot.speed", "0.5").returncode == 0
    assert covey("halt").stdout == "r: stopped\nteam: the emergency stop is ON\n"
    assert words(run)[-1] == "0.0"
    for speed, number in (("0.5", signal.SIGKILL), ("1.0", signal.SIGINT)):
        run.process.send_signal(number)
        run.process.communicate()
        before, run = len(words(run)), launch(target)
        run.pids()
        covey("echo", "/r/velocity", "--limit", 3)
        assert set(words(run, before)) == {"0.0"}
        assert covey("halt", "--release").returncode == 0
        run.wait_for_last("motor", speed)
        assert covey("halt").returncode == 0


def test_after_a_power_cut_the_first_thing_is_a_stop(team, launch):
    run = driving(launch, target := team(r=["Pilot", "Motor"]))
    for pid in (run.process.pid, run.motor_pid):
        os.kill(pid, signal.SIGSTOP)
    for pid in (run.motor_pid, run.process.pid):
        os.kill(pid, signal.SIGKILL)
    run.process.communicate()
    before, run = len(words(run)), launch(target)
    run.wait_until(lambda: len(words(run, before)) > 1)
    assert words(run, before - 1)[:3] == ["1.0", "0.0", "1.0"]


def test_a_damaged_record_of_stops_counts_as_a_stop(team, launch, covey, tmp_path):
    run = driving(launch, target := team(r=["Pilot", "Motor"]))
    covey("halt")
    covey("halt", "--release")
    run.process.send_signal(signal.SIGINT)
    run.result()
    (saved,) = (tmp_path / "state").rglob("*.stops")
    saved.write_bytes(bytes(20))
    run = launch(target)
    run.wait_for_last("motor", "0.0")
    assert "counts as an emergency stop" in run.process.stderr.readline()
    run.pids()
    assert covey("halt", "--release").returncode == 0
    run.wait_for_last("motor", "1.0")
