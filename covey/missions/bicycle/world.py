"""The world and the judge of `bicycle`."""

import math
from collections import deque
from typing import Annotated, Any

import numpy as np

from covey import Delivery, Limits, Output, Positive, every, on
from covey.actors.worlds.judge import Judge
from covey.actors.worlds.scorecard import Scorecard, method_of
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import Pose, PoseEstimate, TruePose
from covey.missions.bicycle.bicycle import Bicycle, Ride
from covey.missions.bicycle.messages import LocalFix, SteeringAngle, WheelPulses
from covey.robots.geometry import as_pose

STEP_S = 0.05
METHODS = ("particles", "extended", "unscented")
Rate = Annotated[float, Limits(at_least=0.25, at_most=1 / STEP_S)]
_SILENCE_S = 5.0
_AT_FIXES = "particles_at_fixes"


class BicycleWorld(SteppedWorld):
    """Each sensor reads at the first step at or after its due time."""

    bicycle: Bicycle = Bicycle()
    speed_m_s: Annotated[float, Limits(at_least=2, at_most=20)] = 8.0
    gps_hz: Rate = 2.0
    steering_hz: Rate = 10.0
    pulses_hz: Rate = 1.0

    true_pose = Output(TruePose)
    gps = Output(LocalFix)
    steering = Output(SteeringAngle)
    pulses = Output(WheelPulses)

    def start(self) -> None:
        super().start()
        self.ride, self.counted_at = Ride(self.bicycle, self.speed_m_s, self.random), 0.0

    @every(STEP_S)
    def tick(self) -> None:
        self.catch_up(STEP_S)

    def step(self, time: float) -> None:
        def due(rate: float) -> bool:
            return math.floor(time * rate + 1e-6) > math.floor((time - STEP_S) * rate + 1e-6)

        self.ride.step(STEP_S)
        self.true_pose.send(TruePose(time, "bicycle", as_pose(self.ride.state[:3])))
        if due(self.gps_hz):
            x, y, east, north = self.ride.read_gps().tolist()
            self.gps.send(LocalFix(time, (x, y), (east, north)))
        if due(self.steering_hz):
            self.steering.send(SteeringAngle(time, self.ride.read_steering()))
        if due(self.pulses_hz):
            self.pulses.send(WheelPulses(time, time - self.counted_at, self.ride.read_pulses()))
            self.counted_at = time


class BicycleJudge(Judge):
    """The ride succeeds if the particle filter's error is less than that of the GPS.

    That is at the times of the fixes. The other figures count all estimates, also between fixes.
    """

    SUCCESS = "better than GPS"

    ride_s: Positive = 100.0

    def start(self) -> None:
        self.cards = {name: Scorecard() for name in ("gps", _AT_FIXES, *METHODS)}
        self.fixed_at: deque[float] = deque(maxlen=100)

    @on("true_pose")
    def see(self, truth: TruePose) -> None:
        for card in self.cards.values():
            card.add_truth(truth)
        self.show_progress(min(truth.time / self.ride_s, 1.0), "riding")
        if truth.time < self.ride_s:
            return
        particles = self.cards[_AT_FIXES]
        if truth.time - particles.time > _SILENCE_S:
            self.conclude("the particle filter gives no estimates")
        elif not particles.rms_m < self.cards["gps"].rms_m:
            self.conclude("the particle filter is no better than the GPS")
        else:
            self.conclude()

    @on("/bicycle/gps")
    def compare_fix(self, fix: LocalFix) -> None:
        self.fixed_at.append(fix.time)
        self.cards["gps"].add_estimate(PoseEstimate(fix.time, Pose(*fix.position), np.eye(3)))

    @on("/bicycle/*_pose")
    def compare(self, estimate: PoseEstimate, delivery: Delivery) -> None:
        name = method_of(delivery.topic)
        self.cards.setdefault(name, Scorecard()).add_estimate(estimate)
        if name == "particles" and estimate.time in self.fixed_at:
            self.cards[_AT_FIXES].add_estimate(estimate)

    def figures(self) -> dict[str, Any]:
        figures = {f"{name}_rms_m": card.rms_m for name, card in self.cards.items()}
        return figures | {f"{name}_nees": self.cards[name].mean_nees for name in METHODS}
