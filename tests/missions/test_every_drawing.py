"""What holds for the drawing of each bundled mission."""

import dataclasses

import pytest

from covey import Log
from covey.deploy.deployment import prepare
from covey.deploy.document import mission_names, open_target
from covey.old_names import MOVED, homes_of
from covey.testing import Simulation
from covey.tools.dashboard.catalogue import Catalogue
from covey.tools.drawing_lookup import bundled, check_drawing
from covey.tools.plots.run import save_plot
from tests.robots.humanoid.rig import camera_or_skip
from tests.tools.dashboard.showing import drawings_on, shown_at

each_mission = pytest.mark.parametrize("mission", mission_names())


def as_released(reference):
    module, _, name = reference.partition(":")
    earlier = (f"covey.{old}" for old in MOVED if module in homes_of(f"covey.{old}"))
    return f"{next(earlier, module)}:{name}"


@each_mission
def test_a_log_of_the_release_is_drawn_as_one_of_today(mission):
    deployment = prepare(open_target(mission))
    check_drawing(deployment, "plot")
    if plot := deployment.layout.run.plot:
        assert bundled("plot", as_released(plot)) == plot
    plan = deployment.plan
    actors = tuple(dataclasses.replace(a, type=as_released(a.type)) for a in plan.actors)
    released = Catalogue(dataclasses.replace(plan, actors=actors, dashboard=""))
    today = Catalogue(plan, plan.dashboard)
    assert today.troubles == []
    assert released.outline() == today.outline()


@pytest.mark.long
@each_mission
@pytest.mark.parametrize("seconds", [0.01, 2.5])
def test_a_run_that_is_stopped_early_is_drawn_with_no_complaint(mission, seconds, tmp_path):
    if mission == "striker":
        camera_or_skip(160).close()
    with Simulation(mission, record=(log := tmp_path / "run.mcap")) as team:
        team.run(seconds)
    save_plot(Log(log), tmp_path / "run.png", prepare(open_target(mission)).layout.run.plot)
    shown = shown_at(log, Log(log)._index().last_ns / 1e9)
    assert any(drawing.get("shapes") for drawing in drawings_on(shown.board)) or seconds < 1
    assert shown.catalogue.troubles == []
