"""The state of a RoboCup game, and the packets that carry it and a team's reports."""

import enum

from covey.messages.declare import message

__all__ = [
    "REFEREE_SILENCE_S",
    "Datagram",
    "GameState",
    "IgnoredPackets",
    "Period",
    "Phase",
    "SetPlay",
    "Side",
]


@message
class Datagram:
    """The payload of one UDP packet, as it came or as it is to go."""

    data: bytes


REFEREE_SILENCE_S = 2.0
"""A player stands still once the GameController's last packet is this old. It sends two a second,
and may have penalized the player since."""


class Phase(enum.Enum):
    INITIAL = enum.auto()
    READY = enum.auto()
    SET = enum.auto()
    PLAYING = enum.auto()
    FINISHED = enum.auto()


class SetPlay(enum.Enum):
    NONE = enum.auto()
    DIRECT_FREE_KICK = enum.auto()
    INDIRECT_FREE_KICK = enum.auto()
    PENALTY_KICK = enum.auto()
    THROW_IN = enum.auto()
    GOAL_KICK = enum.auto()
    CORNER_KICK = enum.auto()


class Period(enum.Enum):
    NORMAL = enum.auto()
    SHOOT_OUT = enum.auto()
    EXTRA_TIME = enum.auto()
    TIMEOUT = enum.auto()


class Side(enum.Enum):
    NOBODY = enum.auto()
    US = enum.auto()
    THEM = enum.auto()


@message
class GameState:
    """What the GameController says, as one player sees it, whatever the packet's version.

    `kicking` is the side that has a kick-off or a set play, for as long as the other must keep away
    from the ball. `penalized` lists the numbers of our players who may not play.
    """

    team: int = 0
    number: int = 0
    phase: Phase = Phase.INITIAL
    period: Period = Period.NORMAL
    set_play: SetPlay = SetPlay.NONE
    kicking: Side = Side.NOBODY
    stopped: bool = False
    first_half: bool = True
    seconds_left: int = 0
    secondary_seconds: int = 0
    players: int = 0
    goalkeeper: int = 0
    penalized: tuple[int, ...] = ()
    goals_for: int = 0
    goals_against: int = 0
    messages_left: int | None = None
    announced_at: float | None = None
    """When its packet was sent, which after an outage is long before it was read."""

    @property
    def is_penalized(self) -> bool:
        return self.number in self.penalized

    @property
    def may_move(self) -> bool:
        moving = self.phase in (Phase.READY, Phase.PLAYING)
        return moving and not self.stopped and not self.is_penalized


@message
class IgnoredPackets:
    """How many have been ignored so far: others', of a wrong length, or of an unknown version."""

    foreign: int = 0
    short: int = 0
    unknown: int = 0
