"""Plays the real robot of the hybrid mode: one base in a lab, with coordinates of its own."""

import math

from covey import Actor, Output, every, on
from covey.actors.worlds.stepped import steps_by
from covey.messages.geometry import Pose
from covey.missions.assembly.base import LIMITS, Kind, OmniBase, tracked
from covey.missions.assembly.messages import SLICE_S, BaseReading, VelocityPlan
from covey.missions.assembly.world import IDLE_S, TICK_S, Noise


class LabBase(Actor):
    """It knows nothing of the factory. A driver with the same two topics can take its place."""

    noise: Noise = 1.0
    reading = Output(BaseReading, resend=False)

    def start(self) -> None:
        self.base = OmniBase(Pose(), LIMITS[Kind.RIB_CARRIER], self.random, self.noise)
        self.slices, self.read_at = steps_by(self.now, SLICE_S), -math.inf

    @on("command")
    def drive(self, plan: VelocityPlan) -> None:
        self.base.command(plan, self.now)

    @every(TICK_S)
    def tick(self) -> None:
        base, busy = self.base, bool(self.base.plan)
        for number in range(self.slices, steps_by(self.now, SLICE_S)):
            if velocity := base.plan.pop(number, None):
                base.drive(velocity)
        self.slices = steps_by(self.now, SLICE_S)
        time = round(self.slices * SLICE_S, 6)
        if busy or time - self.read_at > IDLE_S - SLICE_S:
            self.read_at = time
            self.reading.send(BaseReading(time, tracked(base.pose, self.random), base.odometry))
