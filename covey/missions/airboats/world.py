"""The water of `airboats`, and the boats on it.

A boat speaks to its robot only as its hardware would: `sensors`, `reading` and `fan`.
"""

import math
from typing import Annotated

import numpy as np

from covey import Actor, Delivery, Limits, NotNegative, Output, every, on
from covey.actors.worlds.actuator import Actuator
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import Pose, TruePose
from covey.missions.airboats.airboat import RADIUS_M, Airboat, Hull
from covey.missions.airboats.lake import Lake, current_at, oxygen_at, sample_water, wind_at
from covey.missions.airboats.messages import (
    BoatSensors,
    Fan,
    LakeChart,
    TrueBoat,
    TrueWater,
    WaterReading,
)
from covey.robots.plane import rotated, wrapped

STEP_S = 0.05
STEPS_PER_FIX, STEPS_PER_READING = 4, 20
GPS_WANDER_M, GPS_MEMORY_S = 0.25, 30.0
READING_NOISE = 0.1
_NOISES = np.array([0.4, 0.4, 0.08, 0.08, 0.03, 0.02])
"""Of position, velocity, compass and gyro."""


class Water(Actor):
    """Draws the wind and the plumes of the lake on the chart, once for all the boats."""

    current: Annotated[float, Limits(at_least=0, at_most=3)] = 0.4
    current_deg: float = 60.0
    """Where it runs to, from the direction of the lanes."""
    wind: Annotated[float, Limits(at_least=0, at_most=20)] = 3.0
    true_water = Output(TrueWater, retain=True)

    def start(self) -> None:
        self.made = False

    @on("chart")
    def fill(self, chart: LakeChart) -> None:
        if not self.made:
            current = rotated((self.current, 0.0), math.radians(self.current_deg))
            self.true_water.send(sample_water(chart, current, self.wind, self.random))
            self.made = True


class BoatBody(SteppedWorld):
    """One boat's hull, fan and sensors. It lies still until it has the chart and the water."""

    RESTARTED = None  # It tells the judge, who ends the run with its figures.

    number: int
    boats: Annotated[int, Limits(at_least=1, at_most=12)]
    dropout: Annotated[int, Limits(at_least=0)] = 0
    """The boat whose battery dies at `dropout_s`, or 0."""
    dropout_s: NotNegative = 60.0

    sensors = Output(BoatSensors)
    reading = Output(WaterReading)
    true_pose = Output(TruePose, topic="/world/true_pose")
    true_boat = Output(TrueBoat)

    def check_parameters(self) -> None:
        if self.dropout > self.boats:
            boats = f"they are 1 to {self.boats}"
            raise ValueError(f"dropout: there is no boat {self.dropout}; {boats}")

    def start(self) -> None:
        super().start()
        self.lake: Lake | None = None
        self.water: TrueWater | None = None
        self.boat = Airboat(Hull.sample(self.random))
        self.fan = Actuator(Fan(), 0.05)
        self.gps_error = self.random.normal(0, GPS_WANDER_M, 2)
        self.compass_error = self.random.normal(0, 0.015)
        self.groundings, self.aground = 0, False

    @on("chart")
    def launch(self, chart: LakeChart) -> None:
        """The boats set off side by side from the longest shore, facing open water."""
        if self.lake is None:
            self.lake = lake = Lake(chart.shore)
            side = np.hypot(*lake.edges.T).argmax()
            beach = lake.shore[side] + lake.edges[side] * (self.number - 0.5) / self.boats
            place = beach + 0.3 * (lake.centre - beach)
            self.boat.x, self.boat.y = place.tolist()
            self.boat.theta = math.atan2(*lake.inward[side, ::-1]) + self.random.uniform(-0.3, 0.3)

    @on("true_water")
    def float_on(self, water: TrueWater) -> None:
        self.water, self.steps = water, math.floor(self.now / STEP_S)

    @on("fan")
    def blow(self, fan: Fan, delivery: Delivery) -> None:
        usable = fan if math.isfinite(fan.throttle + fan.angle) else Fan()
        self.fan.give(usable, delivery.sent_at, self.now)

    @every(STEPS_PER_FIX * STEP_S)
    def tick(self) -> None:
        if self.lake and self.water:
            self.catch_up(STEP_S)

    def step(self, time: float) -> None:
        assert self.lake
        assert self.water
        began, boat = (self.steps - 1) * STEP_S, self.boat
        powered = self.dropout != self.number or began < self.dropout_s
        fan = self.fan.at(began + STEP_S / 2)
        flows = current_at(self.water, boat.x, boat.y), wind_at(self.water, began)
        boat.step(fan.throttle * powered, fan.angle, STEP_S, *flows)
        if self.steps % STEPS_PER_FIX == 0:
            self._keep_afloat(self.lake, powered)
            self._report(self.water, time, powered)

    def _keep_afloat(self, lake: Lake, powered: bool) -> None:
        """A boat slides along the shore that it meets."""
        boat = self.boat
        depth = RADIUS_M - float(lake.offshore((boat.x, boat.y)))
        if depth > 0:
            out = lake.way_out((boat.x, boat.y))
            boat.x, boat.y = ((boat.x, boat.y) + depth * out).tolist()
            vx, vy = (boat.velocity - min(float(out @ boat.velocity), 0.0) * out).tolist()
            boat.velocity = vx, vy
            self.groundings += powered and not self.aground
        self.aground = depth > (-1.0 if self.aground else 0.0)

    def _report(self, water: TrueWater, time: float, powered: bool) -> None:
        boat = self.boat
        self.true_pose.send(TruePose(time, self.robot, Pose(boat.x, boat.y, boat.theta)))
        reading_due = self.steps % STEPS_PER_READING == 0
        if reading_due:
            place = boat.x, boat.y
            self.true_boat.send(TrueBoat(time, place, powered, self.groundings, self.restarted))
        if not powered:
            return
        kept = math.exp(-STEPS_PER_FIX * STEP_S / GPS_MEMORY_S)
        wander = self.random.normal(0, GPS_WANDER_M * math.sqrt(1 - kept**2), 2)
        self.gps_error = kept * self.gps_error + wander
        place = boat.x + self.gps_error[0], boat.y + self.gps_error[1]
        truth = (*place, *boat.velocity, boat.theta + self.compass_error, boat.turn_rate)
        x, y, vx, vy, heading, rate = (truth + _NOISES * self.random.normal(size=6)).tolist()
        self.sensors.send(BoatSensors(time, (x, y), (vx, vy), wrapped(heading), rate))
        if reading_due:
            value = oxygen_at(water, (boat.x, boat.y)) + self.random.normal(0, READING_NOISE)
            self.reading.send(WaterReading(time, float(value)))
