"""The hovercraft and the herdbot in their hallway.

A world speaks to the robots only as their hardware would: `scan` and `thrust` for the hovercraft,
`encoders` and `power` for the herdbot.
"""

import math
from collections import deque
from typing import Annotated

from covey import Delivery, Limits, NotNegative, Output, every, on
from covey.actors.worlds.actuator import Actuator
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import Pose, TruePose
from covey.messages.motion import OLDEST_ANSWER_S, MotorPower, Thrust
from covey.messages.sensors import LaserScan, WheelEncoders
from covey.missions.tether import herdbot, hovercraft
from covey.missions.tether.hallway import HallwayLength, hallway
from covey.missions.tether.herdbot import Herdbot, Wheel
from covey.missions.tether.hovercraft import Hovercraft, UnevenFloor
from covey.missions.tether.messages import TrueFlight
from covey.robots.lidar import SimulatedLidar
from covey.robots.places import Place

STEP_S = 0.01
TICK_S = 0.05
THRUSTER_TOLERANCE = 0.05
LIDAR = SimulatedLidar()
_STEPS_PER_SCAN = 10
_LATEST_SCAN_S = 0.3 - 1e-8
"""A world that has fallen further behind than this skips the scan, which would come too late."""


class HoverWorld(SteppedWorld):
    """The physics of both robots. A subclass chooses the place, and sets them down in it."""

    RESTARTED = None  # The judge ends such a run, and gives its figures.

    max_slope: Annotated[float, Limits(at_least=0, at_most=0.2)] = 0.015
    """A bound on the floor's rise over run. Most of it is about a third as steep."""
    lidar_delay_s: Annotated[NotNegative, Limits(at_most=10)] = 0.1
    thruster_delay_s: Annotated[NotNegative, Limits(at_most=10)] = 0.05

    scan = Output(LaserScan)
    true_pose = Output(TruePose)
    true_flight = Output(TrueFlight)

    def set_down(self, place: Place, x: float, y: float, theta: float) -> None:
        """Put the hovercraft there, with its fans off."""
        strengths = 1 + self.random.uniform(-THRUSTER_TOLERANCE, THRUSTER_TOLERANCE, 4)
        floor = UnevenFloor(self.random, self.max_slope)
        self.place, self.craft = place, Hovercraft(floor, x, y, theta, strengths.tolist())
        self.herdbot_body: Herdbot | None = None
        self.fans = Actuator(Thrust(), self.thruster_delay_s)
        self.motors = Actuator(MotorPower(), 0.0)
        self.began_at, self.steps = self.now if self.restarted else 0.0, round(self.now / STEP_S)
        self.scans: deque[LaserScan] = deque()
        self.clearance = math.inf
        self.contact: str | None = None
        self.answered = -math.inf
        self.loop_delay: float | None = None

    @on("thrust")
    def blow(self, thrust: Thrust, delivery: Delivery) -> None:
        if thrust.measured_at is not None and self.now - thrust.measured_at > OLDEST_ANSWER_S:
            thrust = Thrust()
        self.fans.give(thrust, delivery.sent_at, self.now)

    @every(TICK_S)
    def tick(self) -> None:
        self.catch_up(STEP_S)
        while self.scans and self.scans[0].time + self.lidar_delay_s <= self.now + 1e-6:
            self.scan.send(self.scans.popleft())

    def step(self, time: float) -> None:
        self._move((self.steps - 1) * STEP_S)
        if self.steps % _STEPS_PER_SCAN == 0:
            self.report(scanning=self.now - time < _LATEST_SCAN_S)

    def _move(self, time: float) -> None:
        """Through the step that begins at that time."""
        thrust, power = self.fans.at(time + STEP_S / 2), self.motors.at(time + STEP_S / 2)
        if thrust.measured_at is not None and thrust.measured_at > self.answered:
            self.answered, self.loop_delay = thrust.measured_at, time - thrust.measured_at
        craft, bot = self.craft, self.herdbot_body
        if thrust.lift or craft.cushion > 1e-3 or not craft.at_rest:
            before = craft.x, craft.y
            craft.step(thrust.newtons, thrust.lift, STEP_S)
            if self._bumps("hovercraft", craft, hovercraft.RADIUS_M):
                craft.x, craft.y = before
                craft.speed_x = craft.speed_y = 0.0
        if bot and (power.left or power.right or abs(bot.left.speed) + abs(bot.right.speed) > 1e-6):
            before = bot.x, bot.y
            bot.step(power.left, power.right, STEP_S)
            if self._bumps("herdbot", bot, herdbot.RADIUS_M):
                bot.x, bot.y = before

    def _bumps(self, name: str, body: Hovercraft | Herdbot, radius: float) -> bool:
        gap, between = self.place.clearance(body.x, body.y) - radius, math.inf
        if bot := self.herdbot_body:
            apart = math.hypot(bot.x - self.craft.x, bot.y - self.craft.y)
            between = apart - hovercraft.RADIUS_M - herdbot.RADIUS_M
        self.clearance = max(0.0, min(self.clearance, gap, between))
        if self.contact is None and self.clearance == 0:
            self.contact = f"the {name} touched {'a wall' if gap <= 0 else 'the other robot'}"
        return min(gap, between) <= 0

    def report(self, scanning: bool = True) -> None:
        time, craft, bot = round(self.steps * STEP_S, 6), self.craft, self.herdbot_body
        self.true_pose.send(TruePose(time, "hovercraft", Pose(craft.x, craft.y, craft.theta)))
        if bot:
            self.true_pose.send(TruePose(time, "herdbot", Pose(bot.x, bot.y, bot.theta)))
        self.true_flight.send(
            TrueFlight(
                time, self.began_at, craft.at_rest, self.clearance, self.contact, self.loop_delay
            )
        )
        self.loop_delay = None
        if scanning:
            bodies = [(bot.x, bot.y, herdbot.RADIUS_M)] if bot else []
            ranges = self.place.ranges(craft.x, craft.y, craft.theta + LIDAR.angles, bodies)
            self.scans.append(LIDAR.measure(time, ranges, self.random))


class HallwayWorld(HoverWorld):
    """The hovercraft starts on the line x = 0 and the herdbot ahead, both set down carelessly."""

    hallway_m: HallwayLength = 8.0
    herdbot: bool = True
    encoders = Output(WheelEncoders)

    def start(self) -> None:
        super().start()
        y, theta = self.random.uniform(-0.12, 0.12, 2).tolist()
        self.set_down(hallway(self.hallway_m), 0.0, y, theta)
        if self.herdbot:
            x, y, theta = self.random.uniform(-0.12, 0.12, 3).tolist()
            wheels = Wheel.sample(self.random), Wheel.sample(self.random)
            self.herdbot_body = Herdbot(0.9 + x, y, theta, *wheels)
        self.report()

    @on("power", optional=True)
    def drive(self, power: MotorPower, delivery: Delivery) -> None:
        self.motors.give(power, delivery.sent_at, self.now)

    def tick(self) -> None:
        super().tick()
        if bot := self.herdbot_body:
            time = self.steps * STEP_S
            self.encoders.send(WheelEncoders(time, bot.left.encoder, bot.right.encoder))
