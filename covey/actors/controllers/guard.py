"""The actor between whoever drives a robot and its motors."""

import math

import numpy as np

from covey import Actor, Delivery, NotNegative, Output, Positive, on
from covey.actors.controllers.speed_limit import SpeedLimit
from covey.actors.estimators.odometry_steps import OdometrySteps
from covey.messages.geometry import Pose
from covey.messages.motion import Velocity
from covey.messages.navigation import GuardStatus
from covey.messages.sensors import LaserScan, Odometry
from covey.robots.plane import pose_from_local

__all__ = ["Guard"]

_STOP = Velocity()
_ODOMETRY_S = 0.5


class Guard(Actor):
    """Pass commands on to `velocity`, slowed so that the robot can stop before all in its scan.

    A person's commands on `manual_velocity` override those on `wanted_velocity`. It needs no map
    and no pose. With `odometry` it can tell walls from what moves, and so passes walls faster.
    """

    radius_m: Positive = 0.2
    """Of a circle about the robot's centre of turning that holds all of it."""
    speed_m_s: Positive = 0.7
    turn_rad_s: Positive = 1.8
    braking_m_s2: Positive = 1.2
    """How hard the robot can surely brake."""
    reaction_s: NotNegative = 0.12
    """From the taking of a scan until the robot brakes. The guard adds the scans' period itself."""
    margin_m: NotNegative = 0.05
    """How far short of an obstacle it stops."""
    blind_m_s: NotNegative = 0.1
    """The speed in directions that the lidar does not cover."""
    scan_timeout_s: Positive = 0.5
    """With no usable scan for this long, the robot stands still."""
    hand_back_s: NotNegative = 1.0
    """How long the robot stands after a person has let go, before others may drive it again."""

    velocity = Output(Velocity)
    guard_status = Output(GuardStatus, retain=True)

    def start(self) -> None:
        self.steps, self.reckoned = OdometrySteps(), Pose()
        self.odometry_at = self.manual_until = -math.inf
        self.wanted = self.manual = self.sent = _STOP
        self.by_hand = False
        self.status = GuardStatus()
        self.guard_status.send(self.status)
        self.rehearse()

    def rehearse(self) -> None:
        """Have Numba load or compile its loops now, and not while a moving robot waits."""
        self.on_parameters()
        for _ in range(2):
            self.limit.see(LaserScan(0.0, 0.0, 0.1, 0.0, 9.0, np.full(3, 0.25, np.float32)), Pose())
        self.limit.apply(Velocity(0.1), 0.0)
        self.on_parameters()

    def on_parameters(self) -> None:
        self.scan_at = -math.inf
        self.limit = SpeedLimit(
            self.radius_m,
            self.speed_m_s,
            self.turn_rad_s,
            self.braking_m_s2,
            self.reaction_s,
            self.margin_m,
            self.blind_m_s,
        )

    @on("odometry", optional=True)
    def take_odometry(self, odometry: Odometry) -> None:
        self.steps.add(odometry)
        self.odometry_at = self.now

    @on("scan", keep="latest")
    def take_scan(self, scan: LaserScan, delivery: Delivery) -> None:
        self.reckoned = pose_from_local(self.reckoned, Pose(*self.steps.step_to(scan.time)))
        odometry = self.reckoned if self.now < self.odometry_at + _ODOMETRY_S else None
        if self.limit.see(scan, odometry):
            self.scan_at = min(delivery.sent_at, self.now)
        if self.sent != _STOP or self.status != GuardStatus():
            self.command(only_to_slow=True)

    @on("wanted_velocity", optional=True)
    def take_wanted(self, velocity: Velocity) -> None:
        self.wanted = velocity
        self.command()

    @on("manual_velocity", operator=True)
    def take_manual(self, velocity: Velocity) -> None:
        """The runtime's own "stop" comes here too. It holds the robot, but is no person's."""
        self.manual, self.manual_until = velocity, self.now + self.hand_back_s
        self.by_hand |= velocity != _STOP
        self.command()

    def command(self, only_to_slow: bool = False) -> None:
        manual = self.manual != _STOP or self.now < self.manual_until
        self.by_hand &= manual
        wanted, age_s = self.manual if manual else self.wanted, self.now - self.scan_at
        if age_s > self.scan_timeout_s:
            safe, hindrance = _STOP, "there is no usable scan"
        else:
            safe, held = self.limit.apply(wanted, age_s)
            hindrance = "something is in the way" if held else ""
        if not only_to_slow or _speed(safe) < _speed(self.sent) - 0.02:
            self.sent = safe
            self.velocity.send(safe)
        if (self.by_hand, hindrance) != (self.status.manual, self.status.hindrance):
            self.status = GuardStatus(self.by_hand, hindrance)
            self.guard_status.send(self.status)


def _speed(velocity: Velocity) -> float:
    return math.hypot(velocity.forward, velocity.left)
