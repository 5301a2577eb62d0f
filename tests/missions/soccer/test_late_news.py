"""A player that is cut off from the referee cannot hear its penalty."""

import pytest

from covey.actors.behaviours.soccer.families import MotionLayer
from covey.actors.sensors.game_reader import GameReader
from covey.messages.game import GameState, Phase
from covey.messages.layers import Order
from covey.messages.soccer import BodyState, HeadCommand, LegCommand, Posture
from covey.missions.soccer.judge import CUT_OFF_S, MatchJudge
from covey.missions.soccer.messages import TrueScore
from covey.missions.soccer.referee import Referee
from covey.missions.soccer.world import Pitch
from covey.testing import Simulation


@pytest.mark.parametrize(
    "fault", [{"kind": "partition"}, {"kind": "delay", "delay_s": 3.0}], ids=lambda f: f["kind"]
)
def test_a_player_that_gets_no_fresh_word_from_the_referee_stands_still(fault, tmp_path):
    def actor(name, cls):
        return f'robots.{name}.type = "{cls.__module__}:{cls.__name__}"\n'

    (tmp_path / "apart.toml").write_text(
        actor("world.actors.pitch", Pitch)
        + actor("world.actors.referee", Referee)
        + 'robots.world.actors.referee.topics."/*/team_packet" = ""\n'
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
