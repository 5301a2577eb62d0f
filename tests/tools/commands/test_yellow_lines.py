import json
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from covey.actors.sensors.roads.label_index import read_index
from covey.actors.sensors.roads.rendering.__main__ import render
from covey.actors.sensors.roads.training import Score
from covey.errors import InputError
from covey.tools.commands.yellow_lines import train_yellow_lines, yellow_lines
from tests.actors.sensors.roads.road_views import WHITE, road

ORANGE = (240, 110, 20)


def run(command, words):
    return CliRunner().invoke(command, words, standalone_mode=False, catch_exceptions=False)


def save(name, **looks):
    pixels, paint = road(**looks)
    Path("masks").mkdir(exist_ok=True)
    Image.fromarray(pixels).save(f"{name}.bmp")
    Image.fromarray(paint).save(f"masks/{name}.png")
    return paint


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_detects_without_scikit_learn_and_goes_on_past_a_bad_file(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    paint = save("night", night=True)
    save("white", colour=WHITE)
    done = run(yellow_lines, "gone.png night.bmp white.bmp --json --draw drawn --masks found")
    found = json.loads(done.stdout)
    assert done.return_value == 2
    assert "gone.png: cannot be read" in done.stderr
    assert found["white.bmp"] == {"time": "day", "lines": [], "pixels": 0}
    assert found["night.bmp"]["time"] == "night"
    x, y = map(round, found["night.bmp"]["lines"][0]["points"][2])
    assert paint[y, x]
    assert Image.open("drawn/night.png").getpixel((x, y)) == (255, 0, 255)
    assert Score.of(np.asarray(Image.open("found/night.png")) > 0, paint).f1 > 0.85
    assert run(yellow_lines, "white.bmp").stdout == "white.bmp: day, no yellow lines\n"
    with pytest.raises(InputError, match=r"pip install 'covey\[training\]'"):
        run(train_yellow_lines, "index.csv --out model.npz")


@pytest.mark.parametrize("features", ["paper", pytest.param("extended", marks=pytest.mark.long)])
def test_a_model_trained_on_ones_own_orange_lines_finds_them(features):
    pytest.importorskip("sklearn")
    for n in range(4):
        save(n, night=n > 1, foot=100 + 50 * (n % 2), colour=ORANGE)
    Path("index.csv").write_text("file,timeofday\n0.bmp,day\n1.bmp,day\n2.bmp,night\n3.bmp,night")
    done = run(
        train_yellow_lines, f"index.csv --out own.npz --features {features} --folds 2 --json"
    )
    figures = json.loads(done.stdout)["cross_validation"]
    assert figures["time_accuracy"] == 1
    assert figures["svm"]["day"]["f1"] > 0.9 > figures["hsv_threshold"]["day"]["f1"]
    save("new", night=True, foot=130, colour=ORANGE)
    assert run(yellow_lines, "new.bmp --model own.npz").stdout == "new.bmp: night, 1 yellow line\n"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--out old.npz", "exists"),
        ("--out masks/white.png --force", "would replace an input"),
        ("--folds 2", "too few for 2 folds"),
        ("--out old.npz --force", "no label marks a line"),
    ],
)
def test_training_that_cannot_work_says_why_and_loses_nothing(words, cause):
    pytest.importorskip("sklearn")
    save("white", colour=WHITE)
    Path("index.csv").write_text("file,timeofday\nwhite.bmp,day")
    Path("old.npz").write_text("kept")
    with pytest.raises(InputError, match=cause):
        run(train_yellow_lines, f"index.csv {words}")
    assert Path("old.npz").read_text() == "kept"


@pytest.mark.long
def test_rendered_roads_are_saved_as_a_set_to_train_on():
    run(render, "set --count 2")
    assert [entry.night for entry in read_index(Path("set/index.csv"))] == [False, True]
