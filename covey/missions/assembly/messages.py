"""What the leader, the robots and their hardware say to each other in a wing assembly.

The last four are what the simulated factory knows. Only judges and displays may subscribe to them.
"""

from enum import Enum

from covey import message
from covey.messages.geometry import Pose, Vector

PLAN_LIFETIME_S = 0.6
SLICE_S = 0.05


@message(expires=PLAN_LIFETIME_S)
class VelocityPlan:
    """Velocities (ahead, left, turn) for slices of the run's time, from the slice `first` on.

    It replaces earlier plans from there. A base that has no velocity for a slice stands still, and
    an empty plan stops it at once. `measured_at` is the time of the pose that it answers.
    """

    first: int = 0
    velocities: tuple[Vector, ...] = ()
    measured_at: float = 0.0


@message
class BaseReading:
    """A base's pose as the tracking system sees it, and what its wheels have added up so far."""

    time: float
    pose: Pose
    odometry: Vector


@message
class BaseState:
    """A filtered pose. `response` turns what the wheels do into what the base does.

    `since` is when the filter began, and so forgot the response.
    """

    time: float
    pose: Pose
    response: tuple[Vector, Vector, Vector]
    since: float


@message
class Tracking:
    """Where the tracking system sees every base, whether or not its computer works."""

    time: float
    poses: tuple[tuple[str, Pose], ...]


@message
class Pace:
    """The top speed and the acceleration of a motion, in shares of the whole per s and per s²."""

    rate: float
    acceleration: float


@message
class BaseMove:
    """Go to `goal`, while the point `pivot` of the robot's own frame keeps to a straight line.

    The members of a group get their `start` and a common `pace`. `settle_s` is spent at the goal,
    on the last millimetres. With no goal, the robot just says where it is.
    """

    goal: Pose | None = None
    pivot: tuple[float, float] = (0.0, 0.0)
    settle_s: float = 0.0
    start: Pose | None = None
    pace: Pace | None = None


@message
class TimedMove:
    """A move for the controller. With no time, it begins as soon as it can."""

    move: BaseMove
    begins: float | None = None


class ToolAction(Enum):
    OPEN = "open"
    """Let go of a part or of a towed robot, and duck."""
    GRIP = "grip"
    HITCH = "hitch"
    """Couple to another robot, which opens its clamp and frees its wheels."""
    FEEL = "feel"
    FASTEN = "fasten"
    FOLLOW = "follow"
    """Mirror the external robot, whose coordinates are in `frame`; or with none, stop that."""


@message
class ToolUse:
    """What a robot's tool is to do, and to which part or robot."""

    robot: str
    action: ToolAction
    target: str = ""
    frame: Pose | None = None


@message
class ToolReading:
    """After a grip, the robot in the part's frame. After feeling, the rib's tip from its seat."""

    offset: Pose | None = None


@message
class Meeting:
    """A rendezvous of `parties` robots. The answer is the time at which all are to go on."""

    number: int
    parties: int
    asked_at: float = 0.0


@message
class Moment:
    """The answer to a `Meeting`: the time at which all go on."""

    time: float


class Verb(Enum):
    SEQUENCE = "sequence"
    PARALLEL = "parallel"
    TIME_LIMIT = "time limit"
    RENDEZVOUS = "rendezvous"
    MOVE = "move"
    TOOL = "tool"


@message
class TaskNode:
    """A step of a `TaskTree`. Its `verb` says which of the other fields count."""

    verb: Verb
    children: int = 0
    seconds: float = 0.0
    meeting: Meeting | None = None
    move: BaseMove | None = None
    tool: ToolUse | None = None


@message
class TaskTree:
    """Each node is followed by its children, since a message cannot contain itself."""

    name: str
    nodes: tuple[TaskNode, ...]


@message
class TaskOutcome:
    """Where the last move ended and what the last tool read, or why the tree failed."""

    pose: Pose | None = None
    offset: Pose | None = None
    failure: str | None = None


@message
class MemberStatus:
    """Where the leader has put a robot, and what that robot is doing."""

    robot: str
    workspace: str
    state: str


@message
class JobStatus:
    """What the leader knows. `reserved` has zones with the robot or the part that holds each."""

    ladders: int
    ribs: int
    members: tuple[MemberStatus, ...]
    reserved: tuple[tuple[str, str], ...]
    shuffles: int = 0
    tows: int = 0
    done: bool = False
    failure: str | None = None


@message
class TrueBase:
    """`holding` names a part or a towed robot. One that is `following` mirrors an external one."""

    name: str
    pose: Pose
    holding: str = ""
    following: bool = False


@message
class TruePart:
    """Where a part really lies."""

    name: str
    pose: Pose
    fastened: bool = False


@message
class TrueFactory:
    """For each command since the last of these, `ages` has its own age and that of its pose.

    A pose from before the base set off has none, since it was still true.
    """

    time: float
    bases: tuple[TrueBase, ...]
    parts: tuple[TruePart, ...]
    ages: tuple[tuple[float, float | None], ...] = ()


@message
class TrueWheels:
    """The name, pose and odometry of each base that is due for a reading."""

    time: float
    bases: tuple[tuple[str, Pose, Vector], ...]
