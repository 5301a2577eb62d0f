import json
import signal
import time

import pytest

from covey import InputError
from covey.testing import Simulation
from tests.launching import write_team

JOINED = ["lost late", "late keep-right", "back late"]


def write_crew(folder, extra, *robots, noted=True):
    notes = {"folder": str(folder)} if noted else {}
    crew = {name: ["Pilot", ("Motor", notes)] for name in robots}
    base = ["Base", ("Diary", notes)]
    return write_team(folder, "deploy/latecomers.py", extra, **crew, base=base)


def heard_of_late(lines):
    """The news of a robot and its first answer travel by different ways, in either order."""
    lost, *rest = (" ".join(line) for line in lines if "late" in line)
    return [lost, *sorted(rest, reverse=True)]


def replays(covey):
    verdict = json.loads(covey("replay", "run.mcap", "--verify", "--json").stdout)
    return verdict["success"] and not (verdict["differences"] or verdict["gaps"])


@pytest.fixture
def simulate(tmp_path):
    def simulate(extra="robots.late.joins_at_s = 3", **options):
        target = tmp_path / write_crew(tmp_path, extra, "early", "late", noted=False)
        target.write_text(target.read_text().replace('"latecomers:', '"tests.deploy.latecomers:'))
        return Simulation(target, **options)

    return simulate


def test_the_team_works_without_it_until_it_joins_and_gets_what_was_retained(simulate):
    with simulate() as simulation:
        simulation.run(2.9)
        assert simulation.actor("late.motor") is None
        assert simulation.actor("early.motor").notes[-1] == 1.0
        simulation.run(1)
        assert simulation.times("/late/velocity")[0] == 3.0
        assert not simulation.actor("late.pilot").restarted
        assert heard_of_late(map(str.split, simulation.actor("base.diary").notes)) == JOINED
        result = simulation.finish()
    assert (result.success, result.never_joined, result.failures) == (True, [], [])


def test_a_run_that_it_never_joins_succeeds_and_says_so(simulate):
    result = simulate("robots.late.joins_later = true").run_to_end(2)
    assert (result.success, result.never_joined, result.failures) == (True, ["late"], [])


def test_an_actor_in_an_earlier_robots_process_is_there_from_the_start(simulate):
    body = 'actors.body = { type = "tests.deploy.latecomers:Noter", process = "base" }'
    with simulate(f"robots.late.joins_at_s = 3\nrobots.late.{body}") as simulation:
        assert simulation.actor("late.body") is not None
        assert simulation.actor("late.pilot") is None


def test_joins_later_false_outranks_a_time(simulate):
    with simulate("robots.late.joins_later = false\nrobots.late.joins_at_s = 3") as simulation:
        assert simulation.times("/late/velocity") == [0.0]


@pytest.mark.parametrize("network", [None, {"delay_s": 0.3, "loss": 0.5}])
def test_a_stop_that_holds_applies_before_it_can_move(simulate, network):
    faults = [{"kind": "halt", "process": "base", "at_s": 1}, {"kind": "release", "at_s": 8}]
    with simulate(faults=faults, network=network) as simulation:
        simulation.run(7.9)
        assert set(simulation.actor("late.motor").notes) == {0.0}
        simulation.run(1)
        assert simulation.actor("late.motor").notes[-1] == 1.0


def test_it_does_not_start_while_it_cannot_hear_the_team(simulate):
    with simulate() as simulation:
        simulation.cut("late")
        simulation.run(6)
        assert not simulation.messages("/late/velocity")
        simulation.heal()
        simulation.run(0.3)
        assert simulation.messages("/late/velocity")


@pytest.mark.parametrize("joins_at_s", [0.5, 1.8, 1.9, 2.0, 3])
def test_it_is_back_once_however_long_its_first_frame_takes(simulate, joins_at_s):
    extra = f"robots.late.joins_at_s = {joins_at_s}"
    with simulate(extra, network={"delay_s": 0.3}) as simulation:
        simulation.run(6)
        assert heard_of_late(map(str.split, simulation.actor("base.diary").notes)) == JOINED


def test_it_is_not_back_for_a_robot_that_cannot_hear_it(simulate):
    with simulate("robots.late.joins_at_s = 0.5") as simulation:
        simulation.cut("late", "base")
        simulation.run(4)
        assert simulation.actor("base.diary").notes.count("lost late") == 1
        assert "back late" not in simulation.actor("base.diary").notes
        simulation.heal()
        simulation.run(1)
        assert heard_of_late(map(str.split, simulation.actor("base.diary").notes)) == JOINED


@pytest.mark.parametrize("seed", range(4))
def test_the_contracts_hold_under_random_faults(simulate, seed):
    extra = "robots.late.joins_at_s = 4\nrun.duration = 10"
    result = simulate(extra, faults="random", seed=seed, supervise=True).run_to_end()
    assert (result.success, result.broken) == (True, [])


@pytest.mark.parametrize(
    ("extra", "complaint"),
    [
        ("\n".join(f"robots.{r}.joins_later = true" for r in ("early", "late", "base")), "all of"),
        ('robots.late.joins_at_s = 1\nrobots.late.process = "base"', "a process of its own"),
        ("robots.late.joins_at_s = -1", "robots.late.joins_at_s: must be at least 0"),
    ],
)
def test_what_cannot_join_later_is_refused(simulate, extra, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate(extra)


@pytest.mark.long
@pytest.mark.parametrize("duration", [2, 4])
def test_a_simulation_replays_whether_it_joined_or_not(tmp_path, covey, duration):
    target = write_crew(tmp_path, "robots.late.joins_at_s = 3", "late", noted=False)
    done = covey("sim", target, "--duration", duration, "--record", "run.mcap")
    assert ("never joined: late" in done.stdout) == (duration < 3)
    assert replays(covey)


@pytest.fixture
def loading(tmp_path, launch):
    """A live team whose latecomer is still loading."""
    (tmp_path / "hold-late").touch()
    target = write_crew(tmp_path, "robots.late.joins_later = true", "early", "late")
    run = launch(target, "--record", "run.mcap", env={"GATES": str(tmp_path)})
    run.wait_for_last("early", "1.0")
    run.wait_for_file("loading")
    return run


@pytest.mark.long
def test_live_a_stop_given_while_it_loads_applies_before_it_can_move(loading, covey, tmp_path):
    done = covey("halt")
    assert done.returncode == 0
    assert "late: has not joined, and will be held too" in done.stdout
    (tmp_path / "hold-late").unlink()
    loading.wait_until(lambda: len(heard_of_late(loading.lines("base"))) == 3)
    assert heard_of_late(loading.lines("base")) == JOINED
    assert {line[0] for line in loading.lines("late")} == {"0.0"}
    assert "late: released" in covey("halt", "--release").stdout
    loading.wait_for_last("late", "1.0")
    result = loading.finish()
    assert (result["success"], result["never_joined"], result["failures"]) == (True, [], [])
    assert replays(covey)


@pytest.mark.long
def test_live_it_does_not_move_until_its_launcher_has_said_what_holds(loading, tmp_path):
    loading.process.send_signal(signal.SIGSTOP)
    (tmp_path / "hold-late").unlink()
    loading.wait_for_file("late")
    time.sleep(1)  # Twenty commands.
    assert not loading.lines("late")
    loading.process.send_signal(signal.SIGCONT)
    loading.wait_for_last("late", "1.0")
    assert loading.finish()["success"]


@pytest.mark.long
def test_live_a_run_ends_cleanly_while_it_still_loads(loading, covey):
    result = loading.finish()
    assert (result["success"], result["never_joined"], result["failures"]) == (True, ["late"], [])
    assert replays(covey)
