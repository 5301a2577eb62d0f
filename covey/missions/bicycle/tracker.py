"""The actor that runs one of the bicycle's filters."""

from typing import Annotated, Literal

import numpy as np

from covey import Actor, Limits, Output, on
from covey.messages.geometry import ParticleCloud, PoseEstimate
from covey.missions.bicycle.bicycle import Bicycle
from covey.missions.bicycle.filters import (
    BicycleFilter,
    ExtendedBicycleFilter,
    ParticleBicycleFilter,
    UnscentedBicycleFilter,
)
from covey.missions.bicycle.messages import LocalFix, SteeringAngle, WheelPulses
from covey.robots.geometry import as_pose

_GATHER_S = 0.005
"""Readings that come this close together give one estimate."""
_SHOWN_PARTICLES = 100


class BicycleTracker(Actor):
    """Sends an estimate after each reading, from the first fix on."""

    method: Literal["particles", "extended", "unscented"] = "particles"
    particles: Annotated[int, Limits(at_least=10, at_most=100_000)] = 100
    bicycle: Bicycle = Bicycle()

    pose = Output(PoseEstimate)
    cloud = Output(ParticleCloud)

    def start(self) -> None:
        self.filter: BicycleFilter
        if self.method == "particles":
            self.filter = ParticleBicycleFilter(self.bicycle, self.random, self.particles)
        elif self.method == "extended":
            self.filter = ExtendedBicycleFilter(self.bicycle)
        else:
            self.filter = UnscentedBicycleFilter(self.bicycle)
        self.due = False

    @on("gps")
    def locate(self, fix: LocalFix) -> None:
        self.filter.take_fix(fix.time, (*fix.position, *fix.velocity))
        self._publish_soon()

    @on("steering", optional=True)
    def steer(self, steering: SteeringAngle) -> None:
        self.filter.take_steering(steering.time, steering.angle)
        self._publish_soon()

    @on("pulses", optional=True)
    def count(self, pulses: WheelPulses) -> None:
        self.filter.take_pulses(pulses.time, pulses.count, pulses.seconds)
        self._publish_soon()

    def _publish_soon(self) -> None:
        if not self.due:
            self.due = True
            self.after(_GATHER_S, self._publish)

    def _publish(self) -> None:
        self.due = False
        if (time := self.filter.time) is None:
            return
        mean, covariance = self.filter.belief()
        self.pose.send(PoseEstimate(time, as_pose(mean[:3]), covariance[:3, :3]))
        if isinstance(self.filter, ParticleBicycleFilter):
            shown = self.filter.core.representatives(min(self.particles, _SHOWN_PARTICLES))
            self.cloud.send(ParticleCloud(time, shown[:, :3].astype(np.float32)))
