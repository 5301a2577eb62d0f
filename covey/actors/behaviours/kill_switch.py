"""Grounds the hovercraft when it no longer knows where it is (Baillio 2009, 6.3.2)."""

import math
from typing import Annotated

from covey import Actor, Delivery, Limits, Output, Positive, on
from covey.messages.geometry import PoseEstimate
from covey.messages.tethering import Guard, KillSwitchReset, KillSwitchState

__all__ = ["KillSwitch"]


class KillSwitch(Actor):
    """Arms once the particles have gathered, and trips when they spread again.

    Only a `KillSwitchReset` sent after it tripped undoes that. A restart loses the state, so the
    switch comes back tripped. It repeats its state with each estimate, and silence grounds too.
    """

    max_spread_m: Positive = 0.35
    """Of the particles' root-mean-square distance from the estimate."""
    arms_after: Annotated[int, Limits(at_least=1)] = 10
    """This many estimates in a row within the limit."""
    kill_switch = Output(KillSwitchState, retain=True)

    def start(self) -> None:
        self.gathered = 0
        self._turn(Guard.WAITING)
        if self.restarted:
            self._turn(Guard.TRIPPED, "it was restarted")
        self.kill_switch.send(self.state)

    def _turn(self, guard: Guard, reason: str = "") -> None:
        self.state, self.turned_at = KillSwitchState(guard, reason), self.now

    @on("pose", keep="all")
    def watch(self, estimate: PoseEstimate) -> None:
        spread = math.sqrt(abs(estimate.covariance[0, 0] + estimate.covariance[1, 1]))
        self.gathered = self.gathered + 1 if spread <= self.max_spread_m else 0
        if self.state.guard is Guard.ARMED and not self.gathered:
            self._turn(Guard.TRIPPED, f"the particles spread over {spread:.2f} m")
        elif self.state.guard is Guard.WAITING and self.gathered >= self.arms_after:
            self._turn(Guard.ARMED)
        self.kill_switch.send(self.state)

    @on("reset", operator=True)
    def reset(self, order: KillSwitchReset, delivery: Delivery) -> None:
        if self.state.guard is Guard.TRIPPED and delivery.sent_at >= self.turned_at:
            self.gathered = 0
            self._turn(Guard.WAITING)
            self.kill_switch.send(self.state)
