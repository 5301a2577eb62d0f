"""Going places in a map, alone or among teammates."""

import enum

import numpy as np
from numpy.typing import NDArray

from covey.messages.declare import message
from covey.messages.geometry import Pose

__all__ = [
    "Arrival",
    "CancelGoal",
    "Goal",
    "GoalProgress",
    "GoalState",
    "GuardStatus",
    "Intent",
    "JobReport",
    "PoseReset",
]


@message
class Goal:
    """A place in the map for a robot to go to."""

    x: float
    y: float
    theta: float | None = None
    """The heading to end with. With none, any will do."""


@message
class CancelGoal:
    """An order to give up the present goal, whoever gave it."""


@message
class Arrival:
    """The reply to a `Goal` that was reached."""

    pose: Pose
    """Where the robot believes that it stands."""
    seconds: float
    """How long it took."""


class GoalState(enum.Enum):
    """What a robot is doing about its goal, or how that ended."""

    PLANNING = enum.auto()
    DRIVING = enum.auto()
    WAITING = enum.auto()
    RECOVERING = enum.auto()
    REACHED = enum.auto()
    FAILED = enum.auto()
    CANCELLED = enum.auto()


@message
class GoalProgress:
    """How far a robot has come towards its newest goal."""

    time: float
    goal: Goal | None = None
    """None until the robot has been given one."""
    state: GoalState = GoalState.WAITING
    remaining_m: float | None = None
    """Along the route, once there is one."""
    reason: str = ""
    """What it waits for, what it recovers from, or why it failed."""


@message
class JobReport:
    """What a dispatcher has done with one goal."""

    time: float
    number: int
    """Its jobs count from 1. All the goals of a patrol have the same number."""
    goal: Goal
    state: GoalState
    """WAITING for a robot, DRIVING once one has it, and then how it ended."""
    robot: str = ""
    """The robot that has it, or had it last."""
    reason: str = ""
    """Why that robot did not reach it."""


@message
class GuardStatus:
    """Who drives a robot, and what holds it back."""

    manual: bool = False
    """Whether a person does."""
    hindrance: str = ""
    """Why the robot stands still whatever it is told, if it does."""


@message
class Intent:
    """Where a robot is and means to go, for its teammates to keep clear of."""

    radius_m: float
    way: NDArray[np.float32]
    """Rows of (x, y, seconds from now) in the map. The first is where it is."""
    ticket: float
    """The lower of two tickets has the right of way. It is infinite if the robot is idle."""
    gives_way: bool = True
    """False if it will not move for anyone, as when a person drives it."""


@message
class PoseReset:
    """An order for a localizer to believe that its robot is here in the map."""

    pose: Pose
    spread: tuple[float, float] = (0.25, 0.25)
    """The deviation of that pose, in metres and radians."""
