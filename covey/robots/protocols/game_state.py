"""What GameController packets mean for one player, and what that player answers."""

from collections.abc import Sequence
from typing import TypeVar

from covey.messages.game import GameState, Period, Phase, SetPlay, Side
from covey.messages.soccer import World
from covey.robots.protocols.game_controller import Packet, PacketError, encode_packet

T = TypeVar("T")

PHASES = (Phase.INITIAL, Phase.READY, Phase.SET, Phase.PLAYING, Phase.FINISHED)
PERIODS = (Period.NORMAL, Period.SHOOT_OUT, Period.EXTRA_TIME, Period.TIMEOUT)
_FREE_KICKS = (SetPlay.DIRECT_FREE_KICK, SetPlay.INDIRECT_FREE_KICK, SetPlay.PENALTY_KICK)
SET_PLAYS = (SetPlay.NONE, *_FREE_KICKS, SetPlay.THROW_IN, SetPlay.GOAL_KICK, SetPlay.CORNER_KICK)
_SET_PLAYS_18 = (
    SetPlay.NONE,
    SetPlay.GOAL_KICK,
    SetPlay.DIRECT_FREE_KICK,
    SetPlay.CORNER_KICK,
    SetPlay.THROW_IN,
    SetPlay.PENALTY_KICK,
)
_SECONDARY_12 = (
    *[SetPlay.NONE] * len(PERIODS),
    *_FREE_KICKS,
    SetPlay.CORNER_KICK,
    SetPlay.GOAL_KICK,
    SetPlay.THROW_IN,
)
_ALIVE_12 = 2


def _meaning(table: Sequence[T], packet: Packet, field: str) -> T:
    if packet[field] >= len(table):
        raise PacketError("unknown", f"{field} {packet[field]} of version {packet['version']}")
    return table[packet[field]]


def read_game_state(packet: Packet, team: int, number: int) -> GameState:
    """Raises PacketError if it is not a control packet of this team's game."""
    if packet["header"] != "RGme":
        raise PacketError("foreign", "a return packet")
    # The blocks are in the order of the sides, which changes at half-time.
    ours, theirs = sorted(packet["teams"], key=lambda block: block["teamNumber"] != team)
    if ours["teamNumber"] != team:
        raise PacketError("foreign", "a packet of another game")
    version = packet["version"]
    phase = _meaning((*PHASES, Phase.INITIAL) if version == 18 else PHASES, packet, "state")
    if version == 12:
        set_play = _meaning(_SECONDARY_12, packet, "secondaryState")
        period = Period.NORMAL
        if set_play is SetPlay.NONE:
            period, stopped = PERIODS[packet["secondaryState"]], False
            # This version goes on naming the team after its kick-off is over.
            waiting = phase is not Phase.PLAYING or packet["secondaryTime"] > 0
            kicker = packet["kickOffTeam"] if waiting or period is Period.SHOOT_OUT else None
        else:
            kicker, step = packet["secondaryStateInfo"][:2]
            stopped = step != 1  # Robots may move only while they take position.
        keepers = (n for n, player in enumerate(ours["players"], 1) if player["goalkeeper"])
        goalkeeper = next(keepers, 0)
    else:
        set_play = _meaning(_SET_PLAYS_18 if version == 18 else SET_PLAYS, packet, "setPlay")
        period = _meaning(PERIODS, packet, "gamePhase")
        kicker, stopped = packet["kickingTeam"], bool(packet.get("stopped"))
        if version == 18 and phase is Phase.PLAYING and period is not Period.SHOOT_OUT:
            waiting = set_play is not SetPlay.NONE or packet["secondaryTime"] > 0
            kicker = kicker if waiting else None
        goalkeeper = ours["goalkeeper"]
    sides = {theirs["teamNumber"]: Side.THEM, team: Side.US}
    return GameState(
        team=team,
        number=number,
        phase=phase,
        period=period,
        set_play=set_play,
        kicking=sides.get(kicker, Side.NOBODY),
        stopped=stopped,
        first_half=bool(packet["firstHalf"]),
        seconds_left=packet["secsRemaining"],
        secondary_seconds=packet["secondaryTime"],
        players=packet["playersPerTeam"],
        goalkeeper=goalkeeper,
        penalized=tuple(n for n, player in enumerate(ours["players"], 1) if player["penalty"]),
        goals_for=ours["score"],
        goals_against=theirs["score"],
        messages_left=ours.get("messageBudget"),
    )


def return_packet(control_version: int, team: int, number: int, world: World) -> bytes:
    """The sign of life that a controller of that version expects."""
    if control_version == 12:
        fields = {"version": 2, "team": team, "player": number, "message": _ALIVE_12}
        return encode_packet({"header": "RGrt", **fields})
    pose, ball = world.pose, world.own_ball
    return encode_packet(
        {
            "header": "RGrt",
            "version": 4,
            "playerNum": number,
            "teamNum": team,
            "fallen": int(world.fallen),
            "pose": [1000 * pose.x, 1000 * pose.y, pose.theta],
            "ballAge": ball.age if ball.known else -1.0,
            "ball": [1000 * metres for metres in ball.position],
        }
    )
