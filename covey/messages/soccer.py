"""Between a soccer player's body and its mind, and between teammates.

A team's field frame has its origin at the centre spot and x towards the opponents' goal.
"""

import enum

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message
from covey.messages.game import GameState
from covey.messages.geometry import Pose
from covey.messages.motion import COMMAND_LIFETIME_S

__all__ = [
    "Ball",
    "BodyState",
    "Duty",
    "FieldPose",
    "HeadCommand",
    "Landmark",
    "LegCommand",
    "Move",
    "OwnBall",
    "PlayerStatus",
    "Posture",
    "Sightings",
    "Teammate",
    "World",
]


class Move(enum.Enum):
    """What a player's legs can be told to do."""

    WALK = enum.auto()
    KICK = enum.auto()
    GET_UP = enum.auto()
    DIVE_LEFT = enum.auto()
    DIVE_RIGHT = enum.auto()


@message(expires=COMMAND_LIFETIME_S)
class LegCommand:
    """Walk at this velocity, in the player's own frame, or begin another move."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0
    """Anticlockwise, in rad/s."""
    move: Move = Move.WALK
    kick_speed: float = 0.0
    """The speed that a kick should give the ball."""
    kick_bearing: float = 0.0
    """The direction of a kick, anticlockwise from where the player faces."""


@message(expires=COMMAND_LIFETIME_S)
class HeadCommand:
    """Turn the head."""

    pan: float | None = None
    """Anticlockwise from straight ahead. With none, the head stays where it is."""


class Posture(enum.Enum):
    """What a player's body is doing."""

    UPRIGHT = enum.auto()
    KICKING = enum.auto()
    DIVING = enum.auto()
    FALLEN = enum.auto()
    GETTING_UP = enum.auto()


@message
class BodyState:
    """What a player's body reports of itself."""

    time: float
    posture: Posture
    pan: float
    """The head's angle, anticlockwise from straight ahead."""


@message
class Sightings:
    """What one camera frame shows, as points on the ground in the robot's frame."""

    time: float
    odometry: Pose
    """The robot's pose by dead reckoning when the frame was taken."""
    pan: float
    """The head's angle at that moment."""
    upright: bool
    """False while the robot is down."""
    balls: NDArray[np.float64]
    """Rows of (x, y)."""
    landmarks: NDArray[np.float64]
    """Rows of (x, y, kind), where the kind is a `Landmark`."""
    robots: NDArray[np.float64]
    """Rows of (x, y, 1 for a teammate or else 0)."""


class Landmark(enum.IntEnum):
    """A goal post, or the shape in which field lines meet. They count from 0."""

    POST = 0
    L_CROSSING = 1
    T_CROSSING = 2
    X_CROSSING = 3


@message
class FieldPose:
    """Where a player believes that it is, in its team's frame."""

    time: float
    pose: Pose
    spread: float
    """The position's deviation."""
    sure_of_side: bool
    """The field looks the same from both ends, so after a restart this is false at first."""


@message
class Ball:
    """A belief about the ball. The message that holds it says in which frame."""

    known: bool = False
    """If false, the other fields mean nothing."""
    position: tuple[float, float] = (0.0, 0.0)
    velocity: tuple[float, float] = (0.0, 0.0)
    age: float = 0.0
    """The time since it was seen."""
    spread: float = 0.0
    """The position's deviation."""


@message
class OwnBall:
    """The ball by this player's own eyes, in its own frame."""

    time: float
    ball: Ball


class Duty(enum.Enum):
    """The part that a player has taken in its team."""

    NONE = enum.auto()
    GOALKEEPER = enum.auto()
    DEFENDER = enum.auto()
    SUPPORTER = enum.auto()
    ATTACKER = enum.auto()


@message
class PlayerStatus:
    """What a player tells its team, in the team's frame."""

    number: int
    duty: Duty
    pose: Pose
    sure_of_side: bool
    """As in `FieldPose`."""
    fallen: bool
    ball: Ball
    """By its own eyes alone."""
    seconds_to_ball: float | None
    """Its bid to attack, or None if it will not."""
    term: int
    """That of the claim by which `attacker` attacks. A later term wins."""
    attacker: int
    """The number of the player that it takes for the attacker, or 0."""


@message
class Teammate:
    """The last that a teammate said, and the time at which this player heard it."""

    status: PlayerStatus
    heard_at: float


@message
class World:
    """All that a player believes, in its team's frame."""

    time: float = 0.0
    game: GameState = GameState()
    pose: Pose = Pose()
    spread: float = 9.0
    """The deviation of its own position."""
    sure_of_side: bool = False
    """As in `FieldPose`."""
    fallen: bool = False
    ball: Ball = Ball()
    """Its own sightings, merged with those of its teammates."""
    own_ball: Ball = Ball()
    """By its own eyes alone, and in its own frame."""
    teammates: tuple[Teammate, ...] = ()
    """Those that were heard lately and are not penalized."""
    robots: tuple[tuple[float, float], ...] = ()
    """The (x, y) of all others, of both teams, that were seen or heard lately."""
    opponents: tuple[tuple[float, float], ...] = ()
    """Those of `robots` that are not known as teammates."""

    @property
    def position(self) -> tuple[float, float]:
        """The (x, y) of `pose`."""
        return self.pose.x, self.pose.y
