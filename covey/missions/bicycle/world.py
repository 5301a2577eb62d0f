"""The simulated ride, with each sensor at its own rate."""

import math
from typing import Annotated

from covey import Limits, Output, every
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import TruePose
from covey.missions.bicycle.bicycle import Bicycle, Ride
from covey.missions.bicycle.messages import LocalFix, SteeringAngle, WheelPulses
from covey.robots.geometry import as_pose

STEP_S = 0.05
Rate = Annotated[float, Limits(at_least=0.25, at_most=1 / STEP_S)]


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
