"""What holds for each bundled mission, through the command line."""

import json
from pathlib import Path

import pytest
from PIL import Image

from covey import Log
from covey.deploy.deployment import prepare
from covey.deploy.document import mission_names, open_target
from tests.humanoid_rig import camera_or_skip

DOCS = Path(__file__).parents[2] / "docs"
SECONDS = 2.5

each_mission = pytest.mark.parametrize("mission", mission_names())


@each_mission
def test_only_actors_of_the_worlds_package_read_the_truth(mission):
    plan = prepare(open_target(mission)).plan
    readers = {
        actor.type
        for actor in plan.actors
        for reader in actor.inputs
        if any(plan.outputs[source].type.startswith("True") for source in reader.sources)
    }
    assert all(reader.startswith("covey.actors.worlds.") for reader in readers)
    assert readers


@each_mission
def test_the_gallery_shows_it(mission):
    assert f"`covey sim {mission}`" in (DOCS / "missions.md").read_text()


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
