import json
import subprocess
import sys

import pytest

from covey.messages.geometry import Pose, TruePose
from covey.messages.navigation import Goal, GoalState, JobReport
from covey.messages.worlds import Contact
from covey.missions.fleet.judge import FleetJudge
from covey.missions.fleet.messages import Errands
from covey.testing import Simulation
from tests.missions.fleet.benchmark import SAVED


def test_two_robots_run_three_errands():
    result = Simulation("fleet", set={"robots": 2, "goals": 3}, seed=1).run_to_end()
    assert result.success, result.figures
    assert (result.figures["goals_reached"], result.figures["collisions"]) == (3, 0)


def test_bad_goals_are_named_and_the_other_goes_on():
    places = [[8.5, 8.0], [40, 2], [14.0, 5.5]]
    start = {f"robot1.{actor}.start_pose": [13, 5.5, 0] for actor in ("body", "localizer")}
    result = Simulation("fleet", set={"robots": 1, "places": places, **start}).run_to_end()
    assert (result.success, result.figures["outcome"]) == (False, "2 of 3 goals not reached")
    assert result.figures["errors"] == [
        "the goal (8.5, 8) is in a wall",
        "the goal (40, 2) is outside the map",
    ]


@pytest.mark.long
@pytest.mark.parametrize(
    ("settings", "error"),
    [
        (["robot2.body.start_pose=[8.5,8,0]"], "robot2"),
        (["robots=30", "radius_m=1"], "there is no room for robot"),
        (["map=nowhere.yaml"], "nowhere.yaml: No such file"),
    ],
)
def test_a_fleet_that_cannot_be_set_down_is_refused(covey, settings, error):
    done = covey("sim", "fleet", *(f"--set={setting}" for setting in settings))
    assert done.returncode == 2
    assert error in done.stderr
    assert "Traceback" not in done.stderr


def judged(*truths, contact=None):
    inputs = {"/robot1/true_pose": TruePose}
    sim = Simulation({"world": [FleetJudge], "robot1": []}, inputs=inputs)
    goal = Goal(5.0, 0.0)
    sim.send("/world/errands", Errands((goal,), 1))
    sim.send("/robot1/true_pose", TruePose(0.0, "robot1", Pose()))
    sim.send("/world/jobs", JobReport(0.0, 1, goal, GoalState.DRIVING, "robot1"))
    if not truths:
        return sim.run_to_end()
    for x in truths:
        sim.run(1)
        sim.send("/robot1/true_pose", TruePose(sim.now, "robot1", Pose(x)))
    if contact:
        sim.send("/world/contact", contact)
    sim.send("/world/jobs", JobReport(sim.now, 1, goal, GoalState.REACHED, "robot1"))
    sim.send("/world/errands", Errands((goal,), 0))
    return sim.run_to_end()


def test_the_judge_believes_the_truth_and_not_the_robot():
    assert judged(2.0, 4.8).figures["median_trip_s"] == 2
    figures = judged(2.0, 4.0).figures
    assert (figures["outcome"], figures["goals_reached"]) == ("1 of 1 goals not reached", 0)
    assert figures["errors"] == ["robot1 believed itself at its goal, 1.0 m away"]


def test_the_judge_fails_a_fleet_that_stands_or_hits_something():
    assert judged().figures["outcome"] == "deadlock"
    hit = judged(5.0, contact=Contact(1.0, "robot1", "wall", 0.02))
    assert (hit.success, hit.figures["collisions"]) == (False, 1)
    assert judged(5.0, contact=Contact(1.0, "robot1", "person1", 0.0, 0.5)).success


@pytest.mark.long
@pytest.mark.parametrize("building", SAVED)
def test_a_fleet_works_in_a_real_building_among_people_with_loss_and_a_death(
    covey, shared_data, building
):
    settings = [f"map={shared_data / 'maps' / SAVED[building]}", "robots=5", "goals=7"]
    settings += ["people=5", "obstacles=5", "loss=0.2"]
    death = 'kind="reboot",process="robot2",at_s=3,for_s=1e6'
    done = covey("sim", "fleet", "--json", "--fault", death, *(f"--set={s}" for s in settings))
    figures = json.loads(done.stdout)["figures"]
    assert (figures["goals_reached"], figures["collisions"]) == (7, 0)


@pytest.mark.long
def test_the_robots_stand_while_the_base_is_down_and_finish_when_it_is_back():
    outage = {"kind": "reboot", "process": "base", "at_s": 4, "for_s": 10}
    sim = Simulation("fleet", set={"robots": 3, "goals": 5}, faults=[outage])
    sim.run(9)
    before = [sim.last(f"/robot{n}/true_pose").pose for n in (1, 2, 3)]
    sim.run(4)
    assert [sim.last(f"/robot{n}/true_pose").pose for n in (1, 2, 3)] == before
    assert sim.run_to_end().figures["outcome"] == "all goals reached"


@pytest.mark.long
def test_a_deployment_in_another_folder_can_extend_it(covey, tmp_path):
    (tmp_path / "mine.toml").write_text('extends = "fleet"\nvars = { robots = 1, goals = 1 }')
    assert covey("sim", "mine.toml").returncode == 0


LATE_LOOPS = """
import gc
from numba.core.registry import CPUDispatcher
from covey.testing import Simulation

def loops():
    found = (one for one in gc.get_objects() if type(one) is CPUDispatcher)
    return {(one.__module__, one.__name__, str(form)) for one in found for form in one.signatures}

crash = {"kind": "crash", "process": "robot1", "at_s": 5}
sim = Simulation("fleet", set={"robots": 6, "goals": 8, "people": 4}, faults=[crash])
loaded = loops()
sim.run(25)
print(sorted(loops() - loaded))
"""


@pytest.mark.long
def test_no_loop_is_compiled_once_robots_move():
    """That takes seconds, so the process would be replaced as hung."""
    assert subprocess.check_output([sys.executable, "-c", LATE_LOOPS], text=True) == "[]\n"
