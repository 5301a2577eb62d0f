"""The drone race: who lays out the course, and the air that the drone flies in."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np

from covey import Delivery, Driver, Limits, NotNegative, Output, every, on
from covey.actors.planners.grid_planner import GridPlanner
from covey.actors.worlds.actuator import Actuator
from covey.actors.worlds.stepped import SteppedWorld
from covey.formats.maps import read_map
from covey.messages.geometry import Pose, TruePose
from covey.messages.maps import OccupancyGrid
from covey.missions.drone_race.course import GATES, START, trap_course
from covey.missions.drone_race.drone import RADIUS_M, acceleration_at, limited
from covey.missions.drone_race.messages import DroneState, Manoeuvre, RaceCourse, TrueMotion
from covey.robots.geometry import Floats
from covey.robots.plane import Point

STEP_S = 0.01
GUST_S = 0.5
"""The time over which the wind changes."""


class Marshal(Driver):
    """Publish the course, on the ROS map `map_file` or else in a hall drawn from the seed."""

    map_file: Path | None = None
    start_at: Point = START
    gates: tuple[Point, ...] = GATES
    gate_radius_m: Annotated[float, Limits(at_least=0.5)] = 1.0

    map = Output(OccupancyGrid, retain=True)
    course = Output(RaceCourse, retain=True)

    def check_parameters(self) -> None:
        if not 1 <= len(self.gates) <= 64:
            raise ValueError(f"a course has from 1 to 64 gates, not {len(self.gates)}")

    def start(self) -> None:
        stops = np.array([self.start_at, *self.gates])
        grid = read_map(self.map_file) if self.map_file else trap_course(self.random, stops)
        GridPlanner.from_map(grid, RADIUS_M).free_point("start", self.start_at)
        self.map.send(grid.to_message())
        self.course.send(RaceCourse(self.start_at, self.gates, self.gate_radius_m))


class Air(SteppedWorld):
    """Moves the drone as it is told, with gusts. It enforces no limit: that is the pilot's job."""

    RESTARTED = None  # The drone is back at the start, and the judge sees it jump.

    gusts: NotNegative = 0.5
    """The most that the wind adds, in m/s²."""
    position_noise_m: NotNegative = 0.01
    velocity_noise_m_s: NotNegative = 0.02

    state = Output(DroneState)
    true_pose = Output(TruePose)
    true_motion = Output(TrueMotion)

    def start(self) -> None:
        super().start()
        self.position: Floats | None = None
        self.velocity, self.wind = np.zeros(2), np.zeros(2)
        self.motors, self.told = Actuator(Manoeuvre(), 0.0), Manoeuvre()
        self.waiting: list[Manoeuvre] = []
        self.heading = 0.0

    @on("course", keep="latest")
    def place(self, course: RaceCourse) -> None:
        self.position, self.steps = np.array(course.start), round(self.now / STEP_S)

    @on("manoeuvre")
    def command(self, manoeuvre: Manoeuvre, delivery: Delivery) -> None:
        self.motors.give(manoeuvre, delivery.sent_at, self.now)

    @every(0.05)
    def tick(self) -> None:
        if self.position is None:
            return
        self.rows: list[tuple[float, ...]] = []
        self.catch_up(STEP_S)
        if not self.rows:
            return
        time, x, y, along_x, along_y = self.rows[-1]
        if math.hypot(along_x, along_y) > 0.5:
            self.heading = math.atan2(along_y, along_x)
        self.true_pose.send(TruePose(time, "drone", Pose(x, y, self.heading)))
        self.true_motion.send(TrueMotion(np.array(self.rows)))
        position = self.position + self.random.normal(0, self.position_noise_m, 2)
        velocity = self.velocity + self.random.normal(0, self.velocity_noise_m_s, 2)
        self.state.send(DroneState(time, tuple(position.tolist()), tuple(velocity.tolist())))

    def step(self, time: float) -> None:
        assert self.position is not None
        midway, share = (self.steps - 0.5) * STEP_S, STEP_S / GUST_S
        newest = self.motors.at(midway)
        if newest.velocities is None:
            self.told, self.waiting = newest, []
        elif newest is not (self.waiting[-1] if self.waiting else self.told):
            self.waiting.append(newest)
        while self.waiting and self.waiting[0].begins <= midway:
            self.told = self.waiting.pop(0)
        if self.gusts:
            stir = self.random.normal(0, self.gusts * math.sqrt(share), 2)
            self.wind = limited((1 - share) * self.wind + stir, self.gusts)
        change = (acceleration_at(self.told, midway, self.velocity, STEP_S) + self.wind) * STEP_S
        self.velocity = self.velocity + change
        self.position = self.position + (self.velocity - change / 2) * STEP_S
        self.rows.append((self.steps * STEP_S, *self.position, *self.velocity))
