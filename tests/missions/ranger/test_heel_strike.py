import dataclasses

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from covey.missions.ranger.estimators import ModelBased, SensorOnly
from covey.missions.ranger.pendulum import NO_NOISE, WalkNoise
from covey.missions.ranger.search import Walks, divergence_threshold, mean_errors, study


def only(**noise):
    return Walks.simulate(dataclasses.replace(NO_NOISE, **noise), 1, 10.0, seed=1)


@pytest.fixture(scope="module")
def quiet():
    return only()


def test_the_pendulum_swings_as_scipy_says_and_strikes_at_the_bottom(quiet):
    exact = solve_ivp(
        lambda _, y: (y[1], -9.81 * np.sin(y[0])),
        (0, 10),
        (0, 0.55),
        "DOP853",
        t_eval=np.linspace(0, 10, 5001),
        events=lambda _, y: y[0],
        rtol=1e-12,
        atol=1e-12,
    )
    assert quiet.angle[:, 0] == pytest.approx(exact.y[0], abs=1e-8)
    strikes = 0.002 * np.flatnonzero(np.isfinite(quiet.geometric[:, 0]))
    assert strikes == pytest.approx(exact.t_events[0], abs=0.002)


def test_each_noise_shows_only_where_it_belongs(quiet):
    assert np.std(only(gyro_rad_s=0.0041).gyro - quiet.gyro) == pytest.approx(0.0041, rel=0.05)

    shaken = np.flatnonzero(only(collision_rad_s=0.5).gyro != quiet.gyro)
    strikes = np.flatnonzero(np.isfinite(quiet.geometric))
    assert (shaken - strikes[np.searchsorted(strikes, shaken) - 1]).max() in (74, 75)

    rough = only(floor_m=0.004)
    assert 0.002 < np.nanmax(np.abs(rough.geometric - rough.angle)) * 0.35 <= 0.004
    assert np.array_equal(rough.gyro, quiet.gyro)

    pushed = only(process_rad_s2=0.5)
    pushes = (np.diff(pushed.gyro[:, 0]) / 0.002 + 9.81 * np.sin(pushed.angle[1:, 0])).reshape(
        40, -1
    )
    assert 0.4 < np.abs(pushes).max() < 0.52
    assert np.ptp(pushes, axis=1).max() < 0.04


@pytest.mark.parametrize("s_ms", [0.2, 1.0])
def test_the_best_decay_is_where_the_lag_cancels_the_lead(quiet, s_ms):
    s_fd = np.arange(33.0, 984.0, 5.0)
    heights = mean_errors(quiet, ModelBased, s_fd, s_ms, 0.1)
    assert s_fd[heights.argmin()] * 0.002 == pytest.approx(2 / 3, abs=0.01)


def test_the_filter_diverges_above_1000(quiet):
    stable, diverged = mean_errors(quiet, ModelBased, np.array([995.0, 1005.0]), 1.0, 0.0)
    assert stable < 0.001
    assert diverged > 1000
    assert divergence_threshold() == 1000


def test_the_model_alone_ignores_the_gyro_and_cannot_see_a_push(quiet):
    exact = mean_errors(quiet, ModelBased, 333.0, 0.0, 0.0)
    assert exact < 0.35 * 1e-4
    assert mean_errors(only(gyro_rad_s=0.5), ModelBased, 333.0, 0.0, 0.0) == exact
    pushed = only(process_rad_s2=0.5)
    assert mean_errors(pushed, ModelBased, 333.0, 0.0, 0.0) > 0.35 * 0.01
    assert mean_errors(pushed, SensorOnly, 0.0) < 0.35 * 1e-5


def test_candidates_side_by_side_score_as_each_does_alone():
    walks, errors = Walks.simulate(WalkNoise(), 2, 5.0, seed=2), []
    for gyro, geometric in zip(walks.gyro.T, walks.geometric.T, strict=True):
        angle, rate = 0.0, gyro[0]
        for reading, level in zip(gyro[1:], geometric[1:], strict=True):
            rate += (0.7 * -9.81 * np.sin(angle) + 0.3 * 200 * (reading - rate)) * 0.002
            angle += rate * 0.002
            if np.isfinite(level):
                errors.append(0.35 * abs(angle - level))
                angle = 0.9 * angle + 0.1 * level
    heights = mean_errors(walks, ModelBased, np.array([100.0, 200.0]), 0.3, 0.1)
    assert heights[1] == pytest.approx(np.mean(errors))


@pytest.mark.long
def test_the_model_gains_little_on_a_rough_floor_and_much_in_a_calm_on_a_smooth_one():
    rough = study(WalkNoise(), 6, 60.0, seed=5)
    assert -0.01 < rough.gain < 0.05
    assert rough.best[2] <= 0.2
    calm = study(WalkNoise(floor_m=0.0, process_rad_s2=0.0), 2, 30.0, seed=5)
    assert calm.gain > 0.8
    assert calm.best[1] == 0
