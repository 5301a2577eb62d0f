"""The mission across machines."""

import pytest

from tests.deploy.hosts.on_a_network.site import verified

pytestmark = pytest.mark.hosts


def test_tether_crosses_three_hosts_an_hour_apart_and_replays(site, covey, tmp_path):
    hosts = site("one", "two", "three", ahead_s={"two": 3600})
    placing = hosts.placing(world="one", hovercraft="two", herdbot="three")
    (tmp_path / "team.toml").write_text(f'extends = "tether"\nvars.hallway_m = 1.0\n{placing}')
    result = hosts.launch("team.toml", "--record", "run.mcap").result()
    assert result["success"], result
    assert result["hosts"]["two"]["clock_offset_s"] == pytest.approx(3600, abs=0.005)
    assert result["hosts"]["three"]["clock_offset_s"] == pytest.approx(0, abs=0.005)
    assert verified(covey)
