"""A person steers the match while it runs."""

import json
import subprocess
import sys

import pytest
import trio

from covey import InputError
from covey.deploy.attach import registry
from covey.tools.attach.team import attach


def test_an_operator_changes_the_strategy_of_a_simulated_match_and_it_replays(covey, tmp_path):
    command = [
        sys.executable,
        "-m",
        "covey",
        "sim",
        "soccer",
        "--speed",
        "2",
        "--record",
        "run.mcap",
    ]
    command += ["--set", "players=2", "--json"]

    async def steer():
        while not registry.running():
            await trio.sleep(0.05)
        async with attach("soccer") as team:
            assert "Defensive" in (await team.settings())["home1.strategy"]["scenarios"]
            assert sorted(team.operator_inputs()) == [
                "/away1/strategy_choice",
                "/away2/strategy_choice",
                "/bench/choice",
            ]
            with pytest.raises(InputError, match='Did you mean "Defensive"'):
                await team.send("/bench/choice", {"scenario": "defensiv"})

    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as simulation:
        try:
            trio.run(steer)
            assert covey("send", "/bench/choice", "scenario=defensive").returncode == 0
            actors = json.loads(covey("top", "--json").stdout)["actors"]
        finally:
            simulation.terminate()
    assert [actors[f"{robot}.strategy"]["scenario"] for robot in ("home2", "away2")] == [
        "Defensive",
        "Chase",
    ]
    assert covey("replay", "run.mcap", "--verify").returncode == 0
