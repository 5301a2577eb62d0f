"""The actor that drives along routes with a carrot."""

import math
from typing import Annotated

from numpy.typing import ArrayLike

from covey import Actor, Limits, Output, on
from covey.actors.controllers.carrot import Carrot
from covey.messages.activity import Activity
from covey.messages.geometry import PoseEstimate
from covey.messages.motion import FollowedRoute, Velocity

__all__ = ["RouteFollower"]


class RouteFollower(Actor):
    """A base for behaviours that drive a robot which can turn on the spot.

    A subclass calls `super().start()`, and spawns a task that awaits `follow` for each route.
    `estimate` is the newest usable message on `pose`, or None. Each command on `velocity` answers
    a pose, so the robot stops when its estimator falls silent. The subclass sends `activity`.
    """

    speed_m_s: Annotated[float, Limits(at_least=0.05, at_most=1)] = 0.3
    turn_rad_s: Annotated[float, Limits(at_least=0.1, at_most=5)] = 1.5
    lookahead_m: Annotated[float, Limits(at_least=0.05, at_most=5)] = 0.25
    """How far ahead on the route the carrot lies."""
    gain: Annotated[float, Limits(at_least=0.1, at_most=20)] = 3.0
    """The rate of turn for each radian between the heading and the carrot."""

    velocity = Output(Velocity)
    route = Output(FollowedRoute, retain=True)
    activity = Output(Activity, retain=True)

    def start(self) -> None:
        self.estimate: PoseEstimate | None = None
        self.carrot: Carrot | None = None

    @on("pose", keep="latest")
    def locate(self, estimate: PoseEstimate) -> None:
        if math.isfinite(estimate.time + estimate.pose.x + estimate.pose.y + estimate.pose.theta):
            before, self.estimate = self.estimate or estimate, estimate
            if self.carrot:
                forward, turn = self.carrot.steer(estimate.pose, estimate.time - before.time)
                self.velocity.send(Velocity(forward=forward, turn=turn))

    def interrupted(self) -> bool:
        """Override it to say when a route must be given up."""
        return False

    async def follow(self, route: ArrayLike) -> bool:
        """Drive along rows of (x, y) and stop. True at the end, and False if interrupted."""
        carrot = Carrot(route, self.speed_m_s, self.lookahead_m, self.turn_rad_s, kp=self.gain)
        self.route.send(FollowedRoute(carrot.route))
        self.carrot = carrot
        try:
            await self.until(lambda: carrot.arrived or self.interrupted())
        finally:
            self.carrot = None
            self.velocity.send(Velocity())
        return carrot.arrived
