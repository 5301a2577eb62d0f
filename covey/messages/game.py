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
    """The stage of play, which the GameController calls the game's state."""

    INITIAL = enum.auto()
    READY = enum.auto()
    SET = enum.auto()
    PLAYING = enum.auto()
    FINISHED = enum.auto()


class SetPlay(enum.Enum):
    """The kind of restart that the referee has awarded."""

    NONE = enum.auto()
    DIRECT_FREE_KICK = enum.auto()
    INDIRECT_FREE_KICK = enum.auto()
    PENALTY_KICK = enum.auto()
    THROW_IN = enum.auto()
    GOAL_KICK = enum.auto()
    CORNER_KICK = enum.auto()


class Period(enum.Enum):
    """The part of the match."""

    NORMAL = enum.auto()
    SHOOT_OUT = enum.auto()
    EXTRA_TIME = enum.auto()
    TIMEOUT = enum.auto()


class Side(enum.Enum):
    """A team, from one player's point of view."""

    NOBODY = enum.auto()
    US = enum.auto()
    THEM = enum.auto()


@message
class GameState:
    """What the GameController says, as one player sees it, whatever the packet's version."""

    team: int = 0
    """Our team's number."""
    number: int = 0
    """This player's number, from 1."""
    phase: Phase = Phase.INITIAL
    period: Period = Period.NORMAL
    set_play: SetPlay = SetPlay.NONE
    kicking: Side = Side.NOBODY
    """Who has a kick-off or a set play, for as long as the other side must keep away from the ball.
    """
    stopped: bool = False
    """Whether the referee has halted play, so that nobody may move."""
    first_half: bool = True
    seconds_left: int = 0
    """Of this half."""
    secondary_seconds: int = 0
    """What is left of a wait, such as that for a kick-off or a set play."""
    players: int = 0
    """How many a team has."""
    goalkeeper: int = 0
    """The number of ours, or 0 if none is named."""
    penalized: tuple[int, ...] = ()
    """The numbers of our players who may not play."""
    goals_for: int = 0
    goals_against: int = 0
    messages_left: int | None = None
    """How many more packets the team may send, if the league counts them."""
    announced_at: float | None = None
    """When its packet was sent, which after an outage is long before it was read."""

    @property
    def is_penalized(self) -> bool:
        """Whether this player is among the `penalized`."""
        return self.number in self.penalized

    @property
    def may_move(self) -> bool:
        """Whether the rules let this player move now."""
        moving = self.phase in (Phase.READY, Phase.PLAYING)
        return moving and not self.stopped and not self.is_penalized


@message
class IgnoredPackets:
    """How many packets a reader has ignored so far, by cause."""

    foreign: int = 0
    """Those of another game, team or protocol."""
    short: int = 0
    """Those of a wrong length."""
    unknown: int = 0
    """Those with an unknown version or code."""
