import dataclasses
import json

import numpy as np
import pytest

from covey.missions.team_localization.simulated_run import simulate_run
from covey.testing import Simulation
from covey.tools.plots.run import save_plot
from tests.formats.mrclam_files import write_run

PLOT = "covey.missions.team_localization.drawing:draw_team"


def play(seed=0, record=None, faults=(), **variables):
    with Simulation(
        "team-localization", seed=seed, set=variables, record=record, faults=list(faults)
    ) as team:
        return team, team.run_to_end()


def test_files_are_played_and_scored_and_unknown_barcodes_counted(tmp_path):
    run = simulate_run(12.0, np.random.default_rng(3))
    unmapped = next(code for code, subject in run.subjects.items() if subject == 20)
    del run.landmarks[20]
    first = run.robots[0]
    strays = [(3.05, 777, 2.0, 0.1), (4.05, 777, 2.0, 0.1), (5.05, unmapped, 2.0, 0.1)]
    first = dataclasses.replace(
        first, readings=np.vstack([first.readings, strays]), truth=first.truth[:60]
    )
    run = dataclasses.replace(run, robots=(first, *run.robots[1:]))
    codes = np.concatenate([r.readings[r.readings[:, 0] <= 12, 1] for r in run.robots]).tolist()

    team, result = play(data=str(write_run(run, tmp_path / "run")), record=tmp_path / "run.mcap")
    assert result.success
    assert result.figures["unknown_barcodes"] == sum(
        code not in run.subjects or code == unmapped for code in codes
    )
    squares = []
    for number, robot in enumerate(run.robots, 1):
        for belief in team.messages(f"/robot{number}/pose"):
            if (row := round(belief.time * 10)) < len(robot.truth) - 1:
                _, x, y, _ = robot.truth[row]
                squares.append((belief.pose.x - x) ** 2 + (belief.pose.y - y) ** 2)
    assert result.figures["rmse_m"] == pytest.approx(np.sqrt(np.mean(squares)), abs=2e-4)
    save_plot(tmp_path / "run.mcap", tmp_path / "run.png", PLOT)
    assert (tmp_path / "run.png").stat().st_size > 20_000


def test_a_missing_file_is_named_with_exit_status_2(covey, tmp_path):
    folder = write_run(simulate_run(1.0, np.random.default_rng(0)), tmp_path / "run 6")
    (folder / "Robot4_Measurement.dat").unlink()
    done = covey("sim", "team-localization", "--set", "data=run 6")
    assert done.returncode == 2
    assert "run 6: Robot4_Measurement.dat is missing" in done.stderr


def test_hidden_landmarks_are_not_read_and_lost_hails_stay_lost():
    team, result = play(seconds=15.0, landmarks=2, loss=0.5)
    landmarks = {code for code, subject in team.last("/world/arena").barcodes if subject > 5}
    for number in range(1, 6):
        frames = team.messages(f"/robot{number}/barcodes")
        read = {code for frame in frames for code, _, _ in frame.readings}
        assert bool(read & landmarks) == (number == 2)
    assert 0 < result.figures["answers"] < 0.5 * result.figures["hails"]


@pytest.mark.long
def test_without_sharing_the_blind_fail_and_with_it_they_pass_despite_a_crash():
    assert not play(seed=5, landmarks=1, sharing=False, seconds=80.0)[1].success
    crash = {"kind": "crash", "process": "robot3", "at_s": 20}
    figures = play(seed=5, landmarks=1, seconds=80.0, delay_s=0.2, faults=[crash])[1].figures
    assert figures["outcome"] == "localized"
    assert figures["nees"] < 3.5


@pytest.mark.long
def test_run_6_is_localized_within_20_cm_with_honest_covariances(covey, shared_data):
    archive = shared_data / "MRCLAM_Dataset6.tar.gz"
    done = covey("sim", "team-localization", "--set", f"data={archive}", "--json", timeout=230)
    figures = json.loads(done.stdout)["figures"]
    assert figures["rmse_m"] <= 0.2
    assert 1.5 < figures["nees"] < 4.5
    assert figures["unknown_barcodes"] == 6
