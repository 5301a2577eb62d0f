"""A check that several missions share."""

from covey.testing import Simulation
from covey.tools.plots.run import save_plot
from tests.tools.dashboard.showing import drawings_on, shown_at


def check_a_run_that_is_cut_short(mission, plot, folder):
    with Simulation(mission, record=folder / "run.mcap") as team:
        team.run(11)
        result = team.finish()
    assert (result.success, result.figures["outcome"]) == (False, "cut short")
    save_plot(folder / "run.mcap", folder / "run.svg", plot)
    assert "m RMS" in (folder / "run.svg").read_text()
    shown = shown_at(folder / "run.mcap", 10.0)
    assert any("shapes" in drawing for drawing in drawings_on(shown.board))
    assert shown.catalogue.troubles == []
