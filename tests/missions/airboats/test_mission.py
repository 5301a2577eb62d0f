import numpy as np
import pytest
from scipy.spatial import KDTree

from covey.errors import InputError
from covey.missions.airboats.lake import Lake
from covey.testing import Simulation
from covey.tools.plots.run import save_plot

POND = {"length_m": 40.0, "width_m": 30.0, "boats": 2}


@pytest.mark.long
def test_a_pond_is_surveyed_and_drawn_and_its_coverage_is_what_the_tracks_give(tmp_path):
    with Simulation("airboats", set=POND, record=tmp_path / "pond.mcap") as team:
        result = team.run_to_end()
    assert result.success
    lake = Lake(team.last("/base/chart").shore)
    cells = lake.cells()[lake.offshore(lake.cells()) > 0]
    places = [(t.pose.x, t.pose.y) for t in team.messages("/world/true_pose") if t.time % 1 == 0]
    covered = np.mean(KDTree(places).query(cells)[0] <= 5.0)
    assert result.figures["coverage"] == pytest.approx(covered, abs=0.01)
    plot = "covey.missions.airboats.drawing:draw_survey"
    save_plot(tmp_path / "pond.mcap", tmp_path / "pond.png", plot)
    assert (tmp_path / "pond.png").stat().st_size > 20_000


def test_the_run_fails_by_itself_when_the_only_boat_dies():
    variables = {**POND, "boats": 1, "dropout": 1, "dropout_s": 10.0}
    result = Simulation("airboats", set=variables).run_to_end()
    assert not result.success
    assert result.figures["coverage"] < 0.5


def test_a_base_that_restarts_gets_its_map_back():
    team = Simulation("airboats", set=POND, supervise=True)
    team.run(15)
    before = np.isfinite(team.last("/base/water_map").values)
    team.kill("base")
    team.run(4)
    assert before.sum() > 50
    assert np.isfinite(team.last("/base/water_map").values)[before].all()


def test_the_fan_stops_when_the_boats_computer_freezes():
    team = Simulation("airboats", set=POND)
    team.run(5)
    assert team.actor("boat1.body").boat.throttle > 0.4
    team.freeze("boat1")
    team.run(2)
    assert team.actor("boat1.body").boat.throttle < 0.01


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"dropout": 4}, "there is no boat 4"),
        ({"controller": "openloop"}, 'Did you mean "open-loop"'),
        ({"base.chart.shore": [[0, 0], [50, 0], [50, 5], [0, 5]]}, "no water is 4 m from"),
    ],
)
def test_what_cannot_work_is_refused_before_the_start(variables, cause):
    with pytest.raises(InputError, match=cause):
        Simulation("airboats", set=variables)


@pytest.mark.long
def test_the_lake_is_covered_when_one_boat_dies_and_another_restarts_on_a_lossy_radio():
    crash = {"kind": "crash", "process": "boat3", "at_s": 90}
    team = Simulation("airboats", seed=7, set={"dropout": 1, "loss": 0.2}, faults=[crash])
    result = team.run_to_end()
    assert (result.figures["outcome"], result.figures["boats_lost"]) == ("surveyed", 1)
    assert result.figures["coverage"] >= 0.95
    assert team.last("/boat1/status").leg in team.last("/boat2/status").done
