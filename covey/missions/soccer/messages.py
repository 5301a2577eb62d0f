"""What only the simulated pitch, its referee and its judge know. The frame is the home team's."""

from covey import message
from covey.messages.game import Phase
from covey.messages.geometry import Pose
from covey.messages.soccer import Posture

TEAMS = ("home", "away")


@message
class TruePlayer:
    """`stride` sums up its own steps, which is what perfect odometry would give."""

    name: str
    team: int
    number: int
    pose: Pose
    stride: Pose
    pan: float
    posture: Posture
    speed: float
    commanded: bool
    """Whether its legs are being told to do anything."""


@message
class TrueIncident:
    """A "kick", "touch", "fall" or "push" by a player, given as its index."""

    what: str
    player: int


@message
class TrueMatch:
    """Where the players and the ball really are, and what has just happened."""

    time: float
    players: tuple[TruePlayer, ...]
    ball: tuple[float, float]
    incidents: tuple[TrueIncident, ...]
    placements: int
    """The number of the last placement that was carried out."""


@message
class TruePlacement:
    """The referee puts down a player, or with none the ball."""

    number: int
    player: int | None
    pose: Pose


@message
class TrueScore:
    """The referee's card, sent when it changes. `call` is what has just been decided."""

    phase: Phase
    played_s: float
    length_s: float
    goals: tuple[int, int]
    penalized: tuple[int, ...]
    call: str
    team: int | None
