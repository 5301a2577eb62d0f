"""The upper layer of navigation, which takes goals and does not give up on them lightly."""

import logging
import math
from dataclasses import dataclass
from typing import Annotated

from covey import (
    Assignment,
    Layer,
    LayerScenario,
    Limits,
    NotNegative,
    Output,
    Positive,
    RequestFailed,
    on,
    serve,
)
from covey.actors.behaviours.navigation.moves import Approach, Face, MakeWay, Roam, Trouble
from covey.actors.behaviours.navigation.pilot import Move
from covey.messages.geometry import Pose
from covey.messages.layers import LayerStatus, ScenarioState
from covey.messages.navigation import Arrival, CancelGoal, Goal, GoalProgress, GoalState

__all__ = ["Navigator"]

CANCELLED, REPLACED = "it was cancelled", "another goal took its place"
_NO_ORDERS = "the pilot has no orders, as in an emergency stop"

_log = logging.getLogger(__name__)


@dataclass
class Trip:
    """One goal, from when it was given until it has an `end`."""

    goal: Goal
    began: float
    end: GoalProgress | None = None
    pose: Pose = Pose()


class Errand(LayerScenario["Navigator"], level="errand"):
    """The family of the scenarios that a `Navigator` runs."""


class Navigator(Layer, runs=Errand, commands=[Move]):
    """Take a robot to one goal at a time, through its `Pilot`.

    A goal comes as a request to `go_to`, or on the topic `goal`. A new one cancels the one before.
    A request that does not succeed raises `RequestFailed` with the reason, and cancelling it stops
    the robot. `progress` tells how each goal is getting on.
    """

    scenario: str | None = "TakeGoals"
    tolerance_m: Annotated[float, Limits(at_least=0.03)] = 0.15
    """How near to a goal counts as there."""
    tolerance_rad: Positive = 0.1
    patience_s: Positive = 60.0
    """A goal fails once the robot has been in trouble for this long without getting any further."""
    roam_m_s: NotNegative = 0.25
    """How fast it creeps about when it is stuck or lost. With 0 it only turns on the spot."""
    makes_way: bool = True
    """Whether it steps aside for teammates while it has no goal."""

    progress = Output(GoalProgress, retain=True)

    def start(self) -> None:
        self.trip: Trip | None = None
        self.shown = GoalProgress(self.now)
        self.progress.send(self.shown)
        super().start()

    @serve("go_to")
    async def go_to(self, goal: Goal) -> Arrival:
        trip = self.take_goal(goal)
        try:
            await self.until(lambda: trip.end)
        finally:
            self.end(trip, GoalState.CANCELLED, "the caller cancelled it, or was lost")
        if trip.end and trip.end.state is not GoalState.REACHED:
            raise RequestFailed(trip.end.reason)
        return Arrival(trip.pose, self.now - trip.began)

    @on("goal", operator=True)
    def take_goal(self, goal: Goal) -> Trip:
        self.end(self.trip, GoalState.CANCELLED, REPLACED)
        self.trip = trip = Trip(goal, self.now)
        if math.isfinite(goal.x + goal.y + (goal.theta or 0.0)):
            self.show(trip, GoalState.PLANNING)
        else:
            self.end(trip, GoalState.FAILED, "the goal has a number that is not finite")
        return trip

    @on("cancel", operator=True)
    def cancel(self, _: CancelGoal) -> None:
        self.end(self.trip, GoalState.CANCELLED, CANCELLED)

    @on("move_status", keep="latest")
    def watch_pilot(self, status: LayerStatus) -> None:
        under_way = self.shown.state in (GoalState.DRIVING, GoalState.WAITING)
        if self.trip and under_way and status.state is ScenarioState.IDLE:
            self.show(self.trip, GoalState.WAITING, self.shown.remaining_m, _NO_ORDERS)

    def show(
        self, trip: Trip, state: GoalState, remaining_m: float | None = None, reason: str = ""
    ) -> None:
        news = (trip.goal, state, remaining_m, reason)
        shown = self.shown
        if not trip.end and news != (shown.goal, shown.state, shown.remaining_m, shown.reason):
            self.shown = GoalProgress(self.now, *news)
            self.progress.send(self.shown)

    def end(self, trip: Trip | None, state: GoalState, reason: str = "") -> None:
        """Only the first end of a trip counts."""
        if trip and not trip.end:
            self.show(trip, state, 0.0 if state is GoalState.REACHED else None, reason)
            trip.end, self.trip = self.shown, None


class TakeGoals(Errand):
    """Make way for others until there is a goal, and then go there."""

    async def run(self) -> None:
        while True:
            await self.stand_by(self.actor.makes_way)
            if trip := self.actor.trip:
                await self.travel(trip)

    async def stand_by(self, makes_way: bool) -> None:
        self.switch(MakeWay(may_move=makes_way))
        await self.until(lambda: self.actor.trip or self.actor.makes_way != makes_way)

    async def travel(self, trip: Trip) -> None:
        going = self.spawn(self.reach(trip))
        await self.until(lambda: going.done or trip.end)
        going.cancel()
        await self.until(lambda: going.done)
        self.actor.end(
            trip, GoalState.FAILED if going.failure else GoalState.REACHED, going.failure or ""
        )

    async def reach(self, trip: Trip) -> None:
        navigator, goal = self.actor, trip.goal
        least_m, troubled_s = math.inf, 0.0
        while True:
            began = self.now
            approach = self.switch(Approach((goal.x, goal.y), trip.began, navigator.tolerance_m))
            await self.watch(trip, approach)
            if approach.failure is None:
                break
            trouble, remaining_m = approach.facts.get("trouble"), approach.facts.get("remaining_m")
            if remaining_m is not None and remaining_m < least_m - 1:
                least_m, troubled_s, began = remaining_m, 0.0, self.now
            if trouble == Trouble.IMPOSSIBLE or troubled_s > navigator.patience_s:
                self.fail(approach.failure)
            navigator.show(trip, GoalState.RECOVERING, remaining_m, approach.failure)
            if trouble in (Trouble.LOST, Trouble.BLIND) and not troubled_s:
                _log.warning("%s cannot go on: %s", navigator.robot, approach.failure)
            await self.recover(trouble)
            # A long detour that ends in more trouble is no reason to give up at once.
            troubled_s += min(self.now - began, navigator.patience_s / 5)
        last = approach
        if goal.theta is not None:
            await (last := self.switch(Face(goal.theta, navigator.tolerance_rad)))
        trip.pose = Pose(**last.facts["pose"])

    async def watch(self, trip: Trip, approach: Assignment) -> None:
        """Pass on what the pilot reports, until it has ended."""
        facts = approach.facts
        while approach.running:
            await self.until(lambda: not approach.running or approach.facts != facts)  # noqa: B023
            facts = approach.facts
            if approach.running and "remaining_m" in facts:
                state = GoalState.WAITING if facts["waiting"] else GoalState.DRIVING
                self.actor.show(trip, state, facts["remaining_m"], facts["waiting"])

    async def recover(self, trouble: str | None) -> None:
        """Nothing more is needed when it is blocked: the next plan goes round what it has seen."""
        if trouble == Trouble.LOST:
            await self.sleep(1.0)
            await self.do(Roam(10.0, self.actor.roam_m_s))
        elif trouble == Trouble.STUCK:
            await self.do(Roam(2.0 + 2.0 * self.random.random(), self.actor.roam_m_s))
        elif trouble != Trouble.BLOCKED:
            await self.sleep(1.0)
