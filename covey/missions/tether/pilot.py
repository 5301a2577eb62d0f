"""Flies the hovercraft to its waypoint, and lands it whenever anything is amiss."""

import math
from collections import deque

from covey import Actor, Delivery, InputError, NotNegative, Output, Positive, every, on
from covey.actors.controllers.h_infinity import Infeasible
from covey.actors.controllers.reference import Reference
from covey.messages.geometry import PoseEstimate
from covey.messages.motion import Thrust, Waypoint
from covey.messages.tethering import Guard, KillSwitchState
from covey.missions.tether.hover_control import DELAY_STEPS, STEP_S, HoverControl, Weights
from covey.robots.geometry import as_array
from covey.robots.plane import wrapped

SPIN_UP_S = 0.25
"""The lift fan runs alone for this long, until the skirt is off the floor."""
_USED_AT_AGE_S = (DELAY_STEPS - 1.5) * STEP_S
"""The last step of the delay passes in the thrusters, and half a step allows for a late tick."""


class Pilot(Actor):
    """Each estimate waits until it has the age that the controller was synthesised for.

    The loop's delay is thus the same on a fast computer, a slow one and in a simulation.
    """

    position: Weights = Weights()
    heading: Weights = Weights(gust=0.2, load=3.0, noise=0.04)
    speed_m_s: Positive = 0.45
    turn_rad_s: Positive = 0.6
    acceleration_m_s2: Positive = 0.3
    turn_acceleration_rad_s2: Positive = 0.8
    stale_s: Positive = 0.55
    """It lands when its estimate, or the word of the kill switch, is older than this."""
    astray_m: Positive = 0.5
    """It lands when it is this far from its reference."""
    rest_s: NotNegative = 1.5
    """It lifts off only when all has been well on the ground for this long."""
    thrust = Output(Thrust)

    def start(self) -> None:
        try:
            self.control = HoverControl(self.position, self.heading)
        except Infeasible as error:
            raise InputError(f"{self.name}: these weights give no controller: {error}") from None
        self.waiting: deque[PoseEstimate] = deque(maxlen=2 * DELAY_STEPS)
        self.estimate: PoseEstimate | None = None
        self.waypoint = Waypoint()
        self.reference: Reference | None = None
        self.armed_at = -math.inf
        self.well_since = self.lifted_at = self.now

    @on("pose", keep="latest")
    def locate(self, estimate: PoseEstimate) -> None:
        if math.isfinite(estimate.time + estimate.pose.x + estimate.pose.y + estimate.pose.theta):
            self.waiting.append(estimate)

    @on("waypoint")
    def aim(self, waypoint: Waypoint) -> None:
        self.waypoint = waypoint

    @on("kill_switch", keep="latest")
    def heed(self, switch: KillSwitchState, delivery: Delivery) -> None:
        self.armed_at = delivery.sent_at if switch.guard is Guard.ARMED else -math.inf

    @every(STEP_S)
    def steer(self) -> None:
        while self.waiting and self.now - self.waiting[0].time >= _USED_AT_AGE_S:
            self.estimate = self.waiting.popleft()
        estimate, target = self.estimate, self.waypoint.pose
        if estimate is None or self.now - min(estimate.time, self.armed_at) > self.stale_s:
            self.well_since = self.now
            self._land()
        elif target is None:
            self._land()
        elif self.reference is None and self.now - self.well_since >= self.rest_s:
            speeds = self.speed_m_s, self.turn_rad_s
            pushes = self.acceleration_m_s2, self.turn_acceleration_rad_s2
            self.reference = Reference(self.now, as_array(estimate.pose), speeds, pushes)
            self.lifted_at = self.now
            self.control.reset()
        if self.reference and estimate and target:
            if self.now - self.lifted_at < SPIN_UP_S:
                self.thrust.send(Thrust(lift=True))
                return
            # The thrust acts one step from now, so that is the stretch of the reference it serves.
            self.reference.step(self.now + STEP_S, as_array(target), STEP_S)
            self._follow(self.reference, estimate)

    def _follow(self, reference: Reference, estimate: PoseEstimate) -> None:
        error = as_array(estimate.pose) - reference.at(estimate.time)
        error[2] = wrapped(error[2])
        if math.hypot(error[0], error[1]) > self.astray_m:
            self._land()
            return
        heading = float(reference.pose[2] + error[2])
        newtons = self.control.step(error, reference.speed, reference.acceleration, heading)
        self.thrust.send(Thrust(newtons=newtons, lift=True, measured_at=estimate.time))

    def _land(self) -> None:
        if self.reference is not None:
            self.reference, self.well_since = None, self.now
            self.thrust.send(Thrust())
