import json

import pytest


@pytest.mark.long
def test_the_tether_mission_arrives_with_every_scan_through_the_driver(covey):
    done = covey("sim", "tether-urg", "--seed", 5, "--set", "hallway_m=4", "--json")
    result = json.loads(done.stdout)
    assert result["success"], done.stderr
    assert result["sent"]["/hovercraft/scan"] == result["sent"]["/hovercraft/simulated_scan"] > 200
