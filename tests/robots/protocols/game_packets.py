"""A GameController's packet for a game of team 8 against team 23, and a port to send it to."""

import socket

from covey.robots.protocols.game_controller import encode_packet


def control(version=20, **fields):
    teams = [{"teamNumber": 8, "score": 2, "messageBudget": 99}, {"teamNumber": 23, "score": 1}]
    return encode_packet({"header": "RGme", "version": version, "teams": teams, **fields})


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
