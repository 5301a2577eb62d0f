"""What a project's own `dashboard` function can say, and what becomes of its mistakes."""

import dataclasses
import math
import sys

import numpy as np
import pytest

from covey import message
from covey.messages.geometry import Pose, PoseEstimate, TruePose
from covey.tools.drawing import RED
from tests.tools.dashboard.showing import Shown


@message
class Cart:
    at: tuple[float, float]
    heading: float = 0.0
    load: str = ""

    @property
    def pose(self):
        return Pose(*self.at, self.heading)


def dot(cart, pen):
    pen.dots([cart.at])


def test_a_function_is_handed_its_own_type_and_draws_in_its_robots_colour():
    def show(scene):
        scene.draw(Cart, lambda cart, pen: pen.marker(cart.pose, pen.topic), "carts")

    shown = Shown(("/a/cart", Cart((1.0, 2.0), 0.5)), by=show)
    [marker] = shown.shapes()
    wanted = {"colour": "a", "label": "/a/cart", "x": 1, "y": 2, "theta": 0.5, "pointed": True}
    assert marker.items() >= wanted.items()
    assert shown.catalogue.outline()["layers"] == [("carts", True)]


def test_a_style_may_hold_for_some_topics_and_replace_one_of_the_toolbox():
    def show(scene):
        scene.draw(PoseEstimate, lambda e, pen: pen.ring(e.pose, 1, RED), "goals", topic="*/goal")
        scene.ignore("/b/*")

    sent = [(t, PoseEstimate(0.0, Pose(), np.eye(3))) for t in ("/a/pose", "/a/goal", "/b/pose")]
    kinds = [shape["kind"] for shape in Shown(*sent, by=show).shapes()]
    assert kinds == ["ellipse", "ghost", "ring"]


def test_a_robots_frame_moves_its_shapes_its_path_and_its_sensors_but_not_the_truth():
    def show(scene):
        scene.set_frame("a", Pose(10.0, 0.0, math.pi / 2))
        scene.track_belief(Cart, lambda cart: cart.pose, topic="*/self")
        scene.draw(Cart, dot, "seen", topic="*/seen", mounted=True)

    shown = Shown(
        ("/a/self", Cart((0.5, 0.0))),
        ("/a/self", Cart((1.0, 0.0))),
        ("/a/seen", Cart((2.0, 0.0))),
        ("/a/truth", TruePose(0.0, "a", Pose(7.0))),
        by=show,
    )
    assert shown.paths[0]["points"] == [10, 0.5, 10, 1]
    assert shown.shapes("dots")[0]["points"] == [10, 3]
    assert shown.places("body") == [(7, 0)]


def test_one_type_may_have_a_path_a_note_and_a_lane():
    def show(scene):
        scene.track_truth(Cart, lambda cart: {"cart": cart.pose})
        scene.note(Cart, lambda cart: f"Load: {cart.load}", alarm=lambda cart: cart.load == "fire")
        scene.lane(Cart, lambda cart: cart.load, failure=lambda c: c.load == "fire" and "it burns")

    sent = ("/a/cart", Cart((0.0, 0.0), load="hay")), ("/a/cart", Cart((0.5, 0.0), load="fire"))
    shown = Shown(*sent, by=show)
    assert [(path["colour"], path["dashed"]) for path in shown.paths] == [("cart", False)]
    assert shown.notes == [("Load: fire", True)]
    assert shown.lanes == [[("hay", ""), ("fire", "it burns")]]


def test_the_ground_may_follow_an_actors_parameter():
    def show(scene):
        scene.ground("#102030").ring((0, 0), scene.parameters["a.a"]["radius"])
        scene.set_colour("a", RED)
        scene.plot("/a/cart.heading")

    sent = ("/a/cart", Cart((0.0, 0.0)))
    outline = Shown(sent, by=show, parameters='{"radius": 3}').catalogue.outline()
    assert (outline["ground"][0]["radius"], outline["background"]) == (3.0, "#102030")
    assert (outline["colours"]["a"], outline["suggested"]) == (RED, ["/a/cart.heading"])


@pytest.mark.parametrize(
    ("fields", "is_drawn"),
    [
        ({"at": tuple[float, float]}, True),
        ({"at": tuple[float, float], "heading": float, "wheels": int}, True),
        ({"heading": float}, False),
        ({"at": tuple[float, float], "price": int, "wheels": int}, False),
    ],
)
def test_an_older_form_of_a_type_is_drawn_and_a_namesake_is_not(fields, is_drawn):
    other = message(type("Cart", (), {"__annotations__": fields}))
    values = {"at": (1.0, 2.0), "heading": 0.0, "wheels": 4, "price": 9}
    sent = other(*(values[field.name] for field in dataclasses.fields(other)))
    shown = Shown(("/a/cart", sent), by=lambda scene: scene.draw(Cart, dot, "carts"))
    assert (bool(shown.shapes()), shown.catalogue.troubles) == (is_drawn, [])


def misspelt(cart, pen=None):
    return cart.lode


@pytest.mark.parametrize(
    ("show", "cause"),
    [
        (lambda s: s.draw(Cart, misspelt, "a"), "misspelt for Cart failed on /a/cart: Attribute"),
        (lambda s: s.note(Cart, misspelt), "(test_scene.py, line "),
        (lambda s: s.lane(Cart, lambda cart: sys.exit(3)), "SystemExit"),
        (lambda s: s.draw(Cart, lambda c, pen: pen.line(np.ones((2, 3))), "a"), "rows of (x, y)"),
        (lambda s: s.draw(Cart, lambda c, pen: pen.disc(c.at, "big"), "a"), "'big'"),
        (lambda s: s.track_belief(Cart, lambda cart: cart.at), "expected a Pose, got a tuple"),
        (lambda s: s.track_truth(Cart, lambda cart: cart.pose), "AttributeError"),
        (lambda s: s.draw(dict, dot, "a"), "dict"),
        (lambda s: s.set_frame("a", (1, 2, 3)), "expected a Pose"),
        ("nowhere:show", 'there is no module "nowhere"'),
    ],
)
def test_a_mistake_is_told_once_and_all_else_is_still_drawn(show, cause, capsys):
    carts = [(topic, Cart((1.0, 2.0))) for topic in ("/a/cart", "/b/cart", "/a/cart")]
    shown = Shown(*carts, ("/world/truth", TruePose(0.0, "a", Pose(7.0))), by=show)
    [trouble] = shown.catalogue.troubles
    assert cause in trouble
    assert capsys.readouterr().err == f"covey: warning: {trouble}\n"
    assert shown.places("body") == [(7, 0)]


def test_a_shape_at_nan_is_left_out_with_no_complaint():
    def draw(cart, pen):
        pen.body(cart.pose)
        pen.ring((0, 0), math.inf)
        pen.line([(0, 0), cart.at, (1, 1)])

    shown = Shown(("/a/cart", Cart((math.nan, 0.0))), by=lambda scene: scene.draw(Cart, draw, "a"))
    assert [shape["points"] for shape in shown.shapes()] == [[0, 0, 1, 1]]
    assert shown.catalogue.troubles == []
