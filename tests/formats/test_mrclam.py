import gzip
import math
import re
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.errors import InputError
from covey.formats import data_folders
from covey.formats.mrclam import ROBOTS, RobotRecord, TeamRun, read_run
from covey.formats.number_tables import read_table
from tests.formats.mrclam_files import write_run


@pytest.fixture(scope="module")
def made():
    """Four seconds of arbitrary numbers, with three landmarks."""
    random, times = np.random.default_rng(1), np.arange(41) / 10
    subjects = {10 + 7 * subject: subject for subject in range(1, ROBOTS + 4)}

    def table(*columns, width):
        return np.column_stack([times, *columns, random.uniform(-3, 3, (len(times), width))])

    codes = random.choice(list(subjects), (ROBOTS, len(times)))
    robots = [RobotRecord(table(width=2), table(own, width=2), table(width=3)) for own in codes]
    return TeamRun(subjects, {6: (1.5, 2.0), 7: (-3.25, 0.5), 8: (0.0, -4.0)}, tuple(robots))


@pytest.fixture
def folder(made, tmp_path):
    return write_run(made, tmp_path / "download" / "MRSLAM_Dataset4")


def assert_same(run, made):
    assert run.subjects == made.subjects
    assert np.allclose(list(run.landmarks.values()), list(made.landmarks.values()))
    for ours, theirs in zip(run.robots, made.robots, strict=True):
        for table in ("speeds", "readings", "truth"):
            np.testing.assert_allclose(getattr(ours, table), getattr(theirs, table), atol=6e-4)


def with_cells(text, separator, mark="."):
    rows = [line.split() for line in text.splitlines() if not line.startswith("#")]
    return "\n".join(separator.join(row).replace(".", mark) for row in rows)


SAVINGS = {
    "as published": str.encode,
    "Notepad": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "old Mac, with an accent": lambda text: f"# é\n{text}".replace("\n", "\r").encode("latin-1"),
    "CSV": lambda text: f"Run 4\ntime,a,b\n{with_cells(text, ', ')}\n,,,\n".encode(),
    "semicolons": lambda text: with_cells(text, ";", ",").encode(),
    "decimal commas": lambda text: with_cells(text, "\t", ",").encode(),
    "with remarks": lambda text: text.replace(" \n", "\tchecked 2 times\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_run_reads_the_same_however_it_was_saved(saving, folder, made):
    for path in folder.iterdir():
        path.write_bytes(SAVINGS[saving](path.read_text()))
    assert_same(read_run(folder), made)


@pytest.mark.parametrize("form", ["zip", "gztar", "parent", "renamed"])
def test_a_run_is_found_in_its_archive_or_one_folder_down(form, folder, made, tmp_path):
    (folder / "._Barcodes.dat").write_bytes(b"\0\5\26\7")
    place = folder.parent
    if form == "renamed":
        for path in list(folder.iterdir()):
            path.rename(folder / f"{path.name.lower()}.txt")
    elif form != "parent":
        place = tmp_path / shutil.make_archive(tmp_path / "MRCLAM4", form, folder.parent)
    assert_same(read_run(place), made)


def test_missing_files_and_folders_are_named(folder):
    (folder / "Robot3_Odometry.dat").unlink()
    with pytest.raises(InputError, match=r"MRSLAM_Dataset4: Robot3_Odometry\.dat is missing"):
        read_run(folder.parent)
    with pytest.raises(InputError, match="nowhere: No such file"):
        read_run(folder / "nowhere")
    with pytest.raises(InputError, match="Name the run's folder"):
        read_run(folder / "Barcodes.dat")


def test_of_two_runs_neither_is_guessed(folder):
    shutil.copytree(folder, folder.with_name("MRCLAM_Dataset5"))
    with pytest.raises(InputError, match=r"several runs \(MRCLAM_Dataset5, MRSLAM_Dataset4\)"):
        read_run(folder.parent)


@pytest.mark.parametrize("form", ["zip", "gztar"])
def test_half_a_download_is_refused(form, folder, tmp_path):
    path = tmp_path / shutil.make_archive(tmp_path / "MRCLAM4", form, folder)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match="MRCLAM4"):
        read_run(path)


def test_a_file_past_the_limit_is_refused(folder, monkeypatch):
    monkeypatch.setattr(data_folders, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit of 1,000 bytes"):
        read_run(folder)


@pytest.mark.parametrize(
    ("name", "line", "cause"),
    [
        ("Robot2_Odometry.dat", "1248444176.0 fast 0", "expected 3 numbers (time, speed, turn"),
        ("Robot2_Odometry.dat", "1248444176.0 0.1", "expected 3 numbers"),
        ("Robot2_Odometry.dat", "12.5 0.1 0", "time 12.500 is far from the run's"),
        ("Robot1_Measurement.dat", "1248444176.0 5 2.0 31.0", "bearing must be within"),
        ("Robot1_Measurement.dat", "1248444176.0 5.5 2.0 0.1", "barcode must be a whole number"),
        ("Landmark_Groundtruth.dat", "6 0 0 0 0", "subject 6 is listed twice"),
    ],
)
def test_a_bad_line_is_named(name, line, cause, folder):
    text = (folder / name).read_text() + line + "\n"
    (folder / name).write_text(text)
    place = f"{name}: line {len(text.splitlines())}: {cause}"
    with pytest.raises(InputError, match=re.escape(place)):
        read_run(folder)


def test_stamps_out_of_order_nan_and_a_broken_last_line_lose_nothing_else(folder, made):
    path = folder / "Robot1_Groundtruth.dat"
    lines = path.read_text().splitlines()
    lines[10], lines[12] = lines[12], lines[10]
    path.write_text("\n".join([*lines, "1248444180.0 NaN NaN NaN", "1248444181.0 0.3"]))
    assert_same(run := read_run(folder), made)
    assert len(run.notes) == 2


@given(
    st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 3), min_size=1, max_size=5),
    st.sampled_from([" ", "\t", " \t ", ",", ", ", ";"]),
)
def test_numbers_come_back_exactly(rows, separator):
    text = "\n".join(separator.join(map(repr, row)) for row in rows)
    assert read_table("f", text.encode(), "abc").rows.tolist() == list(map(list, rows))


@given(st.binary(max_size=40) | st.text('0123.,;-e#" \n\t', max_size=40).map(str.encode))
def test_any_bytes_give_a_finite_table_or_an_input_error(data):
    try:
        rows = read_table("f", data, "ab").rows
    except InputError:
        return
    assert rows.shape[1] == 2
    assert np.isfinite(rows).all()


def test_dead_reckoning_draws_the_circle_that_was_commanded_and_then_stands():
    stamps = np.arange(1.0, 3.001, 0.01)
    speeds = np.column_stack([stamps, np.full((len(stamps), 2), (math.pi / 2, math.pi / 4))])
    poses = RobotRecord(speeds, np.zeros((0, 4)), np.zeros((0, 4))).odometry(np.array([0.0, 1, 9]))
    np.testing.assert_allclose(poses, [(0, 0, 0), (0, 0, 0), (2, 2, math.pi / 2)], atol=1e-4)


def test_the_truth_is_unknown_in_its_gaps_and_turns_the_short_way():
    truth = np.array([(t, 0, 0, h) for t, h in ((0, 3.1), (0.1, -3.1), (0.2, 0), (9, 0), (9.1, 0))])
    record = RobotRecord(np.zeros((0, 3)), np.zeros((0, 4)), truth)
    assert record.tracked(np.array([-1, 0.05, 5, 9.05, 10])).tolist() == [0, 1, 0, 1, 0]
    assert abs(record.true_poses(np.array([0.05]))[0, 2]) == pytest.approx(math.pi)


def test_a_note_is_safe_to_print_whatever_the_folder_is_called(made, tmp_path):
    folder = write_run(made, tmp_path / "run\x1b[2J")
    (folder / "Robot1_Measurement.dat").write_text("")
    (note,) = read_run(folder).notes
    assert note.endswith("run [2J/Robot1_Measurement.dat: has no readings")
