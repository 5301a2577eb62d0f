import json

import pytest

from covey.actors.behaviours.soccer.families import MotionLayer
from covey.actors.sensors.game_reader import GameReader
from covey.messages.game import GameState, Phase
from covey.messages.layers import Order
from covey.messages.soccer import BodyState, HeadCommand, LegCommand, Posture
from covey.messages.tethering import Guard
from covey.missions.soccer.judge import CUT_OFF_S, MatchJudge
from covey.missions.soccer.messages import TrueScore
from covey.missions.soccer.pitch import Pitch
from covey.missions.soccer.referee import Referee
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


@pytest.mark.parametrize(
    "fault", [{"kind": "partition"}, {"kind": "delay", "delay_s": 3.0}], ids=lambda f: f["kind"]
)
def test_a_player_that_gets_no_fresh_word_from_the_referee_stands_still(fault, tmp_path):
    def actor(name, cls):
        return f'robots.{name}.type = "{cls.__module__}:{cls.__name__}"\n'

    (tmp_path / "apart.toml").write_text(
        actor("world.actors.pitch", Pitch)
        + actor("world.actors.referee", Referee)
        + actor("robot.actors.motion", MotionLayer)
        + actor("robot.actors.game", GameReader)
        + "robots.robot.actors.game.params = { team = 1, number = 2 }\n"
        + 'robots.robot.actors.game.topics.game_packet = "/world/game_packet"\n'
    )
    inputs = {"body": BodyState, "motion_order": Order, "head": HeadCommand}
    sim = Simulation(tmp_path / "apart.toml", inputs=inputs, faults=[{**fault, "at_s": 3.01}])
    for step in range(80):
        sim.send("body", BodyState(sim.now, Posture.UPRIGHT, 0.0))
        sim.send("motion_order", Order((0, 0, 1 + step // 5), "Walk", '{"forward": 0.3}'))
        sim.run(0.1)
    commands = zip(sim.times("legs"), sim.messages("legs"), strict=True)
    assert 4.7 < max(time for time, command in commands if command != LegCommand()) < 5.0


@pytest.mark.parametrize(("hears_at", "broken_at"), [(0.2, 1.0), (1.2, 1.7), (9, CUT_OFF_S)])
def test_the_judge_allows_for_late_news_of_a_penalty_up_to_a_bound(hears_at, broken_at):
    inputs = {"/home2/legs": LegCommand, "/home2/game": GameState, "/world/score": TrueScore}
    sim = Simulation({"world": [Pitch, MatchJudge]}, inputs=inputs)
    sim.send("/world/score", TrueScore(Phase.PLAYING, 0.0, 60.0, (0, 0), (1,), "", None))
    for step in range(30):
        sim.send("/home2/game", GameState(number=2, penalized=(2,) * (step / 10 >= hears_at)))
        sim.send("/home2/legs", LegCommand(forward=0.1))
        sim.run(0.1)
    (broken,) = sim.finish().broken
    assert broken["invariant"] == "no motion when penalized"
    assert broken_at < broken["time"] <= broken_at + 0.201  # The judge sees five frames a second.
