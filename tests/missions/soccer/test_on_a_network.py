"""The mission across machines."""

import pytest

from tests.deploy.hosts.on_a_network.site import verified

pytestmark = pytest.mark.hosts


def test_soccer_is_played_on_five_hosts_and_replays(site, covey, tmp_path):
    places = {"world": "one", "home1": "two", "home2": "three", "away1": "four", "away2": "five"}
    hosts = site(*places.values())
    settings = 'vars = { field = "6x4", players = 2, half_s = 2 }\n'
    settings += "robots.world.actors.referee.params.ready_s = 1\n"
    (tmp_path / "team.toml").write_text(f'extends = "soccer"\n{settings}{hosts.placing(**places)}')
    result = hosts.launch("team.toml", "--record", "run.mcap").result()
    assert (result["success"], result["figures"]["outcome"]) == (True, "full time")
    assert verified(covey)
