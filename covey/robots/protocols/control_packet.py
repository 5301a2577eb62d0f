"""The GameController's own side of its protocol, for a simulated referee or a test of a player."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from covey.messages.game import Phase, SetPlay
from covey.robots.protocols.game_controller import NO_TEAM, Packet, encode_packet
from covey.robots.protocols.game_state import PHASES, SET_PLAYS

__all__ = ["TeamState", "control_packet"]


@dataclass(frozen=True)
class TeamState:
    """What the GameController says of one team. Players are numbered from 1."""

    number: int
    colours: tuple[int, int] = (0, 0)
    """The protocol's codes for the jerseys of the field players and of the goalkeeper."""
    goalkeeper: int = 1
    """0 if there is none."""
    goals: int = 0
    messages_left: int = 12_000
    penalties: Mapping[int, tuple[int, float]] = field(default_factory=dict)
    """For each penalized player, the protocol's code of its offence and the seconds left."""


def control_packet(
    teams: tuple[TeamState, TeamState],
    *,
    players: int,
    phase: Phase,
    set_play: SetPlay = SetPlay.NONE,
    kicking_team: int | None = None,
    stopped: bool = False,
    first_half: bool = True,
    seconds_left: float = 600.0,
    secondary_seconds: float = 0.0,
    count: int = 0,
) -> bytes:
    """A packet of version 20, for a game in normal time with `players` a side.

    `teams` are in the order of their ends of the field, `kicking_team` is a team's number, and
    `count` numbers the packets. Seconds are rounded up. Goals, messages and the seconds of
    penalties and set plays stop at the protocol's limits; other misfits raise ValueError.
    """
    return encode_packet(
        {
            "header": "RGme",
            "version": 20,
            "packetNumber": count % 256,
            "playersPerTeam": players,
            "stopped": int(stopped),
            "state": PHASES.index(phase),
            "setPlay": SET_PLAYS.index(set_play),
            "firstHalf": int(first_half),
            "kickingTeam": NO_TEAM if kicking_team is None else kicking_team,
            "secsRemaining": math.ceil(seconds_left),
            "secondaryTime": _within(secondary_seconds, 30_000),
            "teams": [_team_block(team) for team in teams],
        }
    )


def _within(value: float, most: int) -> int:
    return min(max(math.ceil(value), 0), most)


def _team_block(team: TeamState) -> Packet:
    if not all(1 <= number <= 20 for number in team.penalties):
        raise ValueError(f"a player's number is from 1 to 20, not as in {list(team.penalties)}")
    players: list[Packet] = [{} for _ in range(20)]
    for number, (code, seconds) in team.penalties.items():
        players[number - 1] = {"penalty": code, "secsTillUnpenalised": _within(seconds, 255)}
    return {
        "teamNumber": team.number,
        "fieldPlayerColour": team.colours[0],
        "goalkeeperColour": team.colours[1],
        "goalkeeper": team.goalkeeper,
        "score": _within(team.goals, 255),
        "messageBudget": _within(team.messages_left, 65_535),
        "players": players,
    }
