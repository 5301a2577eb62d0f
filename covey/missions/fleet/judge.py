"""Scores the errands by where the robots really were."""

import math
import statistics
from dataclasses import dataclass
from typing import Any

from covey import Positive, every, invariant, on
from covey.actors.worlds.judge import CUT_SHORT, Judge
from covey.messages.geometry import TruePose
from covey.messages.navigation import Goal, GoalState, JobReport
from covey.messages.worlds import Contact
from covey.missions.fleet.messages import Errands
from covey.robots.plane import Point

MOVED_M = 0.5
MOVING_M_S = 0.005


@dataclass
class Trip:
    """One robot's try at one goal."""

    goal: Goal
    start: Point
    began: float
    seconds: float = math.inf


class FleetJudge(Judge):
    """A goal is reached when the robot that was sent there comes within `reach_m` of it."""

    SUCCESS = "all goals reached"
    DECIMALS = 2

    reach_m: Positive = 0.3
    deadlock_s: Positive = 120.0
    """The fleet is deadlocked if goals are open, and no robot has moved for so long."""
    list_trips: bool = False
    """Adds the figure `trips`, with the start, the goal and the seconds of each that arrived."""

    def start(self) -> None:
        self.errands: Errands | None = None
        self.unvisited: list[Goal] = []
        self.places: dict[str, Point] = {}
        self.moved: dict[str, tuple[float, Point]] = {}
        self.going: dict[str, Trip] = {}
        self.trips: list[Trip] = []
        self.errors: list[str] = []
        self.collisions, self.longest_halt_s = 0, 0.0

    @on("errands", keep="latest")
    def take_errands(self, errands: Errands) -> None:
        if self.errands is None:
            self.unvisited = list(errands.goals)
        self.errands = errands
        if errands.goals and not errands.open:
            self.conclude_soon()

    def conclude_soon(self) -> None:
        """The last robot has yet to stop, and could still hit something."""
        self.after(1.0, lambda: self.conclude(self.fault()))

    @on("jobs")
    def take_report(self, report: JobReport) -> None:
        if report.state is GoalState.DRIVING and (place := self.places.get(report.robot)):
            self.going[report.robot] = Trip(report.goal, place, self.now)
            self.moved[report.robot] = (self.now, place)
            self.look_at(report.robot)
        elif (trip := self.going.pop(report.robot, None)) and report.state is GoalState.REACHED:
            off_m = math.dist(self.places[report.robot], (trip.goal.x, trip.goal.y))
            self.errors.append(f"{report.robot} believed itself at its goal, {off_m:.1f} m away")
        if report.state is GoalState.FAILED:
            self.errors.append(report.reason)

    @on("/robot*/true_pose", keep="latest")
    def take_truth(self, truth: TruePose) -> None:
        self.places[truth.body] = place = (truth.pose.x, truth.pose.y)
        if truth.body not in self.moved or math.dist(self.moved[truth.body][1], place) > MOVED_M:
            self.moved[truth.body] = (self.now, place)
        self.look_at(truth.body)

    def look_at(self, robot: str) -> None:
        if trip := self.going.get(robot):
            self.longest_halt_s = max(self.longest_halt_s, self.now - self.moved[robot][0])
            if math.dist(self.places[robot], (trip.goal.x, trip.goal.y)) <= self.reach_m:
                del self.going[robot]
                if trip.goal in self.unvisited:
                    self.unvisited.remove(trip.goal)
                    trip.seconds = self.now - trip.began
                    self.trips.append(trip)
                    if not self.unvisited:
                        self.conclude_soon()
                    self.show_progress(len(self.trips) / (len(self.trips) + len(self.unvisited)))

    @on("contact")
    def take_contact(self, contact: Contact) -> None:
        self.collisions += contact.speed_m_s > MOVING_M_S

    @invariant("no moving robot hits anything")
    def nothing_hit(self) -> bool:
        return not self.collisions

    @every(5.0)
    def look_for_deadlock(self) -> None:
        last_move = max((time for time, _ in self.moved.values()), default=0.0)
        if self.unvisited and self.now > last_move + self.deadlock_s:
            self.conclude("deadlock")

    def fault(self) -> str | None:
        if self.collisions:
            return "collision"
        wanted = len(self.unvisited) + len(self.trips)
        return f"{len(self.unvisited)} of {wanted} goals not reached" if self.unvisited else None

    def on_stop(self) -> None:
        if self.errands and not self.errands.goals:
            self.conclude(self.fault(), outcome="nothing was asked")
        else:
            self.conclude(CUT_SHORT)

    def figures(self) -> dict[str, Any]:
        seconds = [trip.seconds for trip in self.trips]
        trips = [[*trip.start, trip.goal.x, trip.goal.y, trip.seconds] for trip in self.trips]
        return {
            "goals_reached": len(self.trips),
            "goals": len(self.trips) + len(self.unvisited),
            "collisions": self.collisions,
            "median_trip_s": statistics.median(seconds) if seconds else None,
            "longest_halt_s": self.longest_halt_s,
            **({"errors": list(dict.fromkeys(self.errors))} if self.errors else {}),
            **({"trips": trips} if self.list_trips else {}),
        }
