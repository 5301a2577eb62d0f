"""The referee and the judge, before players that do only what the test tells them."""

import pytest

from covey.messages.game import Datagram, Phase, SetPlay, Side
from covey.messages.geometry import Pose
from covey.messages.layers import LayerStatus
from covey.messages.soccer import FieldPose, LegCommand, Posture
from covey.missions.soccer.judge import MatchJudge
from covey.missions.soccer.referee import Referee
from covey.missions.soccer.world import Pitch
from covey.robots.protocols.game_controller import decode_packet
from covey.robots.protocols.game_state import read_game_state
from covey.testing import Simulation


class Match:
    def __init__(self, **settings):
        inputs = {"/home2/legs": LegCommand, "/home2/team_packet": Datagram}
        settings = {f"world.{key.replace('__', '.')}": value for key, value in settings.items()}
        inputs |= {"/home2/pose": FieldPose, "/home2/strategy_status": LayerStatus}
        self.sim = Simulation({"world": [Pitch, Referee, MatchJudge]}, inputs=inputs, set=settings)
        self.physics, self.bodies = self.sim.actor(Pitch).physics, self.sim.actor(Pitch).bodies
        self.judge = self.sim.actor(MatchJudge)

    def games(self):
        packets = self.sim.messages("/world/game_packet")
        return [read_game_state(decode_packet(packet.data), 1, 2) for packet in packets]

    @property
    def game(self):
        return read_game_state(decode_packet(self.sim.last("/world/game_packet").data), 1, 2)

    def until(self, phase):
        self.sim.run_until(lambda: self.sim.actor(Referee).phase is phase, timeout=60)

    def open_play(self):
        self.until(Phase.PLAYING)
        self.sim.run(10.5)
        return self

    def roll(self, start, velocity, touched_by):
        self.physics.ball, self.physics.ball_velocity = start, (0.0, 0.0)
        self.physics.incidents.append(("touch", touched_by))
        self.sim.run(0.2)
        self.physics.ball_velocity = velocity
        self.sim.run(2)


def test_a_match_goes_through_its_phases_with_a_kick_off_for_each_team():
    match = Match(referee__half_s=15)
    result = match.sim.run_to_end()
    story = list(dict.fromkeys((g.first_half, g.phase, g.kicking) for g in match.games()))
    for first, side in ((True, Side.US), (False, Side.THEM)):
        assert [entry[1:] for entry in story if entry[0] == first][:5] == [
            (Phase.INITIAL, Side.NOBODY),
            (Phase.READY, side),
            (Phase.SET, side),
            (Phase.PLAYING, side),
            (Phase.PLAYING, Side.NOBODY),
        ]
    assert story[-1][1] is Phase.FINISHED
    assert (result.success, result.figures["outcome"]) == (True, "full time")
    assert match.judge.failure_at_stop() is None  # A replay compares the verdict at the stop too.


def test_a_match_that_is_stopped_before_full_time_has_failed():
    match = Match()
    match.sim.run(1)
    result = match.sim.finish()
    assert (result.success, result.figures["outcome"]) == (False, "cut short")


@pytest.mark.parametrize(
    ("start", "velocity", "touched_by", "set_play", "side", "spot"),
    [
        ((1.0, 2.5), (0.0, 1.5), 0, SetPlay.THROW_IN, Side.THEM, (1.0, 2.95)),
        ((4.0, 2.0), (1.5, 0.0), 0, SetPlay.GOAL_KICK, Side.THEM, (3.5, 1.5)),
        ((4.0, -2.0), (1.5, 0.0), 4, SetPlay.CORNER_KICK, Side.US, (4.45, -2.95)),
        ((-4.0, 2.0), (-1.5, 0.0), 4, SetPlay.GOAL_KICK, Side.US, (-3.5, 1.5)),
    ],
)
def test_a_ball_that_goes_out_is_put_back_for_the_other_team(
    start, velocity, touched_by, set_play, side, spot
):
    match = Match().open_play()
    match.roll(start, velocity, touched_by)
    assert (match.game.set_play, match.game.kicking) == (set_play, side)
    assert match.physics.ball == pytest.approx(spot)


def test_a_goal_counts_and_the_other_team_kicks_off():
    match = Match().open_play()
    match.roll((4.0, 1.0), (1.5, 0.0), touched_by=4)
    game = match.game
    assert (game.goals_for, game.phase, game.kicking) == (1, Phase.READY, Side.THEM)


def test_a_player_in_the_wrong_half_serves_a_penalty_beside_the_field():
    match = Match()
    match.until(Phase.READY)
    match.bodies["home2"].put_down(Pose(1.0, 0.0))
    match.until(Phase.PLAYING)
    assert match.game.penalized == (2,)
    assert abs(match.bodies["home2"].y) > 3
    match.sim.run(30)
    assert match.game.penalized == ()


def test_a_push_in_the_own_box_is_a_penalty_kick():
    match = Match().open_play()
    match.bodies["home2"].put_down(Pose(-3.5, 0.5))
    match.physics.ball = (-3.2, 0.0)
    match.physics.incidents.append(("push", 1))
    match.sim.run(0.4)
    match.until(Phase.PLAYING)
    game = match.game
    assert (game.penalized, game.set_play, game.kicking) == ((2,), SetPlay.PENALTY_KICK, Side.THEM)
    assert match.physics.ball == (-3.0, 0.0)


def test_a_robot_that_stays_down_is_taken_off_and_a_stuck_game_is_restarted():
    match = Match().open_play()
    match.bodies["home3"].take_posture(Posture.FALLEN)
    match.until(Phase.READY)
    assert match.game.kicking is Side.NOBODY
    match.until(Phase.PLAYING)
    match.sim.run(21)
    assert match.game.penalized == (3,)


def test_the_judge_fails_a_match_in_which_a_penalized_robot_walks():
    match = Match(referee__half_s=15).open_play()
    match.bodies["home2"].put_down(Pose(0.0, 3.95))
    for _ in range(10):
        match.sim.send("/home2/legs", LegCommand(forward=0.1))
        match.sim.run(0.2)
    result = match.sim.run_to_end()
    assert not result.success
    assert result.figures["outcome"].startswith("no motion when penalized")


@pytest.mark.parametrize(
    ("sizes", "breach"), [([512] * 3, None), ([513], "message size"), ([1] * 4, "message budget")]
)
def test_the_judge_fails_a_team_that_talks_too_much(sizes, breach):
    match = Match(referee__half_s=1, match_judge__messages=3, referee__messages=3)
    for size in sizes:
        match.sim.send("/home2/team_packet", Datagram(bytes(size)))
    result = match.sim.run_to_end()
    assert result.figures["outcome"].startswith(breach or "full time")
    assert match.game.messages_left == max(3 - len(sizes), 0)
