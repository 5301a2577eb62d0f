"""The simulated person with the remote control."""

from covey import Actor, NotNegative, Output, on
from covey.missions.line_following.messages import LineStatus, OperatorGlance, RemoteSteering
from covey.missions.line_following.walker import MAX_STEER, STEP_M
from covey.missions.line_following.world import GLANCE_M


class Operator(Actor):
    """A person who takes over at an alarm, steers by eye, and hands back when the lights go out."""

    reaction_s: NotNegative = 0.8
    remote = Output(RemoteSteering)

    def start(self) -> None:
        self.alarmed_at: float | None = None
        self.steering = self.restarted  # Then it may have left the switch on manual.

    @on("status", keep="latest")
    def watch(self, status: LineStatus) -> None:
        if not status.alarm:
            self.alarmed_at = None
            if self.steering:
                self.steering = False
                self.remote.send(RemoteSteering(manual=False))
        elif self.alarmed_at is None:
            self.alarmed_at = self.now

    @on("glance", keep="latest")
    def steer(self, glance: OperatorGlance) -> None:
        if self.alarmed_at is not None and self.now - self.alarmed_at >= self.reaction_s:
            self.steering = True
            turn = 2 * glance.bearing * 2 * STEP_M / GLANCE_M  # Two steps of an arc to that point.
            self.remote.send(RemoteSteering(True, turn / MAX_STEER))
