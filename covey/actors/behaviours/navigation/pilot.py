"""The lower layer of navigation, which drives."""

import math
from typing import Literal

from covey import Delivery, Layer, LayerScenario, NotNegative, Output, Positive, Task, on
from covey.actors.behaviours.navigation.wayfinder import Wayfinder, rehearse
from covey.actors.controllers.scan_steering import ScanSteering
from covey.actors.planners.floor_plan import Course, FloorPlan
from covey.actors.planners.traffic.announcer import Announcer
from covey.actors.planners.traffic.teammates import Teammates
from covey.messages.geometry import Pose, PoseEstimate
from covey.messages.maps import OccupancyGrid
from covey.messages.motion import FollowedRoute, Velocity
from covey.messages.navigation import GuardStatus, Intent
from covey.messages.sensors import LaserScan
from covey.robots.free_space import FreeSpace
from covey.robots.grid_map import GridMap
from covey.robots.pairing import Pairing
from covey.robots.plane import wrapped

__all__ = ["Pilot"]

_STOP = Velocity()
_PLAN_S = 0.28
_IMMOBILE_S = 4.0


class Move(LayerScenario["Pilot"], level="move"):
    """The family of the scenarios that a `Pilot` runs."""


class Pilot(Layer, runs=Move):
    """Drive a round robot as its `Navigator` orders, and tell its teammates where it means to go.

    Each command on `wanted_velocity` answers a scan and the pose of the same time, so the robot
    stops when its lidar or its localizer falls silent.
    """

    radius_m: Positive = 0.2
    speed_m_s: Positive = 0.7
    turn_rad_s: Positive = 1.8
    drive: Literal["differential", "omnidirectional"] = "differential"
    margin_m: NotNegative = 0.05
    """The least room that it plans to leave on each side."""
    lost_m: Positive = 0.5
    """It is lost while its position deviates by more than this."""
    pairing_s: NotNegative = 0.0
    """By how much the stamps of a scan and its pose may differ. A `Localizer`'s are the same."""

    wanted_velocity = Output(Velocity)
    route = Output(FollowedRoute, retain=True)
    intent = Output(Intent, resend=False)

    def scenario_modules(self) -> list[str]:
        return [f"{__package__}.moves", *super().scenario_modules()]

    def start(self) -> None:
        super().start()
        self.team = Teammates()
        self.map: OccupancyGrid | None = None
        self.surveying: Task[None] | None = None
        self.finder: Wayfinder | None = None
        self.pose, self.space = Pose(), rehearse()
        self.lost = self.manual = False
        self.hindrance = ""
        self.looks, self.planned_at, self.sent = 0, -math.inf, _STOP
        self.still = (0.0, Pose())
        """Since when the robot has been told to move and has not, and where."""
        self.on_parameters()

    def on_parameters(self) -> None:
        all_ways = self.drive == "omnidirectional"
        self.steering = ScanSteering(self.radius_m, self.speed_m_s, self.turn_rad_s, all_ways)
        self.announcer = Announcer(self.radius_m)
        self.pairing = Pairing("scan", "pose", within_s=self.pairing_s, keep=20)
        if self.map:
            self.take_map(self.map)

    @on("map", keep="latest")
    def take_map(self, grid: OccupancyGrid) -> None:
        if self.surveying:
            self.surveying.cancel()
        self.map, self.surveying = grid, self.spawn(self.survey(GridMap.from_message(grid)))

    async def survey(self, grid: GridMap) -> None:
        floor = await self.offload(FloorPlan, grid, self.radius_m, self.margin_m)
        self.finder = Wayfinder(self.robot, floor, self.steering, self.team)

    @on("scan", keep="latest")
    def take_scan(self, scan: LaserScan) -> None:
        if pair := self.pairing.add("scan", scan):
            self.perceive(*pair)

    @on("pose", keep="latest")
    def take_pose(self, estimate: PoseEstimate) -> None:
        if pair := self.pairing.add("pose", estimate):
            self.perceive(*pair)

    @on("/*/intent", keep="latest")
    def take_intent(self, intent: Intent, delivery: Delivery) -> None:
        if delivery.robot != self.robot:
            self.team.hear(delivery.robot, intent, delivery.sent_at)

    @on("guard_status", keep="latest", optional=True)
    def take_guard_status(self, status: GuardStatus) -> None:
        self.manual, self.hindrance = status.manual, status.hindrance

    def perceive(self, scan: LaserScan, estimate: PoseEstimate) -> None:
        pose, space = estimate.pose, FreeSpace(scan, self.radius_m)
        if space.blind or not math.isfinite(pose.x + pose.y + pose.theta):
            return
        covariance = estimate.covariance
        spread = covariance.item(0) + covariance.item(4) if covariance.size == 9 else math.nan
        self.lost = not spread <= (self.lost_m * (0.6 if self.lost else 1.0)) ** 2
        self.pose, self.space, self.looks = pose, space, self.looks + 1
        _, then = self.still
        rim_m = self.radius_m * abs(wrapped(pose.theta - then.theta))
        if math.hypot(pose.x - then.x, pose.y - then.y) + rim_m > 0.1:
            self.still = (self.now, pose)

    async def look(self, timeout: float = 1.0) -> bool:
        """Wait for the next scan with its pose. False if none comes."""
        looks = self.looks
        return await self.until(lambda: self.looks > looks, timeout=timeout)

    def command(self, velocity: Velocity) -> None:
        if velocity == _STOP and self.sent == _STOP:
            self.still = (self.now, self.pose)
        else:
            self.sent = velocity
            self.wanted_velocity.send(velocity)

    @property
    def immobile(self) -> bool:
        """Whether it has long been commanding a motion that does not come."""
        return self.now > self.still[0] + _IMMOBILE_S and not self.manual

    def proceed(self, finder: Wayfinder, course: Course | None) -> None:
        """One step towards the course's goal, or without one out of everybody's way."""
        if self.now >= self.planned_at + _PLAN_S:
            self.planned_at = self.now
            finder.plan(self.now, self.pose, self.space, course)
            if finder.way and not (self.manual or self.immobile):
                way, ticket = finder.way.planned, finder.right.ticket
                self.tell(self.announcer.of_way(self.now, way, ticket, finder.neighbours))
            else:
                self.tell_parked()
        self.command(_STOP if self.manual else finder.steer(self.pose, self.space))

    def tell(self, intent: Intent | None) -> None:
        if intent:
            self.intent.send(intent)

    def tell_parked(self, free: bool = False) -> None:
        if not self.lost:
            place = (self.pose.x, self.pose.y)
            self.tell(self.announcer.of_parking(self.now, place, free and not self.manual))
