"""What the released code records, today's code reads whole and verifies."""

import json
import os
import re
import signal
from pathlib import Path

import pytest

from covey import Log
from tests.launching import write_team
from tests.robots.humanoid.rig import camera_or_skip

PINNED = (Path(__file__).parents[1] / "public_api.txt").read_text()
NEWER_MISSIONS = {"fleet"}
RELEASED_MISSIONS = sorted({*re.findall(r"^mission (\S+)$", PINNED, re.MULTILINE)} - NEWER_MISSIONS)
CHANGED_ACTORS = {"hover-box": ["hovercraft.localizer"]}
"""Those that answer otherwise today. This one searches the map, and must now prove its find."""


@pytest.mark.parametrize("mode", ["sim", "run"])
def test_a_team_that_had_restarts_is_read_whole_and_verifies(
    released, covey, launch, tmp_path, mode
):
    assert covey("--version", env=released).stdout == "covey 0.1.0\n"
    target = write_team(
        tmp_path, "runtime/safety/crew.py", r=["Pilot", "Fragile", "Motor"], s=["Trap"]
    )
    if mode == "sim":
        crash = 'kind="crash", process="r", at_s=1'
        covey(
            "sim", target, "--duration", 2, "--fault", crash, "--record", "old.mcap", env=released
        )
    else:
        run = launch(target, "--record", "old.mcap", env=released)
        run.wait_until(lambda: len(run.lines("motor")) > 15)
        pid = run.lines("motor")[-1][2]
        os.kill(int(pid), signal.SIGKILL)
        run.wait_until(lambda: run.lines("motor")[-1][2] != pid)
        assert covey("halt", env=released).returncode == 0
        run.wait_for_last("motor", "0.0")
        run.finish()
    for command in (("cat", "--json"), ("info", "--check", "--json")):
        then, now = (covey("log", *command, "old.mcap", env=env).stdout for env in (released, {}))
        assert then == now != ""
    assert json.loads(now)["format"] == 1
    found = json.loads(covey("replay", "old.mcap", "--verify", "--json").stdout)
    assert (found["success"], found["differences"], found["unchecked"]) == (True, [], [])
    assert found["messages"] > 20
    list((log := Log(tmp_path / "old.mcap")).messages())
    assert log.result.restarts == {"r.fragile": 1, "process r": 1}


@pytest.mark.long
@pytest.mark.parametrize("mission", RELEASED_MISSIONS)
def test_a_missions_log_replays_and_is_drawn(released, covey, mission):
    if mission == "striker":
        camera_or_skip(160).close()
    covey("sim", mission, "--duration", 2, "--record", "old.mcap", env=released)
    found = json.loads(covey("replay", "old.mcap", "--verify", "--json").stdout)
    differing, changed = [d["actor"] for d in found["differences"]], CHANGED_ACTORS.get(mission, [])
    assert (found["success"], differing, found["unchecked"]) == (not changed, changed, [])
    assert found["messages"] > 0
    drawn = covey("log", "plot", "old.mcap", "--out", "old.png")
    assert (drawn.returncode, drawn.stderr) == (0, "")
