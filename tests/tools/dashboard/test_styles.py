"""From messages to shapes, with no drawing of a project's own."""

import base64
import io
import math

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey import message
from covey.messages.geometry import Pose, PoseEstimate, TruePose
from covey.messages.maps import OccupancyGrid
from covey.messages.navigation import Goal, GoalProgress, GoalState, GuardStatus
from covey.messages.sensors import LaserScan
from covey.messages.soccer import FieldPose
from covey.messages.worlds import Obstacle, TrueObstacles
from covey.runtime.requests import call_type
from covey.tools.dashboard import history
from covey.tools.dashboard.navigation import order_fields
from covey.tools.dashboard.pictures import camera_view, map_png
from tests.tools.dashboard.showing import Shown

metres, angles = st.floats(-50, 50), st.floats(-7, 7)


def drawn(*sent, kind=None):
    shown = Shown(*sent)
    assert shown.catalogue.troubles == []
    return shown.shapes(kind)


@given(metres, metres, angles, angles)
def test_a_scan_is_drawn_from_where_its_robot_believed_itself_when_it_was_taken(x, y, turn, beam):
    ranges = np.array([2.0, math.nan, 0.0, 9.0, math.inf], np.float32)
    [dots] = drawn(
        ("/a/pose", PoseEstimate(1.0, Pose(x, y, turn), np.eye(3))),
        ("/a/pose", PoseEstimate(1.5, Pose(), np.eye(3))),
        ("/world/truth", TruePose(1.0, "a", Pose(99.0))),
        ("/a/scan", LaserScan(1.0, beam, 0.1, 0.1, 4.0, ranges, mount=Pose(0.3))),
        kind="dots",
    )
    hit = complex(x, y) + 0.3 * np.exp(1j * turn) + 2 * np.exp(1j * (turn + beam))
    assert dots["points"] == pytest.approx([hit.real, hit.imag], abs=1e-3)


def test_the_field_has_the_size_that_the_plan_gives():
    sent = ("/home1/pose", FieldPose(0.0, Pose(), 0.1, True))
    ground = Shown(sent, parameters='{"field": "6x4"}').catalogue.outline()["ground"]
    assert max(y for s in ground if s["kind"] == "line" for y in s["points"][1::2]) == 2.0


@given(st.floats(), st.floats(), st.floats())
def test_no_number_in_a_message_breaks_the_drawing_of_the_others(x, turn, spread):
    ranges = np.array([1.0], np.float32)
    bodies = drawn(
        ("/a/pose", PoseEstimate(0.0, Pose(x, 0.0, turn), np.full((3, 3), spread))),
        ("/a/scan", LaserScan(0.0, 0.0, 0.1, 0.1, 4.0, ranges)),
        ("/world/truth", TruePose(0.0, "a", Pose(1.0))),
        ("/world/truth", TruePose(0.0, "b", Pose(2.0))),
        kind="body",
    )
    assert [(body["label"], body["x"]) for body in bodies] == [("a", 1.0), ("b", 2.0)]


def test_a_users_type_is_searched_for_positions_even_under_a_bundled_name():
    @message
    class Cell:
        x: int
        y: int

    @message
    class World:
        dock: Pose | None
        path: tuple[Cell, ...]
        size: tuple[float, float]

    shapes = drawn(("/a/world", World(Pose(1.0, 2.0, 0.5), (Cell(0, 0), Cell(3, 4)), (7.0, 7.0))))
    assert [shape["kind"] for shape in shapes] == ["marker", "line", "dots"]
    assert (shapes[0]["label"], shapes[0]["y"], shapes[0]["theta"]) == ("dock", 2.0, 0.5)
    assert shapes[1]["points"] == [0, 0, 3, 4]


@given(st.lists(metres, min_size=1, max_size=60))
def test_a_plot_keeps_every_spike_and_the_newest_value(values):
    board = Shown(
        *(("/a/p", Pose(x)) for x in values), plotted=["/a/p.x", "/a/p.z"], apart_s=0.01
    ).board
    [(_, points)] = board.curves["/a/p.x"].lines()
    shown = [value for _, value in points]
    assert (min(shown), max(shown), shown[-1]) == (min(values), max(values), values[-1])
    assert board.curves["/a/p.z"].lines() is None


def test_a_long_history_stays_bounded_and_keeps_its_start_and_its_recent_changes():
    changes, count = history.Changes(), 5 * history.MAX_CHANGES
    for number in range(count):
        changes.add(number, number)
    assert len(changes.times) <= history.MAX_CHANGES
    assert changes.at(0.5) == 0
    assert [value for _, value in changes.between(count - 2.5, count)] == [*range(count)][-3:]


def opened(text):
    return np.asarray(PIL.Image.open(io.BytesIO(base64.b64decode(text))).convert("RGBA"))


def test_a_huge_map_keeps_its_thin_walls_and_unknown_cells_are_clear():
    cells = np.zeros((2, 15_000), np.int8)
    cells[0, 7501], cells[1] = 100, -1
    pixels = opened(map_png(cells))
    assert pixels.shape[1] <= 4096
    assert (pixels[0, :, 0] < 100).sum() == 1
    assert (pixels[0, :, 3].min(), pixels[1, :, 3].max()) == (255, 0)


def test_depth_is_stretched_to_grey_and_a_misshapen_image_says_why():
    depth = np.repeat(np.array([[1.0, math.nan, 3.0]], np.float32), 16, 1).repeat(16, 0)
    pixels = opened(camera_view({"pixels": depth})["jpeg"])
    assert pixels[8, 8::16, 0].tolist() == pytest.approx([0, 0, 255], abs=3)
    assert "shape [5]" in camera_view({"pixels": np.zeros(5)})["trouble"]


def test_a_teams_scans_are_in_its_robots_colours_and_cover_no_floor():
    scan = LaserScan(0.0, 0.0, 0.1, 0.1, 4.0, np.ones(9, np.float32))
    shapes = drawn(("/a/scan", scan), ("/b/scan", scan))
    assert [(shape["kind"], shape["colour"]) for shape in shapes] == [("dots", "a"), ("dots", "b")]


def test_a_map_that_several_robots_send_is_drawn_once_unless_it_differs_or_lies_elsewhere():
    same, other = (OccupancyGrid(0.1, Pose(), np.full((2, 2), n, np.int8)) for n in (0, 100))
    sent = ("/a/map", same), ("/b/map", same), ("/c/map", other), ("/d/map", same)
    shown = Shown(*sent, by=lambda scene: scene.set_frame("d", Pose(5.0)))
    assert [drawing["topic"] for drawing in shown.drawings] == ["/a/map", "/c/map", "/d/map"]


def test_people_have_neither_a_label_nor_a_path():
    sent = [
        ("/world/truth", TruePose(0.0, body, Pose(x)))
        for x in (0, 0.5)
        for body in ("a", "person1")
    ]
    shown = Shown(*sent)
    assert [shape.get("label") for shape in shown.shapes()] == ["a", None]
    assert [path["colour"] for path in shown.paths] == ["a"]


def test_an_obstacle_that_the_map_lacks_is_drawn_at_its_size():
    box = Obstacle(1.0, 2.0, radius_m=0.1, size_m=(2.0, 0.4), theta=math.pi / 2)
    [area] = drawn(("/world/true_obstacles", TrueObstacles(0.0, (box,))))
    points = np.reshape(area["points"], (-1, 2))
    assert [*points.min(0), *points.max(0)] == pytest.approx([0.7, 0.9, 1.3, 3.1])


def test_a_goal_is_drawn_once_and_only_until_it_is_reached():
    goal = Goal(1.0, 2.0)
    shown = Shown(
        ("/a/progress", GoalProgress(0.0, goal, GoalState.DRIVING, 3.14)),
        ("/a/guard", GuardStatus(manual=True)),
        ("/a/request", call_type(Goal)((0, 0, 1), goal, 9.0)),
        ("/b/progress", GoalProgress(0.0, goal, GoalState.REACHED)),
    )
    assert [(s["kind"], s["colour"], s["x"], s["y"]) for s in shown.shapes()] == [
        ("flag", "a", 1, 2)
    ]
    wanted = {"state": "driving", "remaining_m": 3.1, "manual": True}
    assert shown.board.goals()["a"].items() >= wanted.items()


def test_a_click_is_turned_into_the_frame_of_a_robot_that_has_its_own():
    fields = order_fields("goal", [10, 3, math.pi], Pose(10.0, 1.0, math.pi / 2))
    assert fields == pytest.approx({"x": 2, "y": 0, "theta": math.pi / 2})
