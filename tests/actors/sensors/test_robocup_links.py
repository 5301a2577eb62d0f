import socket

import pytest

from covey import Log
from covey.actors.sensors.game_reader import GameReader
from covey.messages.game import Datagram, IgnoredPackets, Phase, Side
from covey.messages.soccer import World
from covey.robots.protocols.game_controller import decode_packet
from covey.robots.protocols.game_state import return_packet
from covey.testing import Simulation
from tests.robots.protocols.game_packets import control, free_port


def test_foreign_short_and_unknown_packets_are_counted_and_ignored():
    sim = Simulation.of(GameReader, team=23, number=2)
    good = control(state=3, kickingTeam=8)
    other_game = control(teams=[{"teamNumber": 1}, {"teamNumber": 2}])
    foreign = [b"HTTP/1.1", return_packet(20, 23, 1, World()), other_game]
    unknown = [b"RGme\x63" + good[5:], control(state=9)]
    for data in [good, *foreign, b"", good[:-1], good + b"\0", good[:5], *unknown]:
        sim.send("game_packet", Datagram(data))
    (game,) = sim.messages("game")
    assert (game.phase, game.kicking, game.goals_against) == (Phase.PLAYING, Side.THEM, 2)
    assert sim.last("ignored_game_packets") == IgnoredPackets(foreign=3, short=4, unknown=2)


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
