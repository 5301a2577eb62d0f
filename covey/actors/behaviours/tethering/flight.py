"""What every flight of a hovercraft does: wait for its pose, fly somewhere, and land."""

import math
from typing import Any

from covey import Actor, Output, Positive, Scenario, ScenarioFailed, every, on
from covey.messages.activity import Activity
from covey.messages.geometry import Pose, PoseEstimate
from covey.messages.motion import Waypoint
from covey.messages.tethering import Guard, KillSwitchState
from covey.robots.plane import wrapped

__all__ = ["Flight", "FlyTo", "Land"]

_STEADY_ESTIMATES = 4
_RESTING_ESTIMATES = 16
"""Enough for the hovercraft to stop sliding, and for the particles to close in on it."""
_HEADING_TOLERANCE_RAD = 0.15


class Flight(Actor):
    """Runs the scenario that `mission` returns, and turns `FlyTo` and `Land` into waypoints.

    While a peer is lost, or the kill switch is not armed, it sends no waypoint, so the hovercraft
    lands and waits. `activity` says at the end whether the scenario arrived or failed.
    """

    tolerance_m: Positive = 0.06
    """How near to a target the estimate must come."""
    waypoint = Output(Waypoint)
    activity = Output(Activity, retain=True)

    def mission(self) -> Scenario[Any]:
        """The scenario of the whole flight. It is started once in each life of the actor."""
        raise NotImplementedError

    def start(self) -> None:
        self.pose, self.estimates = Pose(), 0
        self.target: Pose | None = None
        self.on_target = 0
        """For how many estimates in a row."""
        self.armed = False
        self.lost: set[str] = set()
        self.spawn(self._carry_out())

    async def _carry_out(self) -> None:
        try:
            await self.spawn(self.mission())
        except ScenarioFailed as failed:
            self.activity.send(Activity("given up", failure=failed.reason))
        else:
            self.activity.send(Activity("arrived", done=True))
        self.target = None

    @property
    def may_move(self) -> bool:
        """Whether the kill switch is armed, and no peer is lost."""
        return self.armed and not self.lost

    @on("pose", keep="latest")
    def locate(self, estimate: PoseEstimate) -> None:
        self.pose = pose = estimate.pose
        self.estimates += 1
        there = (
            (target := self.target) is not None
            and math.hypot(pose.x - target.x, pose.y - target.y) < self.tolerance_m
            and abs(wrapped(pose.theta - target.theta)) < _HEADING_TOLERANCE_RAD
        )
        self.on_target = self.on_target + 1 if there else 0

    @on("kill_switch", keep="latest")
    def heed(self, switch: KillSwitchState) -> None:
        self.armed = switch.guard is Guard.ARMED

    def on_peer_lost(self, robot: str) -> None:
        self.lost.add(robot)
        self.waypoint.send(Waypoint())

    def on_peer_back(self, robot: str) -> None:
        self.lost.discard(robot)

    @every(0.1)
    def repeat_waypoint(self) -> None:
        if self.target is not None and self.may_move:
            self.waypoint.send(Waypoint(self.target))


class FlyTo(Scenario[Flight]):
    """Lift off if need be, move to a pose, and settle there."""

    target: Pose
    """In the map's frame."""

    async def run(self) -> None:
        craft = self.actor
        craft.target, craft.on_target = self.target, 0
        await self.until(lambda: craft.on_target >= _STEADY_ESTIMATES and craft.may_move)


class Land(Scenario[Flight]):
    """Come to rest, and wait until the estimate has settled and the hovercraft may move again."""

    async def run(self) -> None:
        craft = self.actor
        craft.target = None
        craft.waypoint.send(Waypoint())
        rested = craft.estimates + _RESTING_ESTIMATES
        await self.until(lambda: craft.estimates >= rested and craft.may_move)
