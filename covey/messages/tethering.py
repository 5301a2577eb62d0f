"""What the hovercraft, the herdbot, their operator and their judge tell each other."""

import enum

from covey.messages.declare import message

__all__ = ["Guard", "HerdbotPlace", "KillSwitchReset", "KillSwitchState"]


@message
class HerdbotPlace:
    """Where the herdbot is drawn in the map. While it is `moving`, the map is out of date."""

    x: float
    y: float
    moving: bool = False


class Guard(enum.Enum):
    """The state of the kill switch. The hovercraft may fly only while it is armed."""

    WAITING = 0
    """For the particles to gather. The hovercraft stays down."""
    ARMED = 1
    TRIPPED = 2
    """The hovercraft stays down until an operator resets the switch."""


@message
class KillSwitchState:
    """Whether the kill switch lets the hovercraft fly."""

    guard: Guard
    reason: str = ""
    """Why it tripped."""


@message
class KillSwitchReset:
    """An operator's word that the hovercraft may fly again."""
