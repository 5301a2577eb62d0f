import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from covey import Actor, InputError, Log, Output, every, message
from covey.messages import geometry
from covey.messages.geometry import Pose, TruePose
from covey.messages.maps import OccupancyGrid
from covey.testing import Simulation
from covey.tools.drawing import Excerpt, draw_errors, track_errors
from covey.tools.plots.run import draw_run, save_plot
from covey.tools.plots.traces import MAX_ROWS, Trace

BODY = r"cart $\nonsense$"


@message
class PoseEstimate:
    """A user's own type, which only shares its name with the bundled one."""

    level: float
    place: Pose
    note: str = ""


class Gauge(Actor):
    reading = Output(PoseEstimate)

    @every(0.1)
    def tick(self):
        self.reading.send(PoseEstimate(2 * self.now, Pose(y=np.inf)))


class Cart(Actor):
    """It believes itself 0.3 m to the left of where it is, at times between those of the truth."""

    truth = Output(TruePose)
    pose = Output(geometry.PoseEstimate)
    map = Output(OccupancyGrid)

    def start(self):
        self.map.send(OccupancyGrid(0.1, Pose(5, -1, np.pi / 2), np.zeros((60, 30), np.int8)))

    @every(0.1)
    def tick(self):
        self.truth.send(TruePose(self.now, BODY, Pose(self.now, 0.0)))
        soon = self.now + 0.05
        self.pose.send(geometry.PoseEstimate(soon, Pose(soon, 0.3), np.eye(3) / 100))


class Walker(Actor):
    """It knows just where it is, and says so before it sends the truth."""

    pose = Output(geometry.PoseEstimate)
    truth = Output(TruePose)

    @every(0.1)
    def tick(self):
        place = Pose(self.now, float(self.robot == "second"))
        self.pose.send(geometry.PoseEstimate(self.now, place, np.eye(3)))
        if self.robot != "bodiless":
            self.truth.send(TruePose(self.now, self.robot, place))


class Silent(Actor):
    pass


def record(folder, actor):
    with Simulation({"robot": [actor]}, record=folder / "run.mcap") as team:
        team.run(3.0)
    return folder / "run.mcap"


def drawn(log):
    figure = Figure()
    draw_run(Log(log), figure)
    return figure, {line.get_label(): line for axes in figure.axes for line in axes.get_lines()}


def test_paths_and_their_error_are_drawn_over_a_rotated_map(tmp_path):
    figure, lines = drawn(record(tmp_path, Cart))
    assert set(lines[f"{BODY}, true"].get_ydata()) == {0.0}
    assert set(lines["/robot/pose, estimated"].get_ydata()) == {0.3}
    assert lines["/robot/pose, error"].get_ydata() == pytest.approx([0.3] * 29)
    assert figure.axes[0].get_xlim() == pytest.approx((-1, 5), abs=0.1)
    assert figure.axes[0].get_ylim() == pytest.approx((-1, 2), abs=0.1)


def test_among_several_bodies_an_estimate_is_measured_only_against_its_own(tmp_path):
    robots = {name: [Walker] for name in ("first", "bodiless", "second")}
    with Simulation(robots, record=tmp_path / "run.mcap") as team:
        team.run(3.0)
    _, lines = drawn(tmp_path / "run.mcap")
    errors = {label: line.get_ydata() for label, line in lines.items() if "error" in label}
    assert set(errors) == {"/first/pose, error", "/second/pose, error"}
    for distances in errors.values():
        assert len(distances) >= 29
        assert distances == pytest.approx(0.0)


def test_any_other_mission_gets_its_numbers_against_time(tmp_path):
    _, lines = drawn(record(tmp_path, Gauge))
    assert set(lines) == {"level", "place.x", "place.y", "place.theta"}
    assert lines["level"].get_ydata() == pytest.approx(2 * lines["level"].get_xdata())


@pytest.mark.parametrize("actor", [Cart, Gauge, Silent])
def test_a_picture_is_saved_whatever_the_names_and_messages(tmp_path, actor):
    save_plot(record(tmp_path, actor), tmp_path / "run.png", None)
    with Image.open(tmp_path / "run.png") as image:
        assert np.asarray(image.convert("L")).min() < 100


def test_a_deployment_may_draw_its_own_plot_and_is_told_if_that_fails(tmp_path, monkeypatch):
    (tmp_path / "own_plots.py").write_text(
        "def count(log, figure):\n"
        "    figure.set_size_inches(len(list(log.messages())) / 10, 1)\n"
        "def broken(log, figure):\n"
        "    raise KeyError('speed')\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    log = record(tmp_path, Gauge)
    save_plot(log, tmp_path / "run.png", "own_plots:count")
    with Image.open(tmp_path / "run.png") as image:
        assert image.width == 3 * image.height
    with pytest.raises(InputError, match=r"own_plots:broken failed.*speed"):
        save_plot(log, tmp_path / "run.png", "own_plots:broken")


def test_a_long_series_is_thinned_evenly_and_keeps_both_ends():
    trace = Trace()
    for step in range(10 * MAX_ROWS):
        trace.add(step)
    (steps,) = trace.columns()
    assert MAX_ROWS / 2 <= len(steps) <= MAX_ROWS + 1
    assert (steps[0], steps[-1]) == (0, 10 * MAX_ROWS - 1)
    assert len(set(np.diff(steps[:-1]))) == 1


def test_an_excerpt_gives_tracks_whose_errors_are_those_of_the_belief(tmp_path):
    sent = Excerpt(Log(record(tmp_path, Cart)), "/robot/truth", "/robot/pose")
    truth, belief = sent.track("/robot/truth", BODY), sent.track("/robot/pose")
    assert sent.topics() == ["/robot/truth", "/robot/pose"]
    assert (sent.last(TruePose).time, sent.last(OccupancyGrid)) == (pytest.approx(3.0), None)
    assert sent.track("/robot/truth", "another").shape == (0, 4)
    assert belief[:, 3] == pytest.approx(0.02**0.5)
    axes = Figure().add_subplot()
    draw_errors(axes, belief[:-1, 0], track_errors(belief[:-1], truth), "filter")
    assert axes.get_legend_handles_labels()[1] == ["filter: 0.300 m RMS"]
