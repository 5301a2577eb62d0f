import contextlib

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image

from covey import InputError
from covey.formats.maps import read_map, write_map
from covey.robots.grid_map import GridMap

YAML = "image: m.pgm\nresolution: 0.1\norigin: [1, -2, 0.5]\n"
PGM = b"P5\n# CREATOR: map_saver\n3 2\n# more\n255\n" + bytes([0, 205, 254, 128, 255, 60])
CELLS = [[-1, 0, 100], [100, -1, 0]]


@pytest.fixture
def load(tmp_path):
    def load(text=YAML, image=PGM):
        (tmp_path / "m.pgm").write_bytes(image)
        (tmp_path / "m.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
        return read_map(tmp_path / "m.yaml")

    return load


@pytest.mark.parametrize(
    ("keys", "cells"),
    [
        ("", CELLS),
        ("free_thresh: 0.25", CELLS),
        ("negate: 1", [[-1, 100, -1], [0, 100, 100]]),
        ("mode: scale\nfree_thresh: 0\noccupied_thresh: 1", [[50, 0, 76], [100, 20, 0]]),
        ("mode: raw", [[-1, -1, 60], [0, -1, -1]]),
    ],
)
def test_greys_become_cells_with_the_top_row_last(load, keys, cells):
    grid = load(YAML + keys)
    assert grid.cells.tolist() == cells
    assert (grid.resolution, grid.origin.tolist()) == (0.1, [1, -2, 0.5])


@pytest.mark.parametrize(
    "text",
    [
        YAML.encode("utf-8-sig"),
        YAML.replace("\n", "\r\n\r\n").encode("utf-16"),
        "# étage\n" + YAML.replace(": ", ":\t"),
        YAML.replace("0.1", "1e-1") + "negate: false\nmode: Trinary\nfloor: 3\n",
        YAML.replace("[1, -2, 0.5]", "\n- 1\n- -2\n- 0.5"),
        YAML.replace("m.pgm", "/on/another/machine/m.pgm"),
        YAML.replace("m.pgm", r"C:\maps\m.pgm"),
    ],
)
def test_yaml_reads_the_same_however_it_was_saved(load, text):
    grid = load(text)
    assert (grid.cells.tolist(), grid.resolution, grid.origin[1]) == (CELLS, 0.1, -2)


def test_plain_and_deep_pgm_colour_and_transparency_are_read(load, tmp_path):
    assert load(image=b"P2 3 1 15 0 8 15 ").cells.tolist() == [[100, -1, 0]]
    assert load(image=b"P5 2 1 65535 \x10\xff\xff\x00").cells.tolist() == [[100, 0]]
    pixels = [[(90, 0, 0, 255), (255, 250, 255, 255), (0, 0, 0, 0)]]
    Image.fromarray(np.array(pixels, np.uint8)).save(tmp_path / "m.png")
    assert load(YAML.replace("pgm", "png")).cells.tolist() == [[100, 0, -1]]


@pytest.mark.parametrize(
    ("text", "image", "error"),
    [
        ("", PGM, "expected a map's keys"),
        (YAML.replace("resolution", "res"), PGM, "resolution: the key is missing"),
        (YAML.replace("0.1", ".nan"), PGM, "line 2: resolution: expected a number"),
        (YAML.replace("0.1", "0"), PGM, "line 2: resolution: expected a number"),
        (YAML.replace(", 0.5", ""), PGM, r"line 3: origin: expected \[x, y, yaw\]"),
        (YAML + "mode: scaled", PGM, 'line 4: mode: .* Did you mean "scale"'),
        (YAML + "free_thresh: 0.9", PGM, "line 4: free_thresh: must not be above"),
        (YAML + "resolution: 0.2", PGM, "line 4: 'resolution' is given twice"),
        (YAML + "a: b: c", PGM, "line 4: not valid YAML"),
        (YAML + "a: " + "[" * 5000, PGM, "nested too deeply"),
        (YAML + "#" * 70_000, PGM, "larger than the limit"),
        (YAML.replace("m.pgm", "other.pgm"), PGM, "line 1: image: there is no file"),
        (YAML, PGM[:-2], "m.pgm: damaged or cut short"),
        (YAML, b"hello", "m.pgm: not an image"),
        (YAML, b"P5 8000 8000 255 ", "limit of 50,000,000 cells"),
        (YAML, b"P5 90000 90000 255 ", "limit of 50,000,000 cells"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value[-24:],
)
def test_a_bad_map_is_refused_with_file_and_place(load, text, image, error):
    with pytest.raises(InputError, match=rf"m\.yaml: .*{error}"):
        load(text, image)


def test_aliases_never_expand(load):
    doubling = "".join(f"k{n + 1}: &k{n + 1} [*k{n}, *k{n}]\n" for n in range(80))
    assert load(f"{YAML}k0: &k0 1\n{doubling}").cells.tolist() == CELLS
    with pytest.raises(InputError, match="negate: expected a single value"):
        load(f"{YAML}k0: &k0 1\n{doubling}negate: *k80")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 50), st.binary(max_size=4), st.booleans())
def test_damage_anywhere_gives_a_map_or_an_input_error(load, at, junk, in_image):
    files = [YAML.encode(), PGM]
    files[in_image] = files[in_image][:at] + junk + files[in_image][at + 1 :]
    with contextlib.suppress(InputError):
        assert set(load(*files).cells.ravel()) <= {-1, 0, 100}


def test_a_written_map_reads_back_whatever_its_name(tmp_path):
    path = tmp_path / "new folder" / "étage: #1.yaml"
    write_map(GridMap(CELLS, 0.025, (-3.5, 1e-7, -1.0)), path)
    grid = read_map(path)
    assert (grid.cells.tolist(), grid.resolution) == (CELLS, 0.025)
    assert grid.origin.tolist() == [-3.5, 1e-7, -1.0]
    assert path.with_suffix(".pgm").read_bytes().endswith(bytes([0, 205, 254, 205, 254, 0]))


def test_a_map_that_cannot_be_written_whole_leaves_the_old_one(tmp_path):
    (tmp_path / "m.yaml").write_text("old")
    (tmp_path / "m.pgm").mkdir()
    with pytest.raises(InputError, match=r"m\.pgm: a folder"):
        write_map(GridMap(CELLS, 0.1), tmp_path / "m.yaml")
    assert (tmp_path / "m.yaml").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_public_maps_keep_their_unknown_space(shared_data):
    maps = {path.stem: read_map(path) for path in shared_data.glob("maps/*/*.yaml")}
    assert (maps["mac_1st_floor_9_23"].cells == -1).sum() == 504_109
    assert maps["depot"].occupied.sum() == 5947
    assert (maps["testmap"].occupied.sum(), maps["testmap2"].occupied.sum()) == (29, 56)
    assert (maps["depot_speed"].cells == 50).sum() == 28_702
