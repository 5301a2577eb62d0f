"""The pilot of a racing drone."""

from collections import deque
from typing import Annotated, Literal

import numpy as np

from covey import Actor, Limits, NotNegative, Output, on
from covey.messages.maps import OccupancyGrid
from covey.missions.drone_race.course import next_gate
from covey.missions.drone_race.drone import MAX_ACCELERATION, MAX_SPEED, RADIUS_M, acceleration_at
from covey.missions.drone_race.messages import (
    DroneState,
    Manoeuvre,
    RaceCourse,
    RaceRoute,
    RolloutFan,
)
from covey.missions.drone_race.rollout import STEP_S, CourseCosts, RolloutPlanner
from covey.robots.geometry import Floats
from covey.robots.grid_map import GridMap

ROUTE_SLACK_M = 0.2
"""The wavefront keeps this much further off than a rollout must, so that one can follow it."""


class Racer(Actor):
    """Roll out a new manoeuvre for each measured state. The limits leave room for gusts."""

    acceleration: Annotated[float, Limits(at_least=1)] = MAX_ACCELERATION - 1.0
    speed: Annotated[float, Limits(above=0, at_most=50)] = MAX_SPEED - 0.1
    margin_m: NotNegative = 0.25
    lead_s: Annotated[float, Limits(at_least=0, at_most=0.3)] = 0.1
    """A manoeuvre begins this long after the measurement, which gives it time to arrive."""
    guidance: Literal["wavefront", "straight"] = "wavefront"

    manoeuvre = Output(Manoeuvre)
    route = Output(RaceRoute, retain=True)
    rollouts = Output(RolloutFan)

    def start(self) -> None:
        self.grid: GridMap | None = None
        self.course: RaceCourse | None = None
        self.planner: RolloutPlanner | None = None
        self.sent: deque[Manoeuvre] = deque(maxlen=16)
        self.gate = 0
        self.before: Floats | None = None

    @on("map", keep="latest")
    def mapped(self, grid: OccupancyGrid) -> None:
        self.grid = GridMap.from_message(grid)
        self._prepare()

    @on("course", keep="latest")
    def briefed(self, course: RaceCourse) -> None:
        self.course, self.gate = course, 0
        self._prepare()

    def _prepare(self) -> None:
        if self.grid is None or self.course is None:
            return
        room, straight = RADIUS_M + self.margin_m, self.guidance == "straight"
        start, gates = self.course.start, self.course.gates
        costs = CourseCosts(self.grid, start, gates, room + ROUTE_SLACK_M, straight)
        self.planner = RolloutPlanner(self.grid, costs, self.acceleration, self.speed, room)
        self.route.send(RaceRoute(costs.route))

    @on("state", keep="latest")
    def steer(self, state: DroneState) -> None:
        if self.planner is None or self.course is None:
            return
        position, velocity = np.array(state.position), np.array(state.velocity)
        gates, radius = self.course.gates, self.course.gate_radius
        # A gate counts for good only by a measurement, and for this plan also by the forecast.
        flown = (position if self.before is None else self.before), position
        self.gate = gate = next_gate(gates, self.gate, 0.9 * radius, *flown)
        self.before = position
        lead = round(self.lead_s / STEP_S)
        for step in range(lead):
            time = state.time + (step + 0.5) * STEP_S
            begun = (sent for sent in reversed(self.sent) if sent.begins <= time)
            change = acceleration_at(next(begun, Manoeuvre()), time, velocity, STEP_S) * STEP_S
            moved = position + (velocity + change / 2) * STEP_S
            gate = next_gate(gates, gate, 0.8 * radius, position, moved)
            position, velocity = moved, velocity + change
        if gate == len(gates):
            return
        tried = self.planner.plan(position, velocity, gate, 0.6 * radius)
        begins = state.time + lead * STEP_S
        self.sent.append(Manoeuvre(begins, STEP_S, tried.velocities[tried.best], self.acceleration))
        self.manoeuvre.send(self.sent[-1])
        paths = tried.paths.astype(np.float32)
        self.rollouts.send(RolloutFan(paths[tried.best], paths[tried.safe, -1]))
