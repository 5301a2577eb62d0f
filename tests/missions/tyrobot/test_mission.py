import math

import numpy as np
import pytest

from covey.errors import InputError
from covey.missions.tyrobot import carriage
from covey.testing import Simulation
from covey.tools.plots.run import save_plot

SMALL = {"width_m": 3.0, "depth_m": 3.0, "period_m": 1.0, "run_s": 12.0}


def truth(team):
    return team.last("/world/true_tyrobot")


def cut(process="platform", to="carriage", **keys):
    return [{"kind": "partition", "process": process, "to": to, **keys}]


@pytest.mark.long
def test_both_paths_are_surveyed_within_the_limit_and_the_sine_swings_less():
    swings = {}
    for path in ("pulse", "sine"):
        team = Simulation("tyrobot", seed=7, set={"path": path})
        result, truths = team.run_to_end(), team.messages("/world/true_tyrobot")
        assert result.success
        assert 0.14 < np.abs([t.velocity for t in truths]).max() <= 0.2
        assert max(t.position[1] for t in truths) == pytest.approx(4.0, abs=0.1)
        swings[path] = max(abs(t.platform[0] - t.position[0]) for t in truths)
        assert result.figures["swing_peak_m"] == pytest.approx(swings[path], abs=1e-3)
    assert swings["sine"] < swings["pulse"] / 2


@pytest.mark.parametrize(
    "faults",
    [
        cut(at_s=3.0, for_s=6.0),
        cut(at_s=3.0, for_s=6.0, one_way=True),
        cut("carriage", "platform", at_s=3.0, for_s=6.0, one_way=True),
    ],
    ids=["both ways", "commands", "reports"],
)
def test_it_stops_when_the_link_dies_and_leaves_no_gap_when_it_is_back(faults):
    team = Simulation("tyrobot", set=SMALL, faults=faults)
    team.run(3)
    moving = truth(team)
    team.run(3)
    stopped = truth(team)
    team.run(3)
    assert moving.velocity[0] > 0.13
    assert math.dist(moving.position, stopped.position) < 0.3
    assert truth(team).position == stopped.position
    result = team.run_to_end()
    assert (result.figures["outcome"], result.figures["link_losses"]) == ("surveyed", 1)
    assert not result.broken


@pytest.mark.parametrize("knows", [True, False], ids=["knowingly", "unawares"])
def test_the_judge_notices_a_carriage_that_does_not_stop(monkeypatch, knows):
    if not knows:
        monkeypatch.setattr(carriage.Carriage, "mode", carriage.CarriageMode.FOLLOWING)
    monkeypatch.setattr(carriage.Carriage, "_wanted", lambda self, position: (0.1, 0.0))
    team = Simulation("tyrobot", faults=cut(at_s=1.0))
    team.run(6)
    assert "stops when the link dies" in str(team.finish().broken)


def test_a_retrieval_hoists_before_it_traverses_and_is_drawn(tmp_path):
    variables = SMALL | {"run_s": 60.0, "retrieve_at_s": 11.0}
    with Simulation("tyrobot", set=variables, record=tmp_path / "pit.mcap") as team:
        result = team.run_to_end()
    assert (result.success, result.figures["outcome"]) == (True, "retrieved on order")
    x, line = np.array([t.position for t in team.messages("/world/true_tyrobot") if t.time > 11]).T
    assert line.max() > 1.4
    assert np.ptp(x[line > 1.06]) < 0.15
    assert (x[-1], line[-1]) == pytest.approx((1, 1), abs=0.06)
    plot = "covey.missions.tyrobot.drawing:draw_survey"
    save_plot(tmp_path / "pit.mcap", tmp_path / "pit.png", plot)
    assert (tmp_path / "pit.png").stat().st_size > 20_000


def test_the_carriage_comes_home_alone_when_the_link_stays_dead():
    team = Simulation("tyrobot", set={"retrieve_after_s": 4.0}, faults=cut(at_s=4.0))
    assert team.run_to_end().figures["outcome"] == "the link stayed dead: retrieved"
    assert truth(team).travelled > 1
    assert truth(team).position == pytest.approx((1, 1), abs=0.06)


@pytest.mark.parametrize("process", ["platform", "carriage"])
def test_a_restart_does_not_begin_the_survey_again(process):
    team = Simulation("tyrobot", set=SMALL, supervise=True)
    team.run(8)
    team.kill(process)
    result = team.run_to_end()
    assert result.success
    assert result.time < 18


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"speed_m_s": 0.25}, "at most 0.17"),
        ({"depth_m": 80.0}, "depth_m must be"),
        ({"offset_m": 3.0}, "twice offset_m"),
        ({"path": "sin"}, "sine"),
    ],
)
def test_a_survey_that_cannot_be_done_is_refused(variables, words):
    with pytest.raises(InputError, match=words):
        Simulation("tyrobot", set=variables)
