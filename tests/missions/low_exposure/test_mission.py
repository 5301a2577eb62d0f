import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from covey.actors.planners.errors import NoRoute, PlanningError
from covey.missions.low_exposure.aircraft import fly
from covey.missions.low_exposure.airspace import Airspace
from covey.missions.low_exposure.corridor import Corridor
from covey.missions.low_exposure.integer_program import OutOfTime
from covey.missions.low_exposure.polygons import DISC, FAN, clip, extent, unit
from covey.missions.low_exposure.radar import detection_probability
from covey.missions.low_exposure.routes import quickest_routes
from covey.testing import Simulation

START, GOAL = (350e3, 125e3), (340e3, 0.0)


def detected_steps(route, airspace):
    """For each radar and step, whether the nonlinear model sees the aircraft at any time in it."""
    times = (np.arange(100 * (len(route) - 1)) + 0.5) * airspace.step_s / 100
    poses, banks = fly(route, airspace.step_s, times)
    chances = [
        detection_probability(poses, airspace.altitude_m, radar, banks * airspace.banking)
        for radar in airspace.radars
    ]
    return (np.reshape(chances, (len(chances), -1, 100)) > airspace.threshold).any(axis=2)


def checked_steps(airspace, start=START, goal=GOAL):
    [route] = quickest_routes(airspace, [start], [goal], time_limit_s=200)
    np.testing.assert_allclose(route[[0, -1]], [start, goal], atol=0.01)
    assert np.hypot(*np.diff(route, axis=0).T).max() < airspace.leg_m + 0.01
    for steps in detected_steps(route, airspace):
        assert "1" * airspace.lock_steps not in "".join(map(str, steps.astype(int)))
    return len(route) - 1


def test_the_example_never_arrives_later_for_a_higher_threshold_or_with_lock_loss():
    strict, lenient = (
        [checked_steps(Airspace(threshold=t, lock_steps=lock)) for t in (0.5, 0.6, 0.7)]
        for lock in (1, 4)
    )
    straight = math.ceil(math.dist(START, GOAL) / 7500)
    assert strict[0] > strict[1] > strict[2] == straight
    assert strict[0] > lenient[0] >= lenient[1] >= lenient[2] == straight


@pytest.mark.long
@pytest.mark.parametrize("lock_steps", [1, 2])
def test_narrowing_the_corridor_loses_no_quicker_route(monkeypatch, lock_steps):
    problem = Airspace(step_s=120, lock_steps=lock_steps), (360e3, 70e3), (320e3, 0.0)
    narrowed = checked_steps(*problem)
    monkeypatch.setattr(Corridor, "_narrow", lambda self: True)
    monkeypatch.setattr(Corridor, "guesses", lambda self, lock_steps: ())
    assert checked_steps(*problem) == narrowed


def test_a_route_hides_from_two_radars_and_while_it_banks():
    two = Airspace(radars=((0, 0), (690e3, 60e3)), step_s=60)
    assert checked_steps(two, (380e3, 20e3), (310e3, 20e3)) >= 5
    assert checked_steps(Airspace(banking=True, step_s=60), (470e3, 30e3), (420e3, 0.0)) >= 4


def test_two_aircraft_that_would_meet_head_on_keep_apart():
    ends = [(400e3, 0.0), (400e3, 100e3)]
    one, other = quickest_routes(Airspace(separation_m=20e3), ends, ends[::-1])
    times = np.arange(0, 30 * (min(len(one), len(other)) - 1), 0.5)
    apart = fly(one, 30, times)[0] - fly(other, 30, times)[0]
    assert np.hypot(*apart[:, :2].T).min() >= 20e3


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"goals": [(20e3, 0)]}, PlanningError, r"goal \(20, 0\) km is inside .* any heading"),
        ({"starts": [(0, 0)]}, PlanningError, r"the start \(0, 0\) km is inside"),
        ({"goals": [(math.nan, 0)]}, PlanningError, "must be x and y"),
        ({"goals": []}, PlanningError, "1 starts and 0 goals"),
        ({"starts": [START] * 2, "goals": [GOAL] * 2}, PlanningError, "separation"),
        ({"max_steps": 18}, NoRoute, "infeasible: no route .* within 18 steps"),
        ({"time_limit_s": 1e-9}, OutOfTime, "out of time"),
    ],
)
def test_a_flight_that_cannot_be_planned_says_why(changes, error, words):
    with pytest.raises(error, match=words):
        quickest_routes(Airspace(), **{"starts": [START], "goals": [GOAL], **changes})


@settings(max_examples=25)
@given(st.lists(st.tuples(st.floats(0, 6.28), st.floats(0.05, 1.2)), min_size=1, max_size=5))
def test_a_clipped_polygon_reaches_as_far_as_a_linear_program_says(cuts):
    angles, limits = np.transpose(cuts)
    rows, bounds = np.vstack([FAN, unit(angles)]), np.append(extent(DISC), limits)
    best = linprog([-1, 0], rows, bounds, bounds=(None, None))
    assert extent(clip(DISC, unit(angles), limits))[0] == pytest.approx(-best.fun, abs=1e-4)


def mission(**settings):
    return Simulation("low-exposure", set={"time_scale": 300.0, **settings}).run_to_end()


def test_two_aircraft_fly_the_mission_undetected():
    result = mission(vehicles=2)
    assert result.success
    assert result.figures["detected_s"] == 0
    assert 0.49 < result.figures["max_probability"] <= 0.5
    assert result.figures["total_flight_s"] == 2 * result.figures["arrival_s"]


@pytest.mark.parametrize(
    ("settings", "outcome"),
    [
        ({"base.planner.airspace": {"threshold": 0.7}}, "detected"),
        ({"base.planner.airspace": {"threshold": 0.7}, "lock_steps": 4}, "locked on"),
        ({"base.planner.airspace": {"speed_m_s": 300.0}}, "too fast"),
        ({"max_steps": 18}, "infeasible"),
        ({"time_limit_s": 0.5}, "out of time"),
    ],
)
def test_the_judge_fails_a_bad_plan_or_none_and_says_which(settings, outcome):
    result = mission(**settings)
    assert not result.success
    assert result.figures["outcome"].startswith(outcome)
