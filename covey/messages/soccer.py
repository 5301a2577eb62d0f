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
    WALK = enum.auto()
    KICK = enum.auto()
    GET_UP = enum.auto()
    DIVE_LEFT = enum.auto()
    DIVE_RIGHT = enum.auto()


@message(expires=COMMAND_LIFETIME_S)
class LegCommand:
    """Walk at this velocity, or begin another move. A kick gives the ball's speed and bearing."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0
    move: Move = Move.WALK
    kick_speed: float = 0.0
    kick_bearing: float = 0.0


@message(expires=COMMAND_LIFETIME_S)
class HeadCommand:
    """Turn the head to this angle. With none it stays where it is."""

    pan: float | None = None


class Posture(enum.Enum):
    UPRIGHT = enum.auto()
    KICKING = enum.auto()
    DIVING = enum.auto()
    FALLEN = enum.auto()
    GETTING_UP = enum.auto()


@message
class BodyState:
    time: float
    posture: Posture
    pan: float


@message
class Sightings:
    """What one camera frame shows, as points on the ground in the robot's frame.

    Rows of `balls` are (x, y); of `landmarks` (x, y, kind), with the kinds of `Landmark`; and of
    `robots` (x, y, 1 for a teammate or else 0). `odometry` and `pan` are as when it was taken.
    """

    time: float
    odometry: Pose
    pan: float
    upright: bool
    balls: NDArray[np.float64]
    landmarks: NDArray[np.float64]
    robots: NDArray[np.float64]


class Landmark(enum.IntEnum):
    POST = 0
    L_CROSSING = 1
    T_CROSSING = 2
    X_CROSSING = 3


@message
class FieldPose:
    """Where a player believes that it is, in its team's frame. `spread` is a deviation in metres.

    The field looks the same from both ends, so after a restart it is not `sure_of_side` at first.
    """

    time: float
    pose: Pose
    spread: float
    sure_of_side: bool


@message
class Ball:
    """A belief about the ball: `age` seconds since it was seen, with a deviation of `spread`."""

    known: bool = False
    position: tuple[float, float] = (0.0, 0.0)
    velocity: tuple[float, float] = (0.0, 0.0)
    age: float = 0.0
    spread: float = 0.0


@message
class OwnBall:
    """The ball by this player's own eyes, in its own frame."""

    time: float
    ball: Ball


class Duty(enum.Enum):
    NONE = enum.auto()
    GOALKEEPER = enum.auto()
    DEFENDER = enum.auto()
    SUPPORTER = enum.auto()
    ATTACKER = enum.auto()


@message
class PlayerStatus:
    """What a player tells its team. `ball` is by its own eyes, in the team's frame.

    `seconds_to_ball` is its bid to attack, or None if it will not. `attacker` is the player that it
    takes for the attacker, by a claim of that `term`; a later term wins.
    """

    number: int
    duty: Duty
    pose: Pose
    sure_of_side: bool
    fallen: bool
    ball: Ball
    seconds_to_ball: float | None
    term: int
    attacker: int


@message
class Teammate:
    status: PlayerStatus
    heard_at: float


@message
class World:
    """All that a player believes, in its team's frame.

    `ball` merges its own sightings with its teammates'. `robots` are those seen lately, as (x, y).
    """

    time: float = 0.0
    game: GameState = GameState()
    pose: Pose = Pose()
    spread: float = 9.0
    sure_of_side: bool = False
    fallen: bool = False
    ball: Ball = Ball()
    own_ball: Ball = Ball()
    teammates: tuple[Teammate, ...] = ()
    robots: tuple[tuple[float, float], ...] = ()
    opponents: tuple[tuple[float, float], ...] = ()

    @property
    def position(self) -> tuple[float, float]:
        return self.pose.x, self.pose.y
