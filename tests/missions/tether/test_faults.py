import json

from covey.messages.tethering import Guard
from covey.testing import Simulation


def test_a_run_under_random_faults_replays_exactly(covey):
    options = ["--seed", 1, "--duration", 6, "--faults", "random", "--record", "run.mcap"]
    done = covey("sim", "tether", *options, "--json")
    assert json.loads(done.stdout)["restarts"]
    replayed = covey("replay", "run.mcap", "--verify")
    assert (done.returncode, replayed.returncode) == (0, 0), replayed.stdout


def test_a_hovercraft_that_is_blown_into_a_wall_breaks_its_invariant():
    harmless = [{"kind": "delay", "delay_s": 0}]
    sim = Simulation("tether", faults=harmless)
    craft = sim.actor("world.world").craft
    craft.y, craft.speed_y = 0.75, 2.0
    sim.run(1)
    result = sim.finish()
    assert not result.success
    assert [broken["invariant"] for broken in result.broken] == ["no wall touched"]


def test_a_hovercraft_whose_loop_is_too_slow_stays_clear_of_the_herdbot():
    """Its scans are fresh enough for the pilot, and its commands for their own lifetime."""
    faults = [
        {"kind": "delay", "process": "hovercraft", "to": "world", "one_way": True, "delay_s": 0.34},
        {"kind": "delay", "process": "world", "to": "hovercraft", "one_way": True, "delay_s": 0.18},
    ]
    sim = Simulation("tether", seed=0, faults=faults)
    sim.run(17)
    assert any(thrust.lift for thrust in sim.messages("/hovercraft/thrust"))
    assert sim.finish().figures["clearance_m"] > 0.4


def test_a_hovercraft_that_starts_late_still_knows_where_it_starts():
    """It waits for its clock to be set, which over a jittery link takes a moment."""
    faults = [
        {"kind": "jitter", "process": "hovercraft", "for_s": 8.9, "jitter_s": 0.318},
        {"kind": "skew", "process": "hovercraft", "offset_s": 0.0133, "drift": -0.0001},
    ]
    sim = Simulation("tether", seed=2, faults=faults)
    sim.run(5)
    assert sim.last("/hovercraft/kill_switch").guard is Guard.ARMED
    assert abs(sim.last("/hovercraft/pose").pose.x) < 0.1
