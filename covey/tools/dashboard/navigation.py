"""How goals are shown, and how a click on the map becomes an order."""

import dataclasses
from typing import Any

from covey.errors import InputError
from covey.messages.geometry import Pose
from covey.messages.navigation import (
    Arrival,
    CancelGoal,
    Goal,
    GoalProgress,
    GoalState,
    GuardStatus,
    JobReport,
    PoseReset,
)
from covey.robots.geometry import as_pose, relative
from covey.runtime.requests import call_type, reply_type
from covey.tools.colours import RED
from covey.tools.dashboard.pen import FARTHEST_M, Pen
from covey.tools.dashboard.scene import Scene

FAILURE_RING_M = 0.35
MAX_REASON = 300


def show_goals(scene: Scene) -> None:
    scene.draw(GoalProgress, _draw_goal, "goals")
    for cls, fields in ((GoalProgress, _progress), (GuardStatus, dataclasses.asdict)):
        for source in scene._matching(cls, "*"):
            source.style.progress = scene._guarded(source, cls, fields, dict)
    # Their places are drawn already, as a goal or as a belief.
    scene.ignore(call_type(Goal), reply_type(Arrival), JobReport, PoseReset)


def _draw_goal(progress: GoalProgress, pen: Pen) -> None:
    if (goal := progress.goal) and progress.state not in (GoalState.REACHED, GoalState.CANCELLED):
        place = (goal.x, goal.y) if goal.theta is None else Pose(goal.x, goal.y, goal.theta)
        pen._at("flag", place, "", pointed=goal.theta is not None)
        if progress.state is GoalState.FAILED:
            pen.ring(place, FAILURE_RING_M, RED, width=2)


def _progress(progress: GoalProgress) -> dict[str, Any]:
    left_m = progress.remaining_m
    return {
        "goal": progress.goal and (round(progress.goal.x, 2), round(progress.goal.y, 2)),
        "state": progress.state.name.lower(),
        "remaining_m": None if left_m is None else round(left_m, 1),
        "reason": progress.reason[:MAX_REASON],
    }


def _numbers(given: object) -> list[float]:
    if isinstance(given, list) and all(
        type(n) in (int, float) and abs(n) < FARTHEST_M for n in given
    ):
        return [float(number) for number in given]
    raise InputError("expected a list of finite numbers")


def order_fields(use: str, given: object, frame: Pose) -> dict[str, Any]:
    """Of the order for that use. Places are given in the world, and `frame` is the robot's own.

    Raises InputError.
    """
    match use, _numbers(given):
        case "drive", [forward, left, turn]:
            return {"forward": forward, "left": left, "turn": turn}
        case "cancel", []:
            return dataclasses.asdict(CancelGoal())
        case "goal", [x, y, *heading] if len(heading) <= 1:
            pose = as_pose(relative(frame, Pose(x, y, *heading)))
            return dataclasses.asdict(Goal(pose.x, pose.y, pose.theta if heading else None))
        case "pose", [x, y, theta]:
            return dataclasses.asdict(PoseReset(as_pose(relative(frame, Pose(x, y, theta)))))
    raise InputError(f"those numbers make no order to {use}")
