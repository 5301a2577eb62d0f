"""Down a blank hallway, with the herdbot as a movable landmark (Baillio 2009, 6.3).

The hallway runs along the map's x axis, with its middle at y = 0.
"""

import math
from typing import Annotated

import numpy as np

from covey import Limits, NotNegative, Output, Positive, Scenario, on
from covey.actors.behaviours.tethering.flight import Flight, FlyTo, Land
from covey.actors.controllers.pid import Pid
from covey.actors.sensors.round_landmark import find_round_landmark
from covey.messages.activity import Activity
from covey.messages.geometry import Pose, PoseEstimate
from covey.messages.motion import COMMAND_LIFETIME_S, WheelSpeeds
from covey.messages.sensors import LaserScan
from covey.messages.tethering import HerdbotPlace
from covey.robots.geometry import Floats, relative, transform_points

__all__ = ["Leapfrog"]

_COAST_S = 0.3
"""How long the herdbot in effect drives on after the scan that has it stopped."""
_SURVEY_SCANS = 6
_STILL_M = 0.02
_UNSEEN_S = 0.5
_SIGHTING_COVARIANCE = np.diag([0.01**2, 0.01**2, math.pi**2])
"""A drum shows no heading."""


class Leapfrog(Flight):
    """Sends the herdbot ahead and flies after it, in turns, until the end of the hallway.

    It keeps nothing that a look at the herdbot cannot restore, so it goes on after a restart.
    """

    hallway_m: Positive = 8.0
    """The goal is at this x."""
    herdbot: bool = True
    """With false, the hovercraft sets out alone."""
    lead_m: Positive = 3.0
    """How far ahead the herdbot is sent, at most."""
    follow_m: Annotated[float, Limits(at_least=0.6)] = 0.9
    """How far behind it the hovercraft lands."""
    herdbot_m_s: Annotated[float, Limits(above=0, at_most=0.45)] = 0.35
    steer_kp: NotNegative = 0.5
    """The right wheel's extra m/s for each metre to the right of the middle."""
    steer_kd: NotNegative = 0.8
    stray_m: Positive = 0.6
    """The mission is given up if the herdbot gets this far from the middle."""
    herdbot_radius_m: Positive = 0.14
    """Of the drum that the lidar sees."""
    sight_m: Positive = 3.5
    """How far away the lidar can still make out the drum."""

    landmark = Output(HerdbotPlace, retain=True)
    wheel_speeds = Output(WheelSpeeds)
    herdbot_pose = Output(PoseEstimate)

    def check_parameters(self) -> None:
        if self.lead_m < self.follow_m + 0.5:
            raise ValueError("lead_m must be at least 0.5 m more than follow_m")
        if self.lead_m > self.sight_m:
            raise ValueError(f"lead_m must be at most sight_m, which is {self.sight_m:g}")

    def mission(self) -> "Tether":
        return Tether()

    def start(self) -> None:
        super().start()
        self.scan: LaserScan | None = None
        self.herdbot_at: Floats | None = None
        self.seen_at = -math.inf

    @on("scan", keep="latest", max_age=COMMAND_LIFETIME_S)
    def look(self, scan: LaserScan) -> None:
        self.scan = scan

    async def next_sighting(self) -> Floats:
        """Where the herdbot is in the next scan that shows it. Meanwhile its orders run out."""
        while True:
            self.scan = None
            await self.until(lambda: self.scan and self.may_move)
            assert self.scan is not None
            expected = None
            if self.herdbot_at is not None and self.scan.time - self.seen_at < _UNSEEN_S:
                expected = relative(self.pose, (*self.herdbot_at, 0.0))[:2]
            if sighting := find_round_landmark(self.scan, self.herdbot_radius_m, expected):
                self.herdbot_at = place = transform_points(self.pose, sighting.centre)
                self.seen_at = self.scan.time
                self.herdbot_pose.send(
                    PoseEstimate(self.seen_at, Pose(*place.tolist()), _SIGHTING_COVARIANCE)
                )
                return place


class Tether(Scenario[Leapfrog]):
    """Be overseer and worker in turn, until the end of the hallway."""

    async def run(self) -> None:
        craft = self.actor
        craft.activity.send(Activity("localizing"))
        await self.do(Land())
        if not craft.herdbot:
            await self.do(Worker(craft.hallway_m))
            return
        while (left := craft.hallway_m - craft.pose.x) > 2 * craft.tolerance_m:
            leaps = math.ceil(left / (craft.lead_m - craft.follow_m))
            await self.do(Overseer(craft.pose.x + left / leaps + craft.follow_m))
            assert craft.herdbot_at is not None
            behind = float(craft.herdbot_at[0]) - craft.follow_m
            await self.do(Worker(craft.hallway_m if leaps == 1 else behind))


class Overseer(Scenario[Leapfrog]):
    """At rest at a known location: send the herdbot ahead, stop it, and redraw the map."""

    destination_m: float

    async def run(self) -> None:
        craft = self.actor
        craft.activity.send(Activity("overseer"))
        x, y = await craft.next_sighting()
        craft.landmark.send(HerdbotPlace(x, y, moving=True))
        await self.do(DriveHerdbot(self.destination_m))
        await self.do(RedrawHerdbot())


class Worker(Scenario[Leapfrog]):
    """Lift off, move toward the herdbot, settle, and land."""

    destination_m: float

    async def run(self) -> None:
        self.actor.activity.send(Activity("worker"))
        await self.do(FlyTo(Pose(self.destination_m, 0.0, 0.0)))
        await self.do(Land())


class DriveHerdbot(Scenario[Leapfrog]):
    """Keep its left wheel at a fixed speed, and steer it down the middle with its right."""

    destination_m: float

    async def run(self) -> None:
        craft, speed = self.actor, self.actor.herdbot_m_s
        steering = Pid(craft.steer_kp, kd=craft.steer_kd, filter_s=0.15, limit=0.3 * speed)
        try:
            while True:
                before = craft.seen_at
                x, y = await craft.next_sighting()
                if x >= self.destination_m - _COAST_S * speed:
                    return
                if abs(y) > craft.stray_m:
                    self.fail("the herdbot strayed from the middle of the hallway")
                turn = steering.update(-y, min(craft.seen_at - before, _UNSEEN_S))
                craft.wheel_speeds.send(WheelSpeeds(left=speed, right=speed + turn))
        finally:
            craft.wheel_speeds.send(WheelSpeeds())


class RedrawHerdbot(Scenario[Leapfrog]):
    """Measure where it came to rest, so that the map shows it there and nowhere else."""

    async def run(self) -> None:
        craft = self.actor
        # Even if the order to stop was lost, the last order to drive has run out by then.
        await self.sleep(COMMAND_LIFETIME_S + _COAST_S)
        while True:
            places = np.array([await craft.next_sighting() for _ in range(_SURVEY_SCANS)])
            if places.std(axis=0).max() < _STILL_M:
                break
        craft.herdbot_at = x, y = places.mean(axis=0)
        craft.landmark.send(HerdbotPlace(x, y))
