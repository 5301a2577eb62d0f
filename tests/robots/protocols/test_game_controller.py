import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.messages.game import GameState, Period, Phase, SetPlay, Side
from covey.messages.geometry import Pose
from covey.messages.soccer import Ball, Duty, PlayerStatus, World
from covey.robots.protocols.control_packet import TeamState, control_packet
from covey.robots.protocols.game_controller import PacketError, decode_packet, encode_packet
from covey.robots.protocols.game_state import read_game_state, return_packet
from covey.robots.protocols.team_status import decode_status, encode_status
from tests.robots.protocols.game_packets import control


@pytest.fixture
def samples(shared_data):
    folder = shared_data.parent / "protocols" / "gc_packets"
    return {
        path.stem: (path.read_bytes(), json.loads(path.with_suffix(".json").read_text()))
        for path in sorted(folder.glob("*.bin"))
    }


def test_every_sample_decodes_to_its_fields_and_encodes_to_its_bytes(samples):
    assert len(samples) == 52
    for data, fields in samples.values():
        assert decode_packet(data) == fields
        assert encode_packet(fields) == data


def test_the_samples_mean_what_their_names_say(samples):
    words = {
        "_direct_freekick": SetPlay.DIRECT_FREE_KICK,
        "indirect_freekick": SetPlay.INDIRECT_FREE_KICK,
        "penaltykick": SetPlay.PENALTY_KICK,
        "throwin": SetPlay.THROW_IN,
        "kick_in": SetPlay.THROW_IN,
        "goalkick": SetPlay.GOAL_KICK,
        "corner": SetPlay.CORNER_KICK,
        "timeout": Period.TIMEOUT,
        "shootout": Period.SHOOT_OUT,
        "overtime": Period.EXTRA_TIME,
        "extra_time": Period.EXTRA_TIME,
        "initial": Phase.INITIAL,
        "standby": Phase.INITIAL,
        "ready": Phase.READY,
        "_set_": Phase.SET,
        "playing": Phase.PLAYING,
        "finished": Phase.FINISHED,
        "drop": Side.NOBODY,
    }
    for name, (data, fields) in samples.items():
        if "return" not in name:
            game = read_game_state(decode_packet(data), 8, 1)
            meant = {value for word, value in words.items() if word in name}
            assert meant <= {game.phase, game.period, game.set_play, game.kicking}, name
            if "step" in name or not name.startswith("v12"):
                assert game.stopped == any(w in name for w in ("stopped", "step0", "step2")), name
            ours = next(team for team in fields["teams"] if team["teamNumber"] == 8)
            assert game.goals_for == ours["score"]


def test_a_players_answers_are_the_sample_return_packets(samples):
    ball = Ball(True, (0.82, -0.13), age=0.25)
    standing = World(pose=Pose(-1.5, 0.2505, 0.75), own_ball=ball)
    fallen = World(pose=Pose(3, -2, -3), fallen=True)
    assert return_packet(20, 8, 3, standing) == samples["v20_return_standing"][0]
    assert return_packet(18, 8, 3, fallen) == samples["v20_return_fallen_no_ball"][0]
    assert return_packet(12, 8, 3, fallen) == samples["v12_return_alive"][0]


def test_a_referees_packet_tells_each_team_its_own_side_of_the_game():
    ours = TeamState(8, goals=300, messages_left=-1, penalties={3: (10, 29.2)})
    data = control_packet(
        (TeamState(23, goalkeeper=2, goals=1), ours),
        players=4,
        phase=Phase.PLAYING,
        set_play=SetPlay.CORNER_KICK,
        kicking_team=23,
        seconds_left=99.1,
        secondary_seconds=-0.5,
    )
    packet = decode_packet(data)
    assert read_game_state(packet, 8, 3) == GameState(
        team=8,
        number=3,
        phase=Phase.PLAYING,
        set_play=SetPlay.CORNER_KICK,
        kicking=Side.THEM,
        seconds_left=100,
        players=4,
        goalkeeper=1,
        penalized=(3,),
        goals_for=255,
        goals_against=1,
        messages_left=0,
    )
    assert packet["teams"][1]["players"][2]["secsTillUnpenalised"] == 30
    theirs = read_game_state(packet, 23, 1)
    assert (theirs.kicking, theirs.goalkeeper, theirs.penalized) == (Side.US, 2, ())
    with pytest.raises(ValueError, match="from 1 to 20"):
        control_packet((ours, TeamState(23, penalties={0: (1, 5)})), players=4, phase=Phase.SET)


@given(st.sampled_from([12, 18, 19, 20]), st.lists(st.tuples(st.integers(0), st.integers(0, 255))))
def test_any_bytes_give_a_state_or_a_packet_error(version, changes):
    data = bytearray(control(version))
    for place, value in changes:
        data[place % len(data)] = value
    try:
        packet = decode_packet(bytes(data))
        read_game_state(packet, 8, 1)
    except PacketError:
        return
    assert encode_packet(packet) == data


metres = st.floats(-30, 30)
statuses = st.builds(
    PlayerStatus,
    number=st.integers(1, 20),
    duty=st.sampled_from(Duty),
    pose=st.builds(Pose, metres, metres, st.floats(-3.2, 3.2)),
    ball=st.builds(Ball, st.booleans(), st.tuples(metres, metres), age=st.floats(0, 30)),
    seconds_to_ball=st.none() | st.floats(0, 300),
    term=st.integers(0, 2**32 - 1),
    attacker=st.integers(0, 20),
)


@given(statuses)
def test_a_status_survives_the_air_to_the_millimetre(status):
    data = encode_status(7, status)
    heard = decode_status(7, data)
    assert len(data) == 33
    for name in ("number", "duty", "sure_of_side", "fallen", "term", "attacker"):
        assert getattr(heard, name) == getattr(status, name)
    assert vars(heard.pose) == pytest.approx(vars(status.pose), abs=6e-4)
    assert heard.ball.position == pytest.approx(status.ball.position, abs=6e-4)
    assert heard.seconds_to_ball == pytest.approx(status.seconds_to_ball, abs=6e-3)
    for wrong, team in ((data, 8), (data[:-1], 7), (b"x" + data[1:], 7)):
        with pytest.raises(PacketError):
            decode_status(team, wrong)
