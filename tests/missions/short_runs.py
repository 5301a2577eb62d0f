"""A check that several missions share."""

from covey.runtime.logs.reader import Log
from covey.testing import Simulation
from covey.tools.dashboard.drawings.wheeled import STYLES
from covey.tools.dashboard.styles import Setting
from covey.tools.plots.run import save_plot


def check_a_run_that_is_cut_short(mission, plot, folder):
    with Simulation(mission, record=folder / "run.mcap") as team:
        team.run(11)
        result = team.finish()
    assert (result.success, result.figures["outcome"]) == (False, "cut short")
    save_plot(folder / "run.mcap", folder / "run.svg", plot)
    assert "m RMS" in (folder / "run.svg").read_text()
    last = {found.type: found for found in Log(folder / "run.mcap").messages()}
    styled = [(STYLES[kind], last[kind].fields()) for kind in last.keys() & STYLES.keys()]
    assert styled
    for style, fields in styled:
        assert set(style.needs) <= set(fields)
        assert style.draw(fields, Setting("robot", "topic")) if style.draw else style.note(fields)
