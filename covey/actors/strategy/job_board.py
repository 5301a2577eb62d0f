"""Which robot of a fleet takes which job next."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from covey.messages.navigation import Goal
from covey.robots.plane import Point


@dataclass(eq=False)
class Job:
    """Goals for one robot to visit in turn, `laps` times over."""

    number: int
    goals: tuple[Goal, ...]
    laps: float = 1
    done: int = 0
    """How many goals have been reached or given up, over all laps."""
    failed_by: list[str] = field(default_factory=list)
    """The robots that did not reach the present goal."""

    @property
    def goal(self) -> Goal:
        return self.goals[self.done % len(self.goals)]

    @property
    def finished(self) -> bool:
        return self.done >= self.laps * len(self.goals)

    @property
    def between_laps(self) -> bool:
        return self.done % len(self.goals) == 0

    def advance(self) -> None:
        self.done += 1
        self.failed_by.clear()


class JobBoard:
    """Jobs wait in line, and the first goes to the free robot that is nearest to its goal.

    A goal that one robot has failed waits for another, since the fault may be the robot's.
    """

    def __init__(self) -> None:
        self.waiting: list[Job] = []

    def post(self, job: Job, *, first: bool = False) -> None:
        self.waiting.insert(0 if first else len(self.waiting), job)

    def withdraw(self, job: Job) -> None:
        if job in self.waiting:
            self.waiting.remove(job)

    def hand_out(self, free: Mapping[str, Point], team: Collection[str]) -> list[tuple[Job, str]]:
        """Takes the jobs that it returns off the board. `team` has the busy robots too."""
        left, given = dict(free), []
        for job in self.waiting:
            if not left:
                break
            fresh = [robot for robot in left if robot not in job.failed_by]
            if not fresh and any(robot not in job.failed_by for robot in team):
                continue
            place = (job.goal.x, job.goal.y)
            robot = min(fresh or left, key=lambda name: math.dist(left[name], place))
            given.append((job, robot))
            del left[robot]
        for job, _ in given:
            self.waiting.remove(job)
        return given
