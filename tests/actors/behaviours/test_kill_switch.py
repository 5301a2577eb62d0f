import numpy as np
import pytest

from covey.actors.behaviours.kill_switch import KillSwitch
from covey.messages.geometry import Pose, PoseEstimate
from covey.messages.tethering import Guard, KillSwitchReset
from covey.testing import Simulation


@pytest.fixture
def team():
    return Simulation({"robot": [KillSwitch]}, supervise=True)


def guard_after(team, spread, estimates=20):
    for _ in range(estimates):
        team.send("pose", PoseEstimate(team.now, Pose(), np.diag([spread**2, 0.0, 0.0])))
        team.run(0.1)
    return team.last("kill_switch").guard


def test_it_waits_until_the_particles_have_stayed_together(team):
    assert guard_after(team, 2.0) is Guard.WAITING
    assert guard_after(team, 0.3, estimates=9) is Guard.WAITING
    assert guard_after(team, 0.3, estimates=1) is Guard.ARMED


@pytest.mark.parametrize("spread", [0.4, np.nan])
def test_one_wide_cloud_trips_it_and_only_an_operator_resets_it(team, spread):
    team.send("reset", KillSwitchReset())  # An early one is not saved up.
    guard_after(team, 0.02)
    assert guard_after(team, spread, estimates=1) is Guard.TRIPPED
    assert guard_after(team, 0.02, estimates=200) is Guard.TRIPPED
    team.send("reset", KillSwitchReset())
    assert guard_after(team, 0.4) is Guard.WAITING
    assert guard_after(team, 0.02) is Guard.ARMED


@pytest.mark.parametrize("what", ["actor", "process"])
def test_a_restart_does_not_reset_it_even_with_an_old_reset_retained(team, what):
    team.send("reset", KillSwitchReset())
    guard_after(team, 0.02)
    guard_after(team, 0.4, estimates=1)
    before, sent = team.actor(KillSwitch), len(team.messages("kill_switch"))
    guard_after(team, 0.02, estimates=1)
    if what == "actor":
        team.send("pose", PoseEstimate(team.now, Pose(), np.zeros(0)))
        team.send("pose", PoseEstimate(team.now, Pose(), np.zeros((3, 3))))
    else:
        team.kill("robot")
    team.run(2.0)
    assert team.actor(KillSwitch) not in (None, before)
    guard_after(team, 0.02)
    assert {state.guard for state in team.messages("kill_switch")[sent:]} == {Guard.TRIPPED}
