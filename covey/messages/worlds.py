"""What simulated worlds tell judges and displays. No robot may subscribe to these."""

from covey.messages.declare import message

__all__ = ["Contact", "Obstacle", "TrueObstacles"]


@message
class Contact:
    """A robot has touched something. One touch is one message, however long it lasts."""

    time: float
    body: str
    """The robot. Of two, it is the one that moved faster towards the other."""
    other: str
    """What it touched: "wall", "obstacle", or the name of a robot or a person."""
    speed_m_s: float
    """How fast `body` itself moved towards the other. It is 0 if it stood."""
    other_speed_m_s: float = 0.0
    """How fast the other moved towards `body`."""


@message
class Obstacle:
    """A thing that the map lacks: a disc, a box, or with both sizes a box with round corners."""

    x: float
    y: float
    radius_m: float = 0.0
    """It reaches so far beyond the box."""
    size_m: tuple[float, float] = (0.0, 0.0)
    """The box's sides, along and across `theta`."""
    theta: float = 0.0
    from_s: float = 0.0
    """It appears at this time, or as soon after as nobody stands in its place."""
    until_s: float | None = None
    """It is taken away at this time."""


@message
class TrueObstacles:
    """All the things that the map lacks, and that stand in the world from `time` on."""

    time: float
    obstacles: tuple[Obstacle, ...]
