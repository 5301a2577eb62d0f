"""The actor that hands goals and patrols to a fleet."""

import itertools
import logging
import math
from typing import Annotated

from covey import (
    Actor,
    Delivery,
    Limits,
    NotNegative,
    Output,
    Positive,
    RequestError,
    RequestFailed,
    ServerLost,
    Task,
    TeamClient,
    every,
    on,
    serve,
)
from covey.actors.behaviours.navigation.navigator import CANCELLED, REPLACED
from covey.actors.planners.traffic.teammates import Teammate, Teammates
from covey.actors.strategy.job_board import Job, JobBoard
from covey.messages.navigation import Arrival, Goal, GoalState, Intent, JobReport

__all__ = ["Dispatcher"]

_REST_S = 2.0
"""A robot that has failed gets no job for so long, so that it cannot use up a whole list."""

_log = logging.getLogger(__name__)


class Dispatcher(Actor):
    """Give each job to the nearest robot that is free, and to another if that one fails or is lost.

    Jobs come from the parameters, and from requests to `dispatch`, which reply when some robot has
    arrived. `jobs` reports what becomes of each goal. The dispatcher plays no part in traffic: when
    it is lost, each robot drops the goal that it had from it, and stands.
    """

    goals: tuple[Goal, ...] = ()
    """To be visited once, each as [x, y] or [x, y, theta]."""
    patrols: tuple[tuple[Goal, ...], ...] = ()
    """Rounds of goals. One robot takes a whole lap. With too few robots, the rounds take turns."""
    laps: Annotated[int, Limits(at_least=1)] | None = None
    """Of each patrol. With none they never end."""
    attempts: Annotated[int, Limits(at_least=1)] = 3
    """A goal is given up when so many robots have failed it, or all that there are."""
    goal_timeout_s: Positive = 1800.0
    """An attempt that takes longer has failed."""
    off_duty: tuple[str, ...] = ()
    """These robots get no more goals."""
    pause_s: NotNegative = 60.0
    """Nor does a robot for so long after a person has cancelled its goal."""

    jobs = Output(JobReport)
    robots = TeamClient(Goal, Arrival, topic="/*/go_to")

    def check_parameters(self) -> None:
        for index, patrol in enumerate(self.patrols):
            if len(patrol) < 2:
                raise ValueError(f"patrols[{index}] needs two or more goals, each as [x, y]")

    def start(self) -> None:
        self.board, self.team, self.numbers = JobBoard(), Teammates(), itertools.count(1)
        self.working: dict[str, tuple[Job, Task[None]]] = {}
        self.resting_until: dict[str, float] = {}
        self.outcomes: dict[Job, Arrival | str | None] = {}
        for goal in self.goals:
            self.post((goal,))
        for patrol in self.patrols:
            self.post(patrol, self.laps or math.inf)

    def post(self, goals: tuple[Goal, ...], laps: float = 1) -> Job:
        job = Job(next(self.numbers), goals, laps)
        self.board.post(job)
        self.report(job, GoalState.WAITING)
        return job

    def report(self, job: Job, state: GoalState, robot: str = "", reason: str = "") -> None:
        self.jobs.send(JobReport(self.now, job.number, job.goal, state, robot, reason))

    @serve("dispatch")
    async def dispatch(self, goal: Goal) -> Arrival:
        job = self.post((goal,))
        self.outcomes[job] = None
        try:
            await self.until(lambda: job.finished)
        finally:
            outcome = self.outcomes.pop(job)
            if not job.finished:
                self.withdraw(job)
        if not isinstance(outcome, Arrival):
            raise RequestFailed(outcome)
        return outcome

    def withdraw(self, job: Job) -> None:
        self.board.withdraw(job)
        self.report(job, GoalState.CANCELLED)
        for robot, (its_job, task) in list(self.working.items()):
            if its_job is job:
                task.cancel()
                del self.working[robot]

    @on("/*/intent", keep="latest")
    def take_intent(self, intent: Intent, delivery: Delivery) -> None:
        self.team.hear(delivery.robot, intent, delivery.sent_at)

    def present(self) -> dict[str, Teammate]:
        """The robots that are heard, know where they are, and are not driven by hand or stuck."""
        return {
            mate.name: mate
            for mate in self.team.present(self.now)
            if (mate.gives_way or mate.idle) and mate.name in self.robots.robots
            if mate.name not in self.off_duty
        }

    @every(0.2)
    def hand_out(self) -> None:
        team = self.present() if self.board.waiting else {}
        free = {
            name: mate.place
            for name, mate in team.items()
            if mate.idle and name not in self.working
            if self.now >= self.resting_until.get(name, 0.0)
        }
        for job, robot in self.board.hand_out(free, team):
            self.working[robot] = (job, self.spawn(self.work(job, robot)))

    async def work(self, job: Job, robot: str) -> None:
        """For one lap, or until the robot fails."""
        while (reached := await self.attempt(job, robot)) and not job.between_laps:
            if robot in self.off_duty:
                break
        del self.working[robot]
        if not job.finished:
            self.board.post(job, first=not reached)

    async def attempt(self, job: Job, robot: str) -> bool:
        self.report(job, GoalState.DRIVING, robot)
        try:
            arrival = await self.robots.of(robot).call(job.goal, timeout=self.goal_timeout_s)
        except RequestError as error:
            self.take_failure(job, robot, error)
            return False
        self.report(job, GoalState.REACHED, robot)
        self.conclude(job, arrival)
        return True

    def take_failure(self, job: Job, robot: str, error: RequestError) -> None:
        reason = str(error)
        self.resting_until[robot] = self.now + (self.pause_s if reason == CANCELLED else _REST_S)
        if not (isinstance(error, ServerLost) or reason in (CANCELLED, REPLACED)):
            job.failed_by.append(robot)
            if len(job.failed_by) >= self.attempts or self.present().keys() <= {*job.failed_by}:
                place = job.goal.x, job.goal.y
                _log.warning("job %d gives up on (%.4g, %.4g): %s", job.number, *place, reason)
                self.report(job, GoalState.FAILED, robot, reason)
                self.conclude(job, reason)
                return
        self.report(job, GoalState.WAITING, robot, reason)

    def conclude(self, job: Job, outcome: Arrival | str) -> None:
        job.advance()
        if job in self.outcomes:
            self.outcomes[job] = outcome
