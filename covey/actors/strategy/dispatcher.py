"""The actor that hands goals and patrols to a fleet."""

import itertools
import logging
import math
from typing import Annotated

from covey import (
    Actor,
    Delivery,
    Limits,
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
from covey.actors.planners.traffic.teammates import Teammates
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
    """A goal is given up after so many failures. The loss of a robot is none."""
    goal_timeout_s: Positive = 1800.0
    """An attempt that takes longer has failed."""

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

    @every(0.2)
    def hand_out(self) -> None:
        """A robot is free if it knows where it is, has no goal, and no person drives it."""
        if not self.board.waiting:
            return
        heard = self.team.present(self.now)
        team = {m.name: m for m in heard if m.gives_way and m.name in self.robots.robots}
        free = {
            name: mate.place
            for name, mate in team.items()
            if mate.idle
            and name not in self.working
            and self.now >= self.resting_until.get(name, 0)
        }
        for job, robot in self.board.hand_out(free, team):
            self.working[robot] = (job, self.spawn(self.work(job, robot)))

    async def work(self, job: Job, robot: str) -> None:
        """For one lap, or until the robot fails."""
        while (reached := await self.attempt(job, robot)) and not job.between_laps:
            pass
        del self.working[robot]
        if not reached:
            self.resting_until[robot] = self.now + _REST_S
        if not job.finished:
            self.board.post(job, first=not reached)

    async def attempt(self, job: Job, robot: str) -> bool:
        self.report(job, GoalState.DRIVING, robot)
        try:
            arrival = await self.robots.of(robot).call(job.goal, timeout=self.goal_timeout_s)
        except RequestError as error:
            if not isinstance(error, ServerLost):
                job.failed_by.append(robot)
            if len(job.failed_by) < self.attempts:
                self.report(job, GoalState.WAITING, robot, str(error))
            else:
                _log.warning("job %d is given up: %s", job.number, error)
                self.report(job, GoalState.FAILED, robot, str(error))
                self.conclude(job, str(error))
            return False
        self.report(job, GoalState.REACHED, robot)
        self.conclude(job, arrival)
        return True

    def conclude(self, job: Job, outcome: Arrival | str) -> None:
        job.advance()
        if job in self.outcomes:
            self.outcomes[job] = outcome
