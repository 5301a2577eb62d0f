"""A player's status in 33 bytes, which fits every league's limit."""

import functools
import math
import struct

from covey.messages.geometry import Pose
from covey.messages.soccer import Ball, Duty, PlayerStatus
from covey.robots.protocols.game_controller import PacketError

TEAM_PORT_BASE = 10_000

_MAGIC = b"Cvy1"
# Magic, team, number, duty, flags, attacker and term; then pose, ball and bid in thousandths
# (the bid in hundredths).
_PACKET = struct.Struct("<4s5BI10h")
_DUTIES = (Duty.NONE, Duty.GOALKEEPER, Duty.DEFENDER, Duty.SUPPORTER, Duty.ATTACKER)
STATUS_BYTES = _PACKET.size


def _fixed(value: float) -> int:
    return round(min(max(1000 * value, -32767), 32767)) if math.isfinite(value) else 0


def encode_status(team: int, status: PlayerStatus) -> bytes:
    pose, ball, bid = status.pose, status.ball, status.seconds_to_ball
    flags = (status.sure_of_side, status.fallen, ball.known, bid is not None)
    numbers = (pose.x, pose.y, pose.theta, *ball.position, *ball.velocity, ball.age, ball.spread)
    return _PACKET.pack(
        _MAGIC,
        team,
        status.number,
        _DUTIES.index(status.duty),
        sum(flag << place for place, flag in enumerate(flags)),
        status.attacker,
        status.term % 2**32,
        *map(_fixed, (*numbers, (bid or 0.0) / 10)),
    )


@functools.lru_cache(32)  # In a simulation, one process decodes it for every teammate.
def decode_status(team: int, data: bytes) -> PlayerStatus:
    """Raises PacketError unless it is a status of this team."""
    if not data.startswith(_MAGIC):
        raise PacketError("foreign", "not a player's status")
    if len(data) != _PACKET.size:
        raise PacketError("short", f"{len(data)} bytes, where a status has {_PACKET.size}")
    _, sender, number, duty, flags, attacker, term, *fixed = _PACKET.unpack(data)
    if sender != team:
        raise PacketError("foreign", f"a status of team {sender}")
    if duty >= len(_DUTIES) or not 1 <= number <= 20:
        raise PacketError("unknown", f"duty {duty} of player {number}")
    x, y, theta, ball_x, ball_y, vx, vy, age, spread, bid = (value / 1000 for value in fixed)
    return PlayerStatus(
        number=number,
        duty=_DUTIES[duty],
        pose=Pose(x, y, theta),
        sure_of_side=bool(flags & 1),
        fallen=bool(flags & 2),
        ball=Ball(bool(flags & 4), (ball_x, ball_y), (vx, vy), abs(age), abs(spread)),
        seconds_to_ball=10 * bid if flags & 8 else None,
        term=term,
        attacker=attacker,
    )
