import csv
import json
import signal
import subprocess
import sys
import time

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey import InputError
from covey.deploy.document import Text
from covey.tools.sweeps.shrinking import cut_down
from covey.tools.sweeps.spreadsheet import cell, claim_csv
from covey.tools.sweeps.trials import Outcome, Trial
from covey.tools.sweeps.variants import parse_seeds, parse_variants, split_values


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_race_is_found_and_the_printed_command_repeats_it(covey, sweep, shell, tmp_path):
    status, calm = sweep("the race.toml", "--seeds", "0-15", "--jobs", 1)
    assert (status, calm["figures"]["arrived"]) == (0, 16)
    done = covey("sweep", "the race.toml", "--seeds", "0-15", "--faults", "random", "--jobs", 1)
    assert done.returncode == 1
    (command,) = [line for line in done.stdout.splitlines() if "covey sim" in line]
    assert command.count("--fault ") == 1
    again = shell(f"{command} --json")
    (broken,) = json.loads(again.stdout)["broken"]
    assert again.returncode == 1
    assert f'"loaded before it\'s fired" is broken at {broken["time"]:.3f} s' in done.stdout
    failed = [row for row in rows(tmp_path / "the race-sweep-2.csv") if row["success"] == "false"]
    assert shell(failed[-1]["command"]).returncode == 1
    assert len(rows(tmp_path / "the race-sweep-1.csv")) == 16


def test_where_no_fault_matters_the_command_still_fails(sweep, shell):
    status, found = sweep("moody.toml", "--seeds", 3, "--faults", "random", "--set", "mood=raise")
    (run,) = found["runs"]
    assert status == 1
    assert "KeyError" in run["problem"]
    assert run["command"].endswith("""--fault 'kind="delay", delay_s=0.0'""")
    assert shell(run["command"]).returncode == 1


def test_under_faults_a_run_passes_without_arriving(sweep):
    status, found = sweep("moody.toml", "--seeds", 0, "--faults", "random", "--set", "mood=fail")
    assert (status, found["figures"]["passed"], found["figures"]["arrived"]) == (0, 1, 0)


@given(st.sets(st.sampled_from("abcdefgh")))
def test_faults_are_cut_down_to_those_that_give_the_same_kind_of_failure(needed):
    def run(trial):
        return Outcome(problems={"it" if needed <= set(trial.faults) else "another": "why"})

    failed = Outcome(problems={"it": "why"}, faults=list("abcdefgh"))
    assert cut_down(Trial(0, {}, random_faults=True), failed, run).trial.faults == sorted(needed)


def test_a_failure_that_a_new_process_does_not_repeat_is_said_to_be_so():
    repeat = cut_down(Trial(0, {}), Outcome(problems={"it": "why"}), lambda _: Outcome(True))
    assert "did NOT repeat" in repeat.note


def test_runs_that_die_hang_or_never_end_fail_and_the_rest_go_on(sweep):
    moods = "mood=die,hang,endless,fail,fine"
    status, found = sweep("moody.toml", "--seeds", 0, "--vary", moods, "--timeout", 2)
    died, hung, endless, failed, fine = (run["problem"] for run in found["runs"])
    assert status == 1
    assert "exited with status 7" in died
    assert "stuck" in hung
    assert "still going after 3600 s" in endless
    assert "did not arrive" in failed
    assert fine is None


def test_variants_make_a_product_and_text_stays_text_in_the_csv(sweep, tmp_path):
    vary = ["--vary", 'mood="=SUM(1,2)",@it', "--vary", "sizes=[1,2],[4]"]
    status, found = sweep("moody.toml", "--seeds", "7-8", *vary, "--csv", "out.csv", "--jobs", 1)
    assert status == 0
    assert found["runs"][1]["vary"] == {"mood": "=SUM(1,2)", "sizes": [1, 2]}
    assert [(row["said"], row["total"], row["seed"]) for row in rows(tmp_path / "out.csv")] == [
        (said, total, seed)
        for said in ("'=SUM(1,2)", "'@it")
        for total in ("-3", "-4")
        for seed in "78"
    ]


def test_a_bad_variant_is_refused_before_anything_runs(covey, racers, tmp_path):
    done = covey("sweep", "moody.toml", "--seeds", "0-1", "--vary", "sizes=[1],seven")
    assert (done.returncode, done.stdout) == (2, "")
    assert "with sizes=seven: moody.toml" in done.stderr
    assert not list(tmp_path.glob("*.csv"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_leaves_nothing_running_and_ctrl_c_keeps_the_rows(racers, tmp_path, number):
    arguments = ["moody.toml", "--seeds", "0-2", "--vary", "mood=fine,hang", "--jobs", "1"]
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "covey", "sweep", *arguments],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (tmp_path / "hanging").exists():
            assert process.poll() is None
            time.sleep(0.02)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(number)
        output = process.communicate(timeout=10)[0]
    alive = psutil.wait_procs(children, timeout=4)[1]
    assert children
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)
    if number == signal.SIGINT:
        assert process.returncode == 130
        assert "3 were not run" in output
        assert [row["seed"] for row in rows(tmp_path / "moody-sweep-1.csv")] == ["0", "1", "2"]


def test_an_existing_csv_is_replaced_only_by_force(tmp_path):
    (path := tmp_path / "kept.csv").write_text("kept")
    with pytest.raises(InputError, match="--force"):
        claim_csv(path, "team", force=False)
    assert claim_csv(path, "team", force=True).read_text() == "kept"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@A1", "\t=1", " =1", "\r1", "-inf"])
def test_text_that_a_spreadsheet_would_compute_is_neutralised(text):
    assert cell(text) == f"'{text}"


@given(st.floats(allow_nan=False, allow_infinity=False) | st.integers())
def test_numbers_stay_numbers(number):
    assert type(number)(cell(number)) == type(number)(cell(str(number))) == number


VALUES = st.recursive(st.integers(-9, 9) | st.text("a,[]{}'\"\\ "), st.lists, max_leaves=5)


@given(st.lists(VALUES, min_size=1))
def test_values_are_split_only_outside_quotes_and_brackets(values):
    texts = split_values(",".join(map(json.dumps, values)))
    assert [Text(text).parsed() for text in texts] == values


@pytest.mark.parametrize("text", ["", "5-4", "-1", "a-b", "0-1000000", "1-2-3", str(2**63)])
def test_bad_seeds_are_refused(text):
    with pytest.raises(InputError, match="--seeds"):
        parse_seeds(text)


@pytest.mark.parametrize("option", ["a", "=1", "a=", "a=1,,2", "a=[1,2", 'a="1', "set=1,2"])
def test_a_bad_vary_is_refused(option):
    with pytest.raises(InputError, match="--vary"):
        parse_variants([option], ["set"], 1)
