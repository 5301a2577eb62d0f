import math

import numpy as np
import pytest

from covey import InputError
from covey.missions.assembly.drawing import show_factory
from covey.missions.assembly.floor import Floor, Use
from covey.missions.assembly.leader.executive import Leader
from covey.testing import Simulation
from tests.tools.dashboard.showing import Shown


def truth(team):
    return team.last("/world/true_factory")


def holders(team, part):
    return [base for base in truth(team).bases if base.holding == part]


def pose_of(team, name):
    return next(b.pose for b in (*truth(team).bases, *truth(team).parts) if b.name == name)


def wait_for(team, condition):
    while not condition():
        before = team.now
        team.run(0.2)
        assert before < team.now < 1000, team.finish().figures


def kill_a_holder(team, part, when, process="{}"):
    wait_for(team, lambda: holders(team, part) and when(pose_of(team, part)))
    victim = holders(team, part)[0].name
    team.kill(process.format(victim))
    return victim


def is_parked(team, name):
    pose = pose_of(team, name)
    return Floor(1).zone_at((pose.x, pose.y)).use is Use.PARKING


def test_the_seven_robots_run_as_23_processes():
    assert len(Simulation("assembly")._plan.processes) == 23


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"spar_carriers": 3}, "at least 4"),
        ({"rib_catchers": 0}, "at least 1"),
        ({"ladders": 9}, "at most 8"),
        ({"spar_carriers": 13}, "parks 14 robots, not 15"),
        ({"named": [[], []]}, "named for 2 of 1 ladders"),
        ({"named": [["rib_carier1"]]}, 'Did you mean "rib_carrier1"'),
    ],
)
def test_a_crew_that_cannot_work_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        Simulation("assembly", set=settings)


def test_the_job_fails_by_name_when_the_only_rib_carrier_is_lost():
    settings = {"restarts": 0, "leader.executive.give_up_s": 1.0, "leader.executive.patience_s": 1}
    team = Simulation("assembly", set=settings, supervise=True)
    team.kill("rib_carrier1")
    outcome = team.run_to_end(20).figures["outcome"]
    assert outcome == "too few robots are left without rib_carrier1"


def test_all_stop_when_the_leader_dies_and_the_dashboard_shows_where():
    team = Simulation("assembly", seed=1, supervise=True)
    team.run(4)
    moving, status = truth(team), team.last("/leader/status")
    team.freeze("leader")
    team.run(3)
    stopped = truth(team)
    team.run(2)
    assert stopped.bases != moving.bases
    assert truth(team).bases == stopped.bases
    sent = ("/world/true_factory", stopped), ("/leader/status", status)
    kinds = [shape["kind"] for shape in Shown(*sent, by=show_factory).shapes()]
    assert kinds.count("body") == 7
    assert kinds.count("area") == 18 + len(status.reserved) > 18


def test_a_spar_stays_rigid_and_goes_on_when_a_carrier_is_lost_for_good_at_full_speed():
    team = Simulation("assembly", seed=2, set={"restarts": 0}, supervise=True)
    victim = kill_a_holder(team, "spar1.1", lambda pose: pose.y < 0.5)
    wait_for(team, lambda: abs(pose_of(team, "spar1.1").y + 6.5) < 0.003)
    assert is_parked(team, victim)
    assert len(holders(team, "spar1.1")) == 2
    result = team.finish()
    assert not result.broken
    assert result.figures["tows"] == 1


@pytest.mark.long
def test_an_external_robot_inserts_the_ribs_and_killed_processes_cost_only_time():
    team = Simulation("assembly", seed=3, set={"hybrid": True}, supervise=True)
    kill_a_holder(team, "spar1.1", lambda pose: pose.y < 3.4, "{}_controller")
    kill_a_holder(team, "spar1.1", lambda pose: pose.y < -1, "{}_tracker")
    kill_a_holder(team, "spar1.2", lambda pose: pose.theta < 1, "{}")
    kill_a_holder(team, "rib1.1", lambda pose: pose.y < 0, "{}*")
    wait_for(team, lambda: any(base.following for base in truth(team).bases))
    start, commands = pose_of(team, "rib_carrier1"), len(team.messages("/rib_carrier1/command"))
    wait_for(team, lambda: not any(base.following for base in truth(team).bases))
    end, lab_end = pose_of(team, "rib_carrier1"), team.actor("real.base").base.pose
    assert math.hypot(end.x - start.x, end.y - start.y) > 0.5
    assert len(team.messages("/rib_carrier1/command")) == commands
    assert (lab_end.x, lab_end.y) == pytest.approx((Leader.lab_seat.x, Leader.lab_seat.y), abs=0.02)
    wait_for(team, lambda: any(base.following for base in truth(team).bases))
    team.freeze("real")
    wait_for(team, lambda: sum(part.fastened for part in truth(team).parts) == 3)
    team.thaw("real")
    result = team.run_to_end()
    assert result.arrived, result.figures
    assert not result.broken
    assert (result.figures["handovers"], result.figures["shuffles"]) == (4, 2)
    ribs = np.array([(p.pose.x, p.pose.y, p.pose.theta) for p in truth(team).parts[2:]])
    wanted = [(x, -5.25, math.pi / 2) for x in (-2.9, -1.95, -1.0, -0.05, 0.9)]
    assert ribs == pytest.approx(np.array(wanted), abs=0.005)


@pytest.mark.long
def test_the_ladder_is_built_though_a_robot_of_each_kind_is_lost_for_good():
    named = [["rib_carrier2", "rib_catcher2"]]
    crew = {"rib_carriers": 2, "rib_catchers": 2, "restarts": 0, "named": named}
    team = Simulation("assembly", seed=4, set=crew, supervise=True)
    assert kill_a_holder(team, "rib1.1", lambda pose: pose.y < -5 and pose.x < 0) == "rib_carrier2"
    wait_for(team, lambda: is_parked(team, "rib_carrier2") and len(holders(team, "spar1.1")) == 3)
    team.kill("rib_catcher2")
    victim = kill_a_holder(team, "spar1.2", lambda pose: pose_of(team, "rib1.2").y < 0)
    result = team.run_to_end()
    assert result.arrived, result.figures
    assert not result.broken
    assert (result.figures["tows"], result.figures["shuffles"]) == (3, 2)
    assert all(is_parked(team, name) for name in ("rib_carrier2", "rib_catcher2", victim))
