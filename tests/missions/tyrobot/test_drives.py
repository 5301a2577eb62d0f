import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from covey.missions.tyrobot.speed_loop import SpeedGains, SpeedLoop, step_response
from covey.missions.tyrobot.surveys import Timetable, pulse_survey, sine_survey
from covey.missions.tyrobot.tyrobot import Pit, Tyrobot


def body(line=2.0, noise=0.0, gravity=9.81):
    return Tyrobot((1.0, line), gravity, 0.0, noise, np.random.default_rng(0))


def test_run_3_responds_as_its_transfer_function_does():
    kp, ki, kd, n = 1.451, 0.017, -0.519, 2.43
    above = [kp + kd * n, kp * n + ki, ki * n]
    response = step_response(SpeedGains())
    times = response.step_s * np.arange(len(response.speeds))
    _, exact = signal.step((above, np.polyadd([1, n, 0, 0], above)), T=times)
    assert response.speeds == pytest.approx(exact, abs=0.005)
    assert response.rise_s == pytest.approx(1.11, abs=0.02)
    assert response.overshoot == pytest.approx(0.056, abs=0.002)
    assert response.settling_s == pytest.approx(3.4, abs=0.05)


def test_a_loop_that_never_gets_there_has_no_times():
    response = step_response(SpeedGains(kp=0.01, ki=0.0, kd=0.0))
    assert (response.rise_s, response.settling_s) == (None, None)


@pytest.mark.parametrize("gains", [SpeedGains(), SpeedGains(ki=20.0), SpeedGains(kd=-3.0)])
def test_no_command_and_no_gains_take_a_drive_past_its_limit(gains):
    robot, loops, top = body(noise=0.1), [SpeedLoop(gains), SpeedLoop(gains)], 0.0
    for tick in range(4000):
        wanted = 5.0 if tick // 700 % 2 else -5.0
        speeds = robot.read_encoders()[1]
        robot.tick([loop.effort(wanted, v) for loop, v in zip(loops, speeds, strict=True)])
        top = max(top, *map(abs, robot.velocity))
    assert 0.17 < top <= 0.2


def test_a_jammed_drive_does_not_wind_up():
    loop = SpeedLoop(SpeedGains(ki=1.0))
    assert [loop.effort(0.15, 0.0) for _ in range(6000)][-1] == 1
    assert abs([loop.effort(0.0, 0.0) for _ in range(600)][-1]) < 0.5


@pytest.mark.parametrize("gravity", [9.81, 1.62])
def test_a_sudden_stop_swings_the_platform_as_a_pendulum(gravity):
    robot, rate, swings = body(line=8.0, gravity=gravity), math.sqrt(gravity / 8.0), []
    robot.velocity[0] = 0.1
    for _ in range(round(0.9 * math.pi / rate / 0.005)):
        robot.tick(None)
        swings.append(robot.platform[0] - robot.position[0])
    assert max(swings) == pytest.approx(0.1 / rate, rel=0.08)
    assert np.argmax(swings) * 0.005 == pytest.approx(math.pi / 2 / rate + 0.125, rel=0.04)


def test_the_pulse_path_sweeps_the_floor_twice_and_climbs_again():
    corners = Timetable(pulse_survey(Pit(6.0, 4.5, 1.0), 3.0, 0.1, 205.0)).corners
    expected = [
        (1, 1),
        (5, 1),
        (5, 2.5),
        (1, 2.5),
        (1, 3.5),
        (5, 3.5),
        (1, 3.5),
        (1, 2.5),
        (2, 2.5),
    ]
    assert corners == pytest.approx(np.array(expected))


def test_the_sine_path_winds_down_from_the_middle():
    x, depth = Timetable(sine_survey(Pit(), 2.0, 0.15, 140.0)).corners.T
    down = depth > 1
    assert x[down] == pytest.approx(3 + 2 * np.sin(math.pi * (depth[down] - 1)))
    assert depth.max() > 3.5


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.sampled_from([pulse_survey, sine_survey]),
    st.builds(Pit, st.floats(2.5, 200), st.floats(2.5, 50), st.floats(0.6, 1)),
    st.floats(0.2, 100),
    st.floats(0.01, 0.17),
    st.floats(1, 2000),
)
def test_a_survey_keeps_to_its_pit_its_speed_and_its_time(plan, pit, period, speed, seconds):
    survey = plan(pit, period, speed, seconds)
    table = Timetable(survey)
    assert np.hypot(*survey.velocities.T).max() <= speed * (1 + 1e-6)
    assert (table.corners >= pit.offset_m - 1e-6).all()
    assert (table.corners <= np.subtract((pit.width_m, pit.depth_m), pit.offset_m - 1e-6)).all()
    assert table.seconds == seconds
    assert table.position([-1.0, seconds + 1]) == pytest.approx(table.corners[[0, -1]])
    assert not table.velocity(seconds).any()
