import re
import shlex
import subprocess
import sys

import pytest

from covey.deploy import document
from covey.tools.projects.from_mission import copy_of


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


def test_an_unknown_mission_makes_no_folder(covey, tmp_path):
    done = covey("new", "mine", "--from", "absent")
    assert done.returncode == 2
    assert done.stderr == "covey: --from absent: there is no such mission.\n"
    assert not (tmp_path / "mine").exists()


def test_a_copy_brings_its_base_and_avoids_the_names_of_installed_packages(monkeypatch, tmp_path):
    files = {
        "trio/mission.toml": 'robots.a.actors.b.type = "covey.missions.trio.world:Stage"',
        "trio/world.py": "",
        "trio/__pycache__/world.pyc": "",
        "big_band/mission.toml": 'extends = "trio"',
        "big_band/README.md": "covey sim big-band, [base](../trio/README.md), [horn](horn.py)",
        "big_band/horn.py": "from covey.missions.trio.world import Stage",
        "solo/mission.toml": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(document, "MISSIONS", tmp_path)
    project = {name: data.decode() for name, data in copy_of("big-band").items()}
    for name in ("README.md", "test_mission.py", ".gitignore"):
        del project[name]
    assert project == {
        "mission.toml": 'extends = "my_trio/mission.toml"',
        "big_band/README.md": "covey sim mission.toml, base, [horn](horn.py)",
        "big_band/horn.py": "from my_trio.world import Stage",
        "my_trio/mission.toml": 'robots.a.actors.b.type = "my_trio.world:Stage"',
        "my_trio/world.py": "",
    }
