"""The judge must find each kind of mishap, and must not take the leader's word."""

import dataclasses
import math

import numpy as np
import pytest

from covey.messages.geometry import Pose
from covey.missions.assembly.base import Kind
from covey.missions.assembly.factory import Factory, ToolRefused
from covey.missions.assembly.inspection import Inspection
from covey.missions.assembly.judge import AssemblyJudge
from covey.missions.assembly.ladder import Ladder
from covey.missions.assembly.messages import (
    JobStatus,
    ToolAction,
    ToolUse,
    TrueBase,
    TrueFactory,
    TruePart,
    VelocityPlan,
)
from covey.robots.plane import pose_from_local
from covey.testing import Simulation

LADDER = Ladder(1)


def scene(*bases, built=False, **moved):
    poses = {p.name: p.place if built else p.rack for p in LADDER.parts}
    poses.update({name.replace("_", "."): pose for name, pose in moved.items()})
    parts = (TruePart(name, pose, built and "rib" in name) for name, pose in poses.items())
    return TrueFactory(0.0, bases, tuple(parts))


def inspect(*scenes):
    inspection = Inspection(1)
    for each in scenes:
        inspection.take(each)
    return inspection


def rib_at(x, y, *others):
    return scene(TrueBase("rib_carrier1", Pose(x, y), "rib1.1"), *others, rib1_1=Pose(x, y))


@pytest.mark.parametrize(("y", "hit"), [(0.43, True), (0.45, False)])
def test_two_bases_that_pass_between_two_reports_are_seen(y, hit):
    still = TrueBase("a", Pose())
    seen = inspect(*(scene(still, TrueBase("b", Pose(x, y))) for x in (-0.3, 0.3)))
    assert seen.collision == ("b hit a" if hit else None)
    assert seen.clearance == pytest.approx(max(y - 0.44, 0), abs=1e-4)


def test_a_carried_rib_hits_another_part_or_a_robot_that_stands_about():
    assert inspect(rib_at(3.0, 2.6), rib_at(3.0, 2.8)).collision == "rib1.1 hit rib1.2"
    assert inspect(rib_at(1.1, 2.6), rib_at(1.1, 2.65)).collision == "rib_carrier1 hit rib1.2"
    idler = TrueBase("idler", Pose(1.0, 0.0))
    assert inspect(rib_at(0, 0.4, idler), rib_at(0, 0.3, idler)).collision is None
    assert inspect(rib_at(0, 0.3, idler), rib_at(0, 0.2, idler)).collision == "rib1.1 hit idler"


def spar_at(y, *holds):
    bases = (TrueBase(f"spar_carrier{n}", Pose(x, y), "spar1.1") for n, x in enumerate(holds))
    return scene(*bases, spar1_1=Pose(0, y))


def test_a_spar_needs_one_carrier_to_stand_and_two_to_move():
    assert inspect(spar_at(0, -1, 1), spar_at(0.1, -1, 1), spar_at(0.1, -1)).dropped is None
    assert inspect(spar_at(0, -1), spar_at(0.1, -1)).dropped == "spar1.1 was dropped"
    let_go = scene(TrueBase("spar_carrier0", Pose(-1, 0)), spar1_1=Pose())
    assert inspect(spar_at(0, -1), let_go).dropped == "spar1.1 was dropped"


def test_strain_is_counted_from_the_grip_and_not_from_the_last_report():
    seen = inspect(*(spar_at(0.1 * n, -1, 1 + 0.004 * n) for n in range(4)))
    assert seen.strain == pytest.approx(0.012)


@pytest.mark.parametrize(
    ("truth", "outcome"),
    [
        (scene(built=True), "built"),
        (scene(), "unfinished: 5 ribs are not fastened"),
        (scene(built=True, rib1_3=Pose(-1, -5.25, math.pi / 2 + 0.005)), "rib1.3 is 5.9 mm off"),
        (scene(built=True, spar1_2=Pose(-0.994, -4)), "is 6.0 mm off"),
    ],
)
def test_the_leader_s_claim_is_checked(truth, outcome):
    team = Simulation({"world": [AssemblyJudge]})
    team.send("/world/true_factory", truth)
    team.send("/leader/status", JobStatus(1, 5, (), (), done=True))
    result = team.finish()
    assert result.success == (outcome == "built")
    assert outcome in result.figures["outcome"]


def test_the_carriers_of_a_spar_drive_together_or_not_at_all():
    factory = Factory(1, {Kind.SPAR_CARRIER: 2}, np.random.default_rng(0), noise=0)
    grip, rack = ToolUse("spar_carrier1", ToolAction.GRIP, "spar1.1"), factory.poses["spar1.1"]
    with pytest.raises(ToolRefused, match="out of the reach"):
        factory.use(grip)
    for (name, base), x, slices in zip(factory.bases.items(), (-1, 1), (4, 2), strict=True):
        base.pose = pose_from_local(rack, Pose(x))
        factory.use(dataclasses.replace(grip, robot=name))
        base.command(VelocityPlan(0, ((1.0, 0.0, 0.0),) * slices), 0.0)
    for number in range(4):
        factory.step(number)
    assert factory.poses["spar1.1"].y == pytest.approx(rack.y + 0.1, abs=1e-4)
