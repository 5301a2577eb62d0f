"""A hexacopter in a room with a bar across it."""

import math
from typing import Annotated

import numpy as np

from covey import Delivery, InputError, Limits, Output, every, on
from covey.actors.worlds.actuator import Actuator
from covey.actors.worlds.stepped import SteppedWorld
from covey.messages.altitude import DownwardScan
from covey.messages.geometry import Pose, TruePose
from covey.messages.sensors import Imu, LaserScan
from covey.missions.layered_slam.hexacopter import ANGLES, RADIUS_M, Hexacopter, noisy_scan
from covey.missions.layered_slam.messages import FlyerVelocity, TrueFlyer, TrueRoom
from covey.missions.layered_slam.room import SIZE_M, furnished
from covey.robots.beams import downward_beams, level_beams
from covey.robots.plane import wrapped
from covey.robots.rotations import quaternion, rotation

STEP_S, SCAN_PERIOD_S = 0.02, 0.1
_AUTOPILOT_DELAY_S = 0.04
_TILT_NOISE_RAD, _TILT_BIAS_RAD = 0.003, 0.003
_LEVEL, _DOWNWARD = level_beams(ANGLES), downward_beams(ANGLES)


class FlyerWorld(SteppedWorld):
    """Speaks as the hardware would: `imu`, `downward_scan` and `scan` out, and `velocity` in."""

    start_at: tuple[float, float] = (1.5, 2.5)
    bar_height_m: Annotated[float, Limits(at_least=0.1, at_most=2.9)] = 0.6
    gust: Annotated[float, Limits(at_least=0, at_most=1)] = 0.03

    imu = Output(Imu)
    downward_scan = Output(DownwardScan)
    scan = Output(LaserScan)
    true_pose = Output(TruePose)
    true_flyer = Output(TrueFlyer)
    true_room = Output(TrueRoom, retain=True)

    def start(self) -> None:
        super().start()
        self.room = furnished(self.bar_height_m, self.random)
        self.body = Hexacopter(*self.start_at, self.gust, self.random)
        self.clearance = float(self.room.clearance(self.body.position)) - RADIUS_M
        if self.clearance <= 0:
            x, y = self.start_at
            raise InputError(
                f"the start ({x:g}, {y:g}) puts the flyer inside an obstacle or outside the room, "
                f"which spans {SIZE_M[0]:g} x {SIZE_M[1]:g} m"
            )
        self.bias = self.random.normal(0, _TILT_BIAS_RAD, 2)
        self.autopilot = Actuator(FlyerVelocity(), _AUTOPILOT_DELAY_S)
        self.steps = round(self.now / STEP_S)
        self.true_room.send(TrueRoom(SIZE_M, self.room.boxes))

    @on("velocity")
    def take_order(self, order: FlyerVelocity, delivery: Delivery) -> None:
        if math.isfinite(order.forward + order.left + order.climb + order.turn):
            self.autopilot.give(order, delivery.sent_at, self.now)

    @every(SCAN_PERIOD_S)
    def tick(self) -> None:
        body, self.way = self.body, [self.body.position.copy()]
        self.catch_up(STEP_S)
        self.clearance = min(self.clearance, float(self.room.clearance(self.way).min()) - RADIUS_M)
        time, (x, y, z) = round(self.steps * STEP_S, 6), body.position.tolist()
        self.true_pose.send(TruePose(time, "flyer", Pose(x, y, wrapped(body.yaw))))
        self.true_flyer.send(TrueFlyer(time, (x, y, z), body.landed, max(self.clearance, 0.0)))
        self.sense(time)

    def step(self, time: float) -> None:
        self.body.step(self.autopilot.at((self.steps - 0.5) * STEP_S), STEP_S)
        self.way.append(self.body.position.copy())

    def sense(self, time: float) -> None:
        body = self.body
        biased = np.add((body.roll, body.pitch), self.bias)
        roll, pitch = self.random.normal(biased, _TILT_NOISE_RAD)
        # Only roll and pitch are simulated. A covariance of -1 says "not measured".
        attitude = quaternion(roll, pitch, 0.0)
        spread, absent = np.diag([_TILT_NOISE_RAD**2] * 2 + [math.pi**2]), -np.eye(3)
        self.imu.send(Imu(time, attitude, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), spread, absent, absent))
        turned = rotation(body.roll, body.pitch, body.yaw).T
        below, around = (
            noisy_scan(time, self.room.ranges(body.position, beams @ turned), self.random)
            for beams in (_DOWNWARD, _LEVEL)
        )
        self.downward_scan.send(DownwardScan(below))
        self.scan.send(around)
