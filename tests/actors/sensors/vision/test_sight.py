import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covey.actors.sensors.vision.balls import find_balls
from covey.actors.sensors.vision.eyes import Eyes
from covey.actors.sensors.vision.lines import find_lines
from covey.actors.sensors.vision.pictures import halved
from covey.actors.sensors.vision.projection import Projection
from covey.actors.sensors.vision.scene import Scene
from covey.actors.sensors.vision.sight import see
from covey.messages.images import Image
from covey.messages.soccer import Landmark
from covey.testing import Simulation
from tests.actors.sensors.vision.field_views import DARK, WHITE, picture, view_of

VIEW = view_of()


def test_the_middle_pixel_meets_the_ground_where_trigonometry_says():
    projection = Projection(view_of(pitch=0.5, pan=0.3))
    middle, sky = projection.to_ground(np.array([VIEW.lens.centre, (240, 0)]))
    assert middle == pytest.approx(0.55 / np.tan(0.5) * np.array([np.cos(0.3), np.sin(0.3)]))
    assert np.isnan(sky).all()


@settings(max_examples=40)
@given(
    st.floats(0.7, 1.5),
    st.floats(-3, 3),
    st.floats(-0.3, 0.3),
    st.booleans(),
    st.integers(0, 159),
    st.integers(40, 119),
)
def test_a_pixel_of_a_scaled_image_comes_back_from_the_ground(pitch, pan, roll, fisheye, x, y):
    view = view_of(pitch, pan, roll, fisheye=fisheye)
    ground = Projection(view, (160, 120)).to_ground(np.array([x, y], float))
    assert Projection(view).to_image(ground) == pytest.approx((3 * x + 1, 3 * y + 1), abs=1e-5)


def test_a_camera_without_a_rotation_is_refused():
    with pytest.raises(ValueError, match="finite pose"):
        Projection(dataclasses.replace(VIEW, orientation=(0, 0, 0, 0)))


@pytest.mark.parametrize(
    ("view", "ball"),
    [
        (view_of(pitch=1.1), (0.25, -0.05)),
        (view_of(pan=0.8, roll=0.1), (1.0, 1.4)),
        (view_of(fisheye=True), (1.2, -0.6)),
        (VIEW, (2.6, 0.3)),
    ],
)
def test_a_ball_is_placed_on_the_ground_within_two_percent(view, ball):
    seen = see(picture(view, [(1.6, -3, 1.6, 3)], ball), view)
    assert seen.balls.tolist() == [pytest.approx(ball, abs=0.01 + 0.02 * np.hypot(*ball))]


def test_a_ball_of_the_wrong_size_for_its_place_is_dropped():
    pixels = picture(VIEW, ball=(1.5, 0), ball_radius=0.15)
    assert len(see(pixels, VIEW).balls) == 0
    assert len(see(pixels, VIEW, ball_radius_m=0.15).balls) == 1


@pytest.mark.parametrize(
    ("lines", "kind"),
    [
        ([(0.3, 0.3, 1.5, 0.3), (1.5, -2, 1.5, 0.3)], Landmark.L_CROSSING),
        ([(0.3, 0.3, 1.5, 0.3), (1.5, -2, 1.5, 2)], Landmark.T_CROSSING),
        ([(0.3, 0.3, 4.0, 0.3), (1.5, -2, 1.5, 2)], Landmark.X_CROSSING),
        ([(1.45, 0.3, 1.55, 0.3), (1.5, 0.25, 1.5, 0.35)], Landmark.X_CROSSING),
    ],
)
def test_crossings_and_marks_are_told_apart_and_are_no_balls(lines, kind):
    view = view_of(pan=0.35, roll=-0.05)
    seen = see(picture(view, lines), view)
    assert seen.landmarks.tolist() == [pytest.approx((1.5, 0.3, kind), abs=0.06)]
    assert len(seen.balls) == len(seen.robots) == 0


def test_posts_and_robots_are_found_by_their_feet_and_a_line_that_runs_away_is_neither():
    view = view_of(pitch=0.3, roll=0.08)
    columns = [(3.0, 1.2, 0.05, WHITE), (2.0, -0.7, 0.15, DARK)]
    seen = see(picture(view, [(1, 0, 4.5, 0)], columns=columns), view)
    assert seen.landmarks.tolist() == [pytest.approx((3.0, 1.2, Landmark.POST), abs=0.12)]
    assert seen.robots.tolist() == [pytest.approx((2.0, -0.7, 0), abs=0.12)]


@pytest.mark.parametrize("gains", [(1, 1, 1), (0.3, 0.3, 0.3), (1.08, 0.8, 0.55), (0.8, 1.05, 1)])
def test_the_ball_and_the_line_are_found_in_any_light(gains):
    pixels = (picture(VIEW, [(1.0, -3, 1.0, 3)], (1.6, 0.2)) * gains).clip(0, 255).astype(np.uint8)
    ground = Projection(VIEW).to_ground
    (ball,), (line,) = find_balls(pixels), find_lines(pixels)
    assert ground(np.array([ball.x, ball.y]), 0.065) == pytest.approx((1.6, 0.2), abs=0.04)
    assert ground(line.points)[:, 0] == pytest.approx(1.0, abs=0.015)
    assert np.ptp(line.points[:, 0]) > 440


def test_a_ball_on_the_wall_is_beyond_the_boundary():
    pixels = picture(view_of(pitch=0.0), ball=(1.5, 0))
    (ball,) = find_balls(pixels)
    edge = 179.5 + VIEW.lens.focal * 0.55 / 4.5
    assert Scene(pixels).boundary == pytest.approx(edge, abs=8)
    y, x = round(ball.y), round(ball.x)
    pixels[40:100, 70:130] = pixels[y - 30 : y + 30, x - 30 : x + 30]
    assert [round(found.y / 4) for found in find_balls(pixels)] == [round(ball.y / 4)]


@settings(max_examples=30)
@given(
    st.integers(1, 70),
    st.integers(1, 70),
    st.sampled_from([(), (1,), (2,), (3,), (4,)]),
    st.sampled_from([np.uint8, np.uint16, np.float32]),
)
def test_noise_of_any_shape_is_looked_at_without_harm(height, width, channels, kind):
    pixels = np.random.default_rng(width).integers(0, 256, (height, width, *channels)).astype(kind)
    assert np.isfinite(see(pixels, VIEW).landmarks).all()
    assert Scene(pixels).pixels.shape == (height, width, 3)


@pytest.mark.parametrize("shape", [(1, 1), (5, 7), (4, 9, 3), (3, 2, 3)])
def test_halving_takes_means_and_repeats_an_odd_edge(shape):
    pixels = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    even = np.pad(pixels, [(0, n % 2 * (i < 2)) for i, n in enumerate(shape)], "edge").astype(int)
    sums = even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2]
    assert halved(pixels).tolist() == ((sums + 2) // 4).tolist()


def test_eyes_pair_an_image_with_the_view_of_its_time_whichever_comes_first():
    pixels = picture(view_of(pan=0.5), ball=(1.0, 0.5))
    eyes = Simulation.of(Eyes)
    eyes.send("view", view_of(pan=-0.5, time=0.98))
    eyes.send("image", Image(1.0, pixels))
    eyes.send("view", view_of(pan=0.5, time=1.0))
    eyes.send("view", view_of(pan=0.5, time=2.0))
    eyes.send("view", view_of(pan=-0.5, time=2.02))
    eyes.send("image", Image(2.0, pixels))
    eyes.send("image", Image(3.0, pixels))  # No view is near it.
    eyes.send("view", dataclasses.replace(view_of(time=4.0), upright=False))
    eyes.send("image", Image(4.0, pixels))
    first, second, fallen = eyes.messages("sightings")
    assert [(s.time, s.pan) for s in (first, second)] == [(1.0, 0.5), (2.0, 0.5)]
    assert first.balls.tolist() == second.balls.tolist() == [pytest.approx((1.0, 0.5), abs=0.03)]
    assert (fallen.upright, len(fallen.balls)) == (False, 0)
