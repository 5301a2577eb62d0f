"""What holds for each bundled mission, through the command line."""

import json
import os
import re
from pathlib import Path

import pytest
from PIL import Image

from covey import InputError, Log
from covey.deploy.deployment import prepare
from covey.deploy.document import mission_names, open_target
from covey.tools.projects.from_mission import copy_of
from tests.robots.humanoid.rig import camera_or_skip

SECONDS = 2.5

each_mission = pytest.mark.parametrize("mission", mission_names())


@each_mission
def test_only_its_world_and_its_judges_read_the_truth(mission):
    plan = prepare(open_target(mission)).plan
    readers = {
        actor
        for actor in plan.actors
        for reader in actor.inputs
        if any(plan.outputs[source].type.startswith("True") for source in reader.sources)
    }
    simulated = re.compile(r"covey\.(actors\.worlds|missions\.\w+\.(world|senses))\b")
    assert [r.name for r in readers if r.robot != "world" and not simulated.match(r.type)] == []
    assert readers


@pytest.mark.long
@each_mission
@pytest.mark.parametrize("mode", ["sim", "run"])
def test_it_runs_briefly_and_replays_exactly(covey, tmp_path, mission, mode):
    if mission == "striker":
        camera_or_skip(160).close()
    plot = ("--plot", "run.png") if mode == "sim" else ()
    done = covey(mode, mission, "--duration", SECONDS, "--record", "run.mcap", "--json", *plot)
    assert done.returncode in (0, 1), done.stderr  # A mission that is cut short has not succeeded.
    result = json.loads(done.stdout)
    assert result["failures"] == []
    logged = sum(1 for _ in Log(tmp_path / "run.mcap").messages())
    assert logged == sum(result["sent"].values()) > 0
    replayed = covey("replay", "run.mcap", "--verify")
    assert replayed.returncode == 0, replayed.stdout + replayed.stderr
    if plot:
        assert len(Image.open(tmp_path / "run.png").getcolors(2**24)) > 100


@each_mission
def test_a_slip_in_its_name_is_put_right(mission):
    with pytest.raises(InputError, match=f'Did you mean "{mission}"'):
        open_target(mission + mission[-1])


@each_mission
def test_its_copy_names_no_bundled_mission_and_has_no_dead_link(mission):
    project = copy_of(mission)
    for name, data in project.items():
        assert b"covey.missions" not in data, name
        for link in re.findall(rb"\]\((?!https?:)([^)#]+)", data) if name.endswith(".md") else ():
            target = os.path.normpath(Path(name).parent / link.decode())
            assert any(Path(file).is_relative_to(target) for file in project), (name, link)


@pytest.mark.long
@each_mission
def test_its_copy_does_and_draws_the_same_without_the_original(covey, tmp_path, mission):
    if mission == "striker":
        camera_or_skip(160).close()
    assert covey("new", "my copy", "--from", mission).returncode == 0
    arguments = ("--duration", 1, "--json")
    traced = {"PYTHONVERBOSE": "1"}
    copy = covey("sim", "my copy/mission.toml", *arguments, "--plot", "copy.png", env=traced)
    assert "import 'covey.runtime'" in copy.stderr
    assert "import 'covey.missions" not in copy.stderr
    own, bundled = json.loads(copy.stdout), json.loads(covey("sim", mission, *arguments).stdout)
    assert (own["sent"], own["figures"]) == (bundled["sent"], bundled["figures"])
    assert (tmp_path / "copy.png").exists()
