"""The actors of a skid-steer rover's three ways of dead reckoning (Hou 2013)."""

import math

import numpy as np

from covey import Actor, Output, on
from covey.messages.geometry import Pose, PoseEstimate
from covey.messages.sensors import Imu, WheelEncoders
from covey.missions.rover.inertial_odometry import InertialNoise, InertialOdometry
from covey.missions.rover.messages import WheelSlip
from covey.missions.rover.rover import SkidSteer, along_arc
from covey.robots.plane import wrapped

LONGEST_GAP_S = 0.25
"""An IMU's reading says nothing about the time before that."""


class WheelOdometry(Actor):
    """The rover as a differential drive. It claims no covariance, and sends zeros."""

    frame: SkidSteer = SkidSteer()
    pose = Output(PoseEstimate)

    def start(self) -> None:
        self.place = Pose()
        self.wheels: WheelEncoders | None = None

    @on("encoders")
    def roll(self, wheels: WheelEncoders) -> None:
        before = self.wheels
        if not math.isfinite(wheels.time + wheels.left + wheels.right):
            return
        if before is None:
            self.wheels = wheels
        elif wheels.time > before.time:
            self.wheels = wheels
            motion = self.frame.motion(wheels.left - before.left, wheels.right - before.right)
            self.advance(*motion, wheels.time - before.time, wheels.time)

    def advance(self, distance: float, turn: float, seconds: float, time: float) -> None:
        self.place = along_arc(self.place, distance, turn)
        self.pose.send(PoseEstimate(time, self.place, np.zeros((3, 3))))


class _WithImu(WheelOdometry):
    """Hands each usable reading of the IMU to `feel`, with the time since the one before."""

    def start(self) -> None:
        super().start()
        self.felt_at = -math.inf

    @on("imu")
    def sense(self, imu: Imu) -> None:
        seconds = imu.time - self.felt_at
        if seconds > 0 and math.isfinite(imu.time + sum(imu.acceleration + imu.angular_velocity)):
            self.felt_at = imu.time
            if seconds <= LONGEST_GAP_S and self.wheels:
                self.feel(imu, seconds)

    def feel(self, imu: Imu, seconds: float) -> None:
        raise NotImplementedError


class GyroOdometry(_WithImu):
    """The distance comes from the wheels, and the heading from the gyro unless that is silent."""

    def start(self) -> None:
        super().start()
        self.turned: float | None = None

    def feel(self, imu: Imu, seconds: float) -> None:
        self.turned = (self.turned or 0.0) + imu.angular_velocity[2] * seconds

    def advance(self, distance: float, turn: float, seconds: float, time: float) -> None:
        if self.turned is not None or time - self.felt_at <= seconds:
            turn, self.turned = self.turned or 0.0, None
        super().advance(distance, turn, seconds, time)


class KalmanOdometry(_WithImu):
    """Fuses the IMU and the wheels, and reports the slip."""

    noise: InertialNoise = InertialNoise()
    slip = Output(WheelSlip)

    def start(self) -> None:
        super().start()
        self.filter = InertialOdometry(self.noise)

    def feel(self, imu: Imu, seconds: float) -> None:
        reading = np.array([*imu.acceleration[:2], imu.angular_velocity[2]])
        stated = float(imu.angular_velocity_covariance[2, 2])
        self.filter.predict(reading, seconds, stated if 0 < stated < math.inf else None)

    def advance(self, distance: float, turn: float, seconds: float, time: float) -> None:
        slip, core = self.filter.correct(distance, turn, seconds, time), self.filter.core
        x, y, theta = core.mean[:3].tolist()
        self.pose.send(PoseEstimate(time, Pose(x, y, wrapped(theta)), core.covariance[:3, :3]))
        self.slip.send(slip)
