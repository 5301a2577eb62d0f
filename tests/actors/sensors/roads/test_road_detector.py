from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from benchmarks import yellow_lines as benchmark
from covey.actors.sensors.roads.actor import YellowLineFinder
from covey.actors.sensors.roads.detector import BUNDLED, YellowLineDetector
from covey.actors.sensors.roads.features import features_of, scene_features
from covey.actors.sensors.roads.rendering.frames import render_road
from covey.actors.sensors.roads.svm import fit_svm
from covey.actors.sensors.roads.tracing import trace
from covey.actors.sensors.roads.training import Example, Report, Score, folds_of
from covey.errors import InputError
from covey.messages import images
from covey.testing import Simulation
from tests.actors.sensors.roads.road_views import WHITE, road

FIXTURES = Path(__file__).parents[3] / "fixtures"


@pytest.mark.parametrize("night", [False, True])
@pytest.mark.parametrize("foot", [100, 320])
def test_the_bundled_model_marks_the_yellow_line_and_not_the_white(night, foot):
    pixels, paint = road(night, foot=foot)
    view = YellowLineDetector.load().detect(pixels)
    score = Score.of(view.mask, paint)
    assert view.night == night
    assert min(score.precision, score.recall) > 0.85
    assert not YellowLineDetector.load().detect(road(night, WHITE, foot)[0]).lines


def test_the_actor_gives_lines_in_the_pixels_of_a_larger_image():
    team = Simulation.of(YellowLineFinder)
    team.send("image", images.Image(3.0, road()[0].repeat(2, 0).repeat(2, 1)))
    found = team.last("lines")
    x, y = found.lines[0].T / 2
    assert (found.time, found.night) == (3.0, False)
    assert y[0] - y[-1] > 120
    assert x == pytest.approx(np.interp(y, (165, 360), (320, 180)), abs=10)


@pytest.mark.parametrize("shape", [(1, 1), (3000, 2, 3), (2, 3000, 4)])
def test_odd_pictures_have_no_lines(shape):
    view = YellowLineDetector.load().detect(np.full(shape, 200, np.uint8))
    assert (view.mask.shape, view.lines) == (shape[:2], [])


def test_the_first_feature_set_is_that_of_the_paper():
    pixels = np.zeros((8, 8, 3), np.uint8)
    pixels[:2] = (0, 0, 255)
    means, shares = [1 / 6, 0.25, 0.25, 0, 0, 0.25], [0.75, 0.75, 1, 1, 0.75, 0, 0, 0.25]
    assert scene_features(pixels) == pytest.approx(means + shares, abs=0.003)


def test_the_arrays_score_as_scikit_learns_own_machine_does():
    svm = pytest.importorskip("sklearn.svm")
    random = np.random.default_rng(0)
    rows, unseen = random.normal((5, -3), (1, 20), (2, 400, 2))
    marked = np.hypot(rows[:, 0] - 5, (rows[:, 1] + 3) / 20) < 1
    own = fit_svm(rows, marked, random, vectors=60, gamma=1.0, penalty=5.0).scores(unseen)
    theirs = svm.SVC(C=5.0, gamma=0.5).fit(rows / (1, 20), marked).predict(unseen / (1, 20))
    assert ((own > 0) == theirs).mean() > 0.97


@settings(max_examples=25)
@given(st.floats(0, np.pi), st.integers(1, 9))
def test_a_line_is_traced_from_end_to_end_and_a_blot_is_not(angle, width):
    ends = np.array([100, 100]) + np.outer((60, -60), (np.cos(angle), np.sin(angle)))
    pen = ImageDraw.Draw(picture := Image.new("1", (260, 200)))
    pen.line(ends.round().ravel().tolist(), 1, width)
    pen.ellipse((200, 20, 250, 60), 1)
    [line] = trace(np.array(picture))
    assert np.linalg.norm(line[[0, -1], None] - ends, axis=2).min(axis=0).max() < 5


def test_a_mark_counts_within_four_pixels_of_a_label():
    labelled, marked = np.zeros((2, 100, 50), bool)
    labelled[:, 20] = marked[:46, 24] = marked[:46, 25] = True
    score = Score.of(marked, labelled)
    assert (score.precision, score.recall) == (0.5, 0.5)


def test_each_image_is_tested_once_and_never_trained_on_in_its_own_fold():
    examples = [Example(n, np.ones(1, bool), n % 3 == 0, Score()) for n in range(12)]
    tested = []
    for known, unseen in folds_of(examples, 4):
        tested += [example.features for example in unseen]
        assert sorted(example.features for example in known + unseen) == list(range(12))
        assert sum(example.night for example in unseen) == 1
    assert sorted(tested) == list(range(12))


@pytest.mark.parametrize("kind", ["paper", "extended"])
def test_models_of_version_1_score_pixels_as_they_did_when_saved(kind):
    detector = YellowLineDetector.load(FIXTURES / f"yellow_lines_1_{kind}.npz")
    pixels, paint = road(night=True, foot=150)
    features = features_of(pixels, kind)
    night, marked = detector.mark(features)
    assert night
    assert Score.of(marked, paint).f1 > 0.9
    on_paint = features.pixels[paint.ravel()[features.places]].astype(float).mean(axis=0)
    assert on_paint == pytest.approx(np.load(FIXTURES / "yellow_lines_1_rows.npz")[kind], abs=0.02)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "needs a newer Covey"),
        ({"kind": "covey ball check"}, "not a covey yellow-line model"),
        ({"features": "paper"}, "damaged"),
        ({"day_bias": np.nan}, "damaged"),
        ({"night_weights": 1.0}, "damaged"),
        ({"time_scale": np.zeros(14)}, "damaged"),
    ],
)
def test_a_model_that_is_not_whole_is_refused(tmp_path, change, cause):
    np.savez(tmp_path / "model.npz", **dict(np.load(BUNDLED)) | change)
    with pytest.raises(InputError, match=cause):
        YellowLineDetector.load(tmp_path / "model.npz")


@pytest.mark.long
def test_the_bundled_model_works_on_rendered_roads_that_it_has_not_seen():
    roads, report = [render_road(7, number) for number in range(16)], Report()
    assert (render_road(7, 1).pixels == roads[1].pixels).all()
    examples = (Example.of(one.pixels, one.paint, one.night, "extended") for one in roads)
    report.add(YellowLineDetector.load(), examples)
    assert report.times_right >= 13  # The darkest rendered days are dimmer than the nights.
    assert min(score.f1 for score in report.scores.values()) > 0.65


@pytest.mark.long
def test_on_real_frames_the_bundled_and_a_cross_validated_model_beat_the_threshold(shared_data):
    pytest.importorskip("sklearn")
    for report in (
        benchmark.score_bundled(shared_data),
        benchmark.cross_validate(shared_data, "extended", 2),
    ):
        assert report.images == 96
        assert benchmark.meets_targets(report), report.table()
        assert min(score.f1 for score in report.scores.values()) > 0.5
