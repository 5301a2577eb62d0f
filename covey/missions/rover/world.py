"""The simulated rover on its soil, with its sensors."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np

from covey import Delivery, Limits, Output, every, on
from covey.actors.worlds.actuator import Actuator
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.geometry import TruePose
from covey.messages.motion import Velocity
from covey.messages.sensors import Imu, WheelEncoders
from covey.missions.rover.messages import TrueSlip
from covey.missions.rover.rover import GYRO_RAD_S, Rover, SkidSteer, level_imu
from covey.robots.earth import GRAVITY_M_S2

STEP_S = 0.01
_STEPS_PER_ENCODERS = 10
_PATCHES_APART_M = 3.0


class RoverWorld(SteppedWorld):
    """Gives the IMU at 100 Hz and the encoders at 10 Hz."""

    frame: SkidSteer = SkidSteer()
    loose_patches: Annotated[int, Limits(at_least=0, at_most=100)] = 1
    """One lies somewhere in each of the first stretches of 3 m."""
    bag: Path | None = None
    """A bag takes this world's place."""

    imu = Output(Imu)
    encoders = Output(WheelEncoders)
    true_pose = Output(TruePose)
    true_slip = Output(TrueSlip)

    def start(self) -> None:
        super().start()
        shares = np.arange(self.loose_patches) + self.random.uniform(0.3, 0.7, self.loose_patches)
        self.rover = Rover(self.frame, self.random, (_PATCHES_APART_M * shares).tolist())
        self.motors = Actuator(Velocity(), 0.0)
        self.slips: list[tuple[float, float]] = []

    @on("velocity")
    def drive(self, velocity: Velocity, delivery: Delivery) -> None:
        if math.isfinite(velocity.forward + velocity.turn):
            self.motors.give(velocity, delivery.sent_at, self.now)

    @every(STEP_S)
    def tick(self) -> None:
        if not self.bag:
            self.catch_up(STEP_S)

    def step(self, time: float) -> None:
        command, rover = self.motors.at(time - STEP_S / 2), self.rover
        ahead, left, turn = rover.step(command.forward, command.turn, STEP_S)
        self.imu.send(level_imu(time, [ahead, left, GRAVITY_M_S2, 0.0, 0.0, turn], GYRO_RAD_S**2))
        self.slips.append(rover.slip)
        if self.steps % _STEPS_PER_ENCODERS == 0:
            self.true_pose.send(TruePose(time, "rover", rover.pose))
            self.true_slip.send(TrueSlip(time, *np.mean(self.slips, axis=0).tolist()))
            self.encoders.send(WheelEncoders(time, *rover.encoders))
            self.slips.clear()
