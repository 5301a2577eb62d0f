import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey import Actor, Output, every, on
from covey.actors.strategy.election import Election
from covey.actors.strategy.radio import TeamRadio
from covey.messages.game import Datagram, GameState, Phase
from covey.messages.geometry import Pose
from covey.messages.soccer import (
    Ball,
    Duty,
    PlayerStatus,
    Teammate,
)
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
