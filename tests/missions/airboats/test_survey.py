import math

import pytest

from covey.messages.geometry import Pose
from covey.missions.airboats.airboat import Airboat
from covey.missions.airboats.lake import outline
from covey.missions.airboats.messages import BoatState, LakeChart
from covey.missions.airboats.steering import STEERINGS
from covey.missions.airboats.survey import SILENCE_S, STUCK_S, LakeSurvey

CHART = LakeChart(outline(100, 56), 5.0)
HERE = BoatState(0.0, Pose(-30, 0, 0), (0.0, 0.0), 0.0)


def two_on_one_leg():
    first, second = LakeSurvey(CHART, 1), LakeSurvey(CHART, 2)
    for survey in (first, second):
        survey.course(HERE, 0.0)
    assert first.leg == second.leg
    statuses = first.status(HERE), second.status(HERE)
    first.hear(statuses[1], 0.0)
    second.hear(statuses[0], 0.0)
    return first, second


def test_of_two_claims_to_a_leg_just_one_stands():
    first, second = two_on_one_leg()
    assert first.leg is not None
    second.course(HERE, 0.2)
    assert second.leg not in (None, first.leg)


def test_a_silent_boat_loses_its_leg():
    first, second = two_on_one_leg()
    second.done = set(range(len(second.legs))) - {first.leg}
    second.course(HERE, SILENCE_S - 1)
    assert second.leg is None
    second.course(HERE, SILENCE_S + 1)
    assert second.leg == first.leg


def test_a_boat_that_makes_no_way_gives_its_leg_up():
    survey = LakeSurvey(CHART, 1)
    for now in (0, 1, STUCK_S + 2):
        survey.course(HERE, now)
    assert (survey.leg, survey.done) == (None, set())


@pytest.mark.parametrize("controller", ["pid", "feedback"])
@pytest.mark.parametrize("angle", [math.pi, math.pi / 2, -0.8])
def test_boats_that_would_meet_pass_clear_and_go_on(angle, controller):
    fleet, closest = [], math.inf
    for number, way in enumerate((0.0, angle), 1):
        survey, (x, y) = LakeSurvey(CHART, number), (20 * math.cos(way), 20 * math.sin(way))
        survey.done, survey.lines = set(range(len(survey.legs))), [((-x, -y), (x, y))]
        fleet.append((Airboat(x=-x, y=-y, theta=way), survey, STEERINGS[controller]()))
    for step in range(150):
        for boat, survey, steering in fleet:
            state = BoatState(0.0, Pose(boat.x, boat.y, boat.theta), boat.velocity, boat.turn_rate)
            fan = steering.steer(state, survey.course(state, step / 5).line, 0.2)
            for _, other, _ in fleet:
                other.hear(survey.status(state), step / 5)
            for _ in range(2):
                boat.step(fan.throttle, fan.angle, 0.1)
        closest = min(closest, math.dist(*((boat.x, boat.y) for boat, _, _ in fleet)))
    assert closest > 2.5
    assert fleet[0][0].x > 10
