import json
import struct
import zlib

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from benchmarks import vision as benchmark
from covey.actors.sensors.vision.balls import THRESHOLD, find_balls
from covey.actors.sensors.vision.pictures import read_picture
from covey.errors import InputError
from covey.tools.commands.detect import detect
from tests.actors.sensors.vision.field_views import picture, view_of

# Straight ahead on the camera's axis, so in the middle of the image, and 1 m from the lens.
VIEW = view_of(pitch=np.arcsin(0.485))
FIELD = Image.fromarray(picture(VIEW, [(1.5, -3, 1.5, 3)], (np.sqrt(1 - 0.485**2), 0)))
BALL = np.array([239.5, 179.5, 0.065 * VIEW.lens.focal])


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FIELD.save("field.png")
    return lambda *words: CliRunner().invoke(
        detect, words, standalone_mode=False, catch_exceptions=False
    )


def claiming(side):
    """A PNG file with no pixels in it."""
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0), b"IDAT"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def test_images_as_people_save_them_give_the_ball_under_the_path_as_typed(run):
    exif = Image.Exif()
    exif[0x0112] = 6
    FIELD.rotate(90, expand=True).save("phone.jpg", exif=exif)
    FIELD.convert("L").save("grey.pgm")
    FIELD.convert("LA").save("grey alpha.png")
    FIELD.convert("RGBA").save("älpha.png")
    FIELD.convert("CMYK").save("print.jpg")
    FIELD.quantize().save("palette.gif")
    FIELD.crop((0, 0, 333, 251)).save("odd.bmp")
    Image.fromarray(np.asarray(FIELD.convert("L")).astype(np.uint16) * 16).save("deep.png")
    FIELD.resize((1920, 1440)).save("large.jpg")
    names = ["./field.png", "phone.jpg", "grey.pgm", "grey alpha.png", "älpha.png", "print.jpg"]
    names += ["palette.gif", "odd.bmp", "deep.png", "large.jpg"]
    found = json.loads(run("ball", *names, "--json").stdout)
    assert list(found) == names
    for name, (ball,) in found.items():
        scale = 4 if name == "large.jpg" else 1
        assert list(ball) == ["x", "y", "radius", "score"]
        assert np.array([ball["x"], ball["y"], ball["radius"]]) / scale == pytest.approx(
            BALL, abs=3
        ), name


def test_an_image_of_one_pixel_has_nothing_in_it(run):
    Image.new("RGB", (1, 1), "green").save("dot.png")
    assert run("ball", "dot.png").stdout == "dot.png: no ball\n"
    assert run("ball", "dot.png", "--method", "thesis").stdout == "dot.png: no ball\n"
    assert run("lines", "dot.png", "field.png").stdout == "dot.png: no lines\nfield.png: 1 line\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not an image"),
        (b"x,y\n1,2\n", "not an image"),
        (claiming(100), "damaged"),
        (claiming(8000), "more than 50,000,000 pixels"),
        (claiming(100_000), "more than 50,000,000 pixels"),
    ],
    ids=["empty", "text", "cut", "huge", "vast"],
)
def test_an_unreadable_or_huge_file_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "bad.png").write_bytes(content)
    with pytest.raises(InputError, match=f"bad.png: .*{cause}"):
        read_picture(tmp_path / "bad.png")


def test_one_bad_file_gives_status_2_and_spares_the_rest(run, covey):
    done = covey("detect", "lines", "absent.png", "field.png", "--json")
    assert done.returncode == 2
    assert done.stderr == "covey: absent.png: cannot be read: No such file or directory\n"
    (line,) = json.loads(done.stdout)["field.png"]
    assert len(line["points"]) == len(line["widths"]) > 20


def test_drawings_replace_neither_an_input_nor_each_other(run, tmp_path):
    FIELD.save("field.jpg")
    assert run("ball", "field.png", "field.jpg", "--draw", ".").return_value == 0
    assert np.array_equal(read_picture("field.png"), FIELD)
    for name in ("field-2.png", "field-3.png"):
        ink = (read_picture(name) == (255, 0, 255)).all(axis=2)
        assert np.flatnonzero(ink[180])[[0, -1]] == pytest.approx((218, 261), abs=4)
    with pytest.raises(InputError, match="needs a folder"):
        run("ball", "field.png", "--draw", "field.jpg")


@pytest.mark.long
def test_real_balls_are_found_in_each_venue_with_the_threshold_of_the_other(shared_data):
    frames = benchmark.ball_frames(shared_data / "images" / "ball_humanoid")
    results = [(frame, find_balls(frame.pixels, 0.05)) for frame in frames]
    assert benchmark.across_venues("", [results])
    right, found, balls = benchmark.count(results, THRESHOLD)
    assert right >= 0.85 * max(found, balls)


@pytest.mark.long
def test_most_of_the_real_lines_are_found_and_little_else(shared_data):
    folder = shared_data / "images" / "field_lines"
    pairs = [
        (
            benchmark.painted(read_picture(path)),
            np.asarray(Image.open(folder / "masks" / f"{path.stem}.png")) == 2,
        )
        for path in (folder / "images").iterdir()
    ]
    assert benchmark.overlap(pairs)[0].min() > 0.72
