"""Which functions draw a run, and when they are imported."""

import shutil
import sys

import pytest
from click.testing import CliRunner
from PIL import Image

from covey import InputError, Log
from covey.testing import Simulation
from covey.tools.commands.check import check
from covey.tools.commands.dashboard import dashboard
from covey.tools.commands.log_tools import plot
from covey.tools.commands.replay import replay
from covey.tools.commands.run import sim
from covey.tools.drawing_lookup import bundled, for_recording
from tests.tools.orchard import write_orchard


@pytest.fixture(autouse=True)
def own_imports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    yield
    for module in ("orchard", "orchard_drawing"):
        sys.modules.pop(module, None)


@pytest.fixture
def recording(tmp_path):
    """The project's folder is on the path, so nothing but care keeps its drawing from import."""
    with Simulation(str(write_orchard(tmp_path / "project")), record=tmp_path / "a.mcap") as team:
        team.run(0.3)
    return tmp_path / "a.mcap"


def call(command, *arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


def width_of(picture):
    with Image.open(picture) as image:
        return image.width


def test_a_run_that_draws_nothing_loads_neither_its_drawing_nor_matplotlib(covey, tmp_path):
    done = covey("sim", write_orchard(tmp_path), "--duration", "0.2")
    assert "Matplotlib: False" in done.stderr
    assert not (tmp_path / "imported").exists()


def test_a_run_is_drawn_by_its_own_plot(tmp_path):
    call(sim, write_orchard(tmp_path / "project"), "--duration", "0.2", "--plot", "a.png")
    assert width_of("a.png") == 220


def test_a_logs_own_plot_is_passed_over_with_one_line_until_it_is_asked_for(recording, tmp_path):
    [line] = call(plot, recording, "--out", "a.png").stderr.splitlines()
    assert "orchard_drawing:draw_harvest" in line
    assert "not imported" in line
    assert "--drawing" in line
    assert (width_of("a.png"), (tmp_path / "project/imported").exists()) == (1100, False)
    for drawing in ("project/orchard.toml", "orchard_drawing:draw_harvest"):
        assert call(plot, recording, "--out", "b.png", "--drawing", drawing).stderr == ""
        assert width_of("b.png") == 220


def test_a_logs_own_dashboard_function_is_passed_over_too(recording, tmp_path, monkeypatch):
    server, served = pytest.importorskip("covey.tools.dashboard.server"), []
    monkeypatch.setattr(server, "_run", lambda shows, work: served.append(shows[0]))
    [line] = call(dashboard, recording, "--port", 0).stderr.splitlines()
    assert "orchard_drawing:show_orchard" in line
    assert not (tmp_path / "project/imported").exists()
    assert call(dashboard, recording, "--port", 0, "--drawing", "project/orchard.toml").stderr == ""
    assert call(replay, recording, "--dashboard", "--port", 0).stderr == ""
    passed_over, asked_for, replayed = (show.catalogue.outline()["layers"] for show in served)
    assert (passed_over, asked_for, replayed) == ([], [("apples", True)], asked_for)


@pytest.mark.parametrize("named", ["covey.tools.cli:os.remove", "covey.missions.x.drawing:f", ":"])
def test_a_name_within_covey_is_not_enough(named):
    assert bundled("plot", named) is None


def test_a_deployment_without_that_function_is_refused_as_a_drawing(recording, tmp_path):
    shutil.copy(write_orchard(tmp_path / "project", dashboard=""), "plain.toml")
    with pytest.raises(InputError, match=r'plain.toml has no "dashboard" in its \[run\] table'):
        for_recording("dashboard", Log(recording), "plain.toml")


@pytest.mark.parametrize("key", ["plot", "dashboard"])
@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        ("orchard_drawing", "is not of the form"),
        ("orchard_drawn:show", 'there is no module "orchard_drawn"'),
        ("orchard_drawing:show", 'has no "show"'),
        ("orchard_drawing:__name__", "is not a function"),
    ],
)
def test_check_refuses_a_bad_reference(tmp_path, key, reference, cause):
    with pytest.raises(InputError, match=rf"orchard.toml: run.{key}: .*{cause}"):
        call(check, write_orchard(tmp_path, **{key: reference}))


def test_check_calls_the_dashboard_function(tmp_path):
    assert "is in order" in call(check, write_orchard(tmp_path)).stdout
    with pytest.raises(InputError, match=r"weather failed: ZeroDivisionError.*drawing.py, line"):
        call(check, write_orchard(tmp_path, dashboard="orchard_drawing:weather"))


def test_a_bad_plot_is_refused_before_the_run(tmp_path):
    deployment = write_orchard(tmp_path, plot="orchard_drawing:draw")
    with pytest.raises(InputError, match=r"run\.plot"):
        call(sim, deployment, "--duration", "0.2", "--plot", "a.png", "--record", "a.mcap")
    assert not (tmp_path / "a.mcap").exists()
