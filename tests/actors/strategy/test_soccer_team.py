import math
import random

import pytest
from covey.robots.soccer.humanoid import Humanoid
from hypothesis import given
from hypothesis import strategies as st

from covey import Actor, Output, every, on
from covey.actors.behaviours.soccer.families import MotionLayer
from covey.actors.behaviours.soccer.kick_choice import choose_kick
from covey.actors.behaviours.soccer.steering import steer
from covey.actors.strategy.election import Election
from covey.actors.strategy.radio import TeamRadio
from covey.messages.game import Datagram, GameState, Phase
from covey.messages.geometry import Pose
from covey.messages.layers import Order
from covey.messages.soccer import (
    Ball,
    BodyState,
    Duty,
    LegCommand,
    PlayerStatus,
    Posture,
    Teammate,
)
from covey.robots.soccer.field import FIELDS
from covey.testing import Simulation


def status(number, bid=None, term=0, attacker=0):
    return PlayerStatus(number, Duty.NONE, Pose(), True, False, Ball(), bid, term, attacker)


def elect(bids_at, seconds, seed=0, loss=0.3):
    """The attackers in each frame, when statuses go every 0.4 s and take 0.2 s."""
    luck, elections = random.Random(seed), {n: Election(0.0) for n in (2, 3, 4)}
    heard, on_air, attackers = {n: {} for n in elections}, [], []
    for frame in range(round(seconds * 5)):
        now, bids = frame / 5, bids_at(frame / 5)
        for sent in on_air:
            for n in elections:
                if n != sent.number and luck.random() >= loss:
                    heard[n][sent.number] = Teammate(sent, now)
        on_air, now_attacking = [], set()
        for n in bids:
            fresh = [mate for mate in heard[n].values() if now - mate.heard_at < 2]
            if elections[n].update(now, n, bids[n], fresh):
                now_attacking.add(n)
            if (frame + n) % 2:
                on_air.append(status(n, bids[n], elections[n].term, elections[n].attacker))
        attackers.append(now_attacking)
    return attackers


@given(st.integers())
def test_near_equal_bids_do_not_make_the_attacker_change(seed):
    noise = random.Random(seed)
    attackers = elect(lambda now: {n: 5 + noise.random() for n in (2, 3, 4)}, 30, seed, loss=0.05)
    assert len(attackers[25]) == 1
    assert all(now == attackers[25] for now in attackers[25:])


def test_a_clearly_quicker_player_takes_over_and_a_silent_one_is_replaced():
    def bids(now):
        return {2: 1, 3: 5, 4: 9} if now < 10 else {2: 9, 3: 1, 4: 5} if now < 20 else {2: 9, 4: 5}

    attackers = elect(bids, 30)
    assert [attackers[5 * second] for second in (9, 12, 19, 23)] == [{2}, {3}, {3}, {4}]


PLAYING = GameState(number=2, phase=Phase.PLAYING)
PENALIZED = GameState(number=2, phase=Phase.PLAYING, penalized=(2,))


@pytest.mark.parametrize(("motion", "parameters"), [("Walk", '{"forward": 0.3}'), ("Kick", "{}")])
def test_penalized_in_mid_step_no_earlier_command_gets_through(motion, parameters):
    sim = Simulation.of(MotionLayer)

    def insist(order, seconds):
        for _ in range(round(seconds / 0.05)):
            sim.send("body", BodyState(sim.now, Posture.UPRIGHT, 0.0))
            sim.send("motion_order", order)
            sim.run(0.05)

    sim.send("game", PLAYING)
    insist(order := Order((0, 0, 1), motion, parameters), 0.1)
    assert sim.last("legs") != LegCommand()
    before = len(sim.messages("legs"))
    sim.send("game", PENALIZED)
    assert sim.messages("legs")[before:] == [LegCommand()]
    assert sim.last("motion_status").reason == "penalized"
    insist(order, 0.5)
    insist(order := Order((0, 0, 2), motion, parameters), 0.5)
    sim.send("game", PLAYING)
    insist(order, 0.5)
    assert sim.messages("legs")[before:] == [LegCommand()]
    insist(Order((0, 0, 3), motion, parameters), 0.1)
    assert sim.last("legs") != LegCommand()


class Chatterbox(Actor):
    """Always has urgent news."""

    status = Output(PlayerStatus)

    @every(0.2)
    def chat(self):
        self.status.send(status(2, 1.0, term=round(self.now * 5), attacker=2))


class Controller(Actor):
    """A game of two ten-minute halves, with a minute's Ready in every five."""

    budget: int | None = None
    game = Output(GameState, topic="/field/game")

    def start(self):
        self.sent, self.played = 0, 0.0

    @on("/*/team_packet")
    def count(self, datagram: Datagram):
        self.sent += 1

    @every(0.5)
    def announce(self):
        phase = Phase.READY if self.now % 300 < 60 else Phase.PLAYING
        self.played += 0.5 * (phase is Phase.PLAYING)
        left = None if self.budget is None else self.budget - self.sent
        clock = {"first_half": self.played < 600, "seconds_left": 600 - int(self.played % 600)}
        self.game.send(GameState(phase=phase, players=4, messages_left=left, **clock))
        if self.played >= 1200:
            self.finish(True, sent=self.sent)


@pytest.mark.parametrize(("allowed", "counted"), [(12_000, True), (150, True), (1200, False)])
def test_a_full_game_with_loss_and_restarts_stays_within_the_budget(tmp_path, allowed, counted):
    (tmp_path / "game.toml").write_text(f"""
        supervision.restarts = 1000
        network = {{ loss = 0.3, delay_s = 0.2 }}
        robots.field.actors.controller.type = "{__name__}:Controller"
        [robots.player]
        count = 4
        actors.chat.type = "{__name__}:Chatterbox"
        actors.radio.type = "{TeamRadio.__module__}:TeamRadio"
        actors.radio.params = {{ team = 1, messages = {allowed} }}
        actors.radio.topics = {{ game = "/field/game" }}
    """)
    sim = Simulation(
        tmp_path / "game.toml", set={"field.controller.budget": allowed} if counted else {}
    )
    luck = random.Random(allowed)
    while sim.now < 1480:
        sim.run(luck.uniform(1, 20))
        player = f"player{luck.randint(1, 4)}"
        sim.heal()
        sim.kill(player) if luck.random() < 0.5 else sim.cut(player)
    sim.heal()
    assert sim.run_to_end().success
    packets = [packet for n in range(1, 5) for packet in sim.messages(f"/player{n}/team_packet")]
    assert 0.4 * allowed < len(packets) <= allowed
    assert max(len(packet.data) for packet in packets) <= 128
    assert max(sim.times("/player1/team_packet")) > 1300


@given(st.floats(-math.pi, math.pi), st.floats(-0.5, 0.5), st.floats(-math.pi, math.pi))
def test_a_robot_walks_round_an_obstacle_to_its_place(heading, offset, facing):
    robot, obstacle = Humanoid(Pose(0, 0, heading)), (1.0, offset)
    for _ in range(80):
        pose = Pose(robot.x, robot.y, robot.theta)
        robot.command = LegCommand(*steer(pose, (2.0, 0.0), facing, [(obstacle, 0.42)]))
        for _ in range(4):
            robot.step(0.05)
        assert math.dist((robot.x, robot.y), obstacle) > 0.3
    assert (robot.x, robot.y, math.cos(robot.theta - facing)) == pytest.approx((2, 0, 1), abs=0.02)


def test_an_open_goal_is_shot_at_and_a_blocked_way_is_passed_round():
    field = FIELDS["9x6"]
    shot = choose_kick(field, (2.5, 0.0), (2.2, 0.0), [(2.5, 2.0)], [(4.0, 0.6)])
    assert shot.full
    assert -1.2 < shot.target[1] * 2.0 / (shot.target[0] - 2.5) < 0
    wall = [(-0.5, -0.3), (-0.4, 0.0), (1.5, -0.5)]
    played = choose_kick(field, (-1.0, 0.0), (-1.3, 0.0), [(0.5, 2.0)], wall)
    assert math.dist(played.target, (0.5, 2.0)) < 0.9
