import re
import shlex
import subprocess
import sys

import pytest


@pytest.mark.long
def test_a_new_project_works_as_its_readme_says(covey, tmp_path):
    assert covey("new", "my robots").returncode == 0
    folder = tmp_path / "my robots"
    readme = (folder / "README.md").read_text()
    assert readme.startswith("# my robots\n")
    lines = re.search(r"```sh\n(.*?)```", readme, re.S)[1].splitlines()
    for program, *arguments in map(shlex.split, lines):
        module = ["-P", "-m", "covey"] if program == "covey" else []
        done = subprocess.run(
            [sys.executable, *module, *arguments], cwd=folder, capture_output=True
        )
        assert done.returncode == 0, done
    assert b"4 passed" in done.stdout


def test_nothing_is_written_where_a_file_would_be_replaced(covey, tmp_path):
    (tmp_path / "team.toml").write_text("mine")
    done = covey("new", ".")
    assert (done.returncode, done.stderr) == (
        2,
        "covey: team.toml exists, so nothing was written\n",
    )
    assert [path.read_text() for path in tmp_path.iterdir() if path.is_file()] == ["mine"]


def test_a_file_in_the_folders_place_is_named(covey, tmp_path):
    (tmp_path / "taken").touch()
    done = covey("new", "taken")
    assert (done.returncode, done.stderr) == (2, "covey: taken: cannot be made: File exists\n")
