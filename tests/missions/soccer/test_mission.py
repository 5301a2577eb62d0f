import json
import math
import socket

import pytest

from covey import Log
from covey.messages.game import Phase
from covey.messages.layers import LayerStatus
from covey.robots.protocols.game_controller import decode_packet
from covey.robots.protocols.team_status import decode_status
from covey.testing import Simulation
from tests.robots.protocols.test_game_controller import control

HOME = ("home2", "home3", "home4")


def playing(sim):
    card = sim.last("/world/score")
    return card and card.phase is Phase.PLAYING


def attackers(sim):
    return [name for name in HOME if sim.last(f"/{name}/role_status").scenario == "Attacker"]


def test_a_match_on_a_poor_radio_is_played_as_a_team():
    settings = {"half_s": 30, "loss": 0.3, "delay_s": 0.2, "switches": [[85, "defensive"]]}
    sim = Simulation("soccer", seed=1, set=settings)
    result = sim.run_to_end()
    figures = result.figures
    assert result.success
    assert not result.failures
    assert figures["kicks"] >= 3
    assert figures["one_attacker_share"] >= 0.93
    assert figures["localization_error_m"] <= 0.25
    assert figures["mirrored_share"] < 0.01
    assert figures["bunched_share"] < figures["opponent_bunched_share"]
    for name in HOME:
        statuses = zip(
            sim.times(f"/{name}/role_status"), sim.messages(f"/{name}/role_status"), strict=True
        )
        assert "Supporter" not in {status.scenario for time, status in statuses if time > 85}
    assert any(
        s.scenario == "Supporter" for name in HOME for s in sim.messages(f"/{name}/role_status")
    )


def test_when_the_attacker_is_killed_another_takes_over_and_it_rejoins():
    sim = Simulation("soccer", seed=2, set={"loss": 0.3, "delay_s": 0.2, "opponent": "defensive"})
    sim.run_until(lambda: playing(sim))
    sim.run(8)
    (victim,) = attackers(sim)
    sim.kill(victim)
    sim.run_until(lambda: set(attackers(sim)) - {victim}, timeout=3)
    sim.run_until(lambda: sim.last(f"/{victim}/pose").sure_of_side, timeout=20)
    sim.run(1)
    belief = sim.last(f"/{victim}/pose").pose
    truth = next(p.pose for p in sim.last("/world/match").players if p.name == victim)
    assert math.dist((belief.x, belief.y), (truth.x, truth.y)) < 0.4
    assert sim.last(f"/{victim}/role_status").scenario not in ("Wait", "FindSelf")


@pytest.mark.parametrize("players", [1, 3])
def test_the_small_field_is_played_on_with_fewer_players(players):
    settings = {"field": "6x4", "players": players, "half_s": 15, "opponent": "offensive"}
    result = Simulation("soccer", set=settings).run_to_end()
    assert result.success
    assert result.figures["kicks"] >= 1


@pytest.mark.long
def test_a_live_match_has_a_process_for_each_player_and_replays_exactly(launch, covey, tmp_path):
    settings = ["field=6x4", "players=2", "half_s=3", "world.referee.ready_s=2", "udp=true"]
    settings += [f"{team}.team_link.port={free_port()}" for team in ("home", "away")]
    run = launch("soccer", "--record", "run.mcap", *(f"--set={text}" for text in settings))
    assert sorted(run.pids()) == ["away1", "away2", "home1", "home2", "world"]
    assert run.result()["figures"]["outcome"] == "full time"
    log = Log(tmp_path / "run.mcap")
    assert {m.fields()["number"] for m in log.messages("/home1/teammates")} == {2}
    assert decode_status(1, next(log.messages("/home1/udp_in")).fields()["data"])
    assert "Walk" in {m.read(LayerStatus).scenario for m in log.messages("/home2/motion_status")}
    verdict = json.loads(covey("replay", "run.mcap", "--verify", "--json").stdout)
    assert (verdict["success"], verdict["differences"]) == (True, [])


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.mark.parametrize(("version", "address"), [(20, "127.255.255.255"), (12, "127.0.0.1")])
def test_a_robot_hears_a_game_controller_and_answers_it(launch, tmp_path, version, address):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as controller:
        controller.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        controller.bind(("127.0.0.1", 0))
        controller.settimeout(20)
        port, return_port = free_port(), controller.getsockname()[1]
        (tmp_path / "robot.toml").write_text(f"""
            [robots.robot.actors.link]
            type = "covey.actors.sensors.robocup_links:GameControllerLink"
            params = {{ team = 8, port = {port}, return_port = {return_port} }}
            [robots.robot.actors.game]
            type = "covey.actors.sensors.game_reader:GameReader"
            params = {{ team = 8, number = 3 }}
        """)
        run = launch("robot.toml", "--record", "run.mcap")
        run.pids()
        for data in (b"hello, world", control(version, state=3)):
            controller.sendto(data, (address, port))
        answer = decode_packet(controller.recv(100))
    assert (answer.get("playerNum") or answer["player"], answer["version"]) == (
        3,
        4 if version == 20 else 2,
    )
    run.process.terminate()
    assert run.result()["success"]
    log = Log(tmp_path / "run.mcap")
    assert [m.fields()["phase"] for m in log.messages("/robot/game")] == ["PLAYING"]
    assert next(log.messages("/robot/ignored_game_packets")).fields()["foreign"] == 1


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("opponent=chaser", 'there is no strategy "chaser". Did you mean "Chase"?'),
        ("opponent=absent:Team", 'there is no module "absent"'),
        ('switches=[[10, "defence"]]', 'Did you mean "Defensive"?'),
        ("players=9", '"players" of Pitch: must be at most 7'),
        ("max_bytes=20", '"max_bytes" of TeamRadio: must be at least 33'),
    ],
)
def test_a_match_that_cannot_be_played_is_refused(covey, setting, complaint):
    done = covey("check", "soccer", "--set", setting)
    assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr
