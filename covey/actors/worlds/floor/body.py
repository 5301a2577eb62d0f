"""The actor that stands in for a robot's motors, wheel encoders and lidar."""

import functools
import math
from typing import Annotated, Literal

import numpy as np

from covey import Actor, Delivery, Limits, NotNegative, Output, Positive, on
from covey.actors.worlds.floor import physics
from covey.actors.worlds.floor.hardware import (
    REPORT_HZ,
    STEP_S,
    BodyErrors,
    Lidar,
    beats,
    draw_error,
    random_for,
    scaled_errors,
)
from covey.actors.worlds.floor.link import BodySpec, FloorState, MotorOrder, TrueBuilding
from covey.actors.worlds.floor.rehearsal import rehearse_scan
from covey.actors.worlds.floor.scanner import Scanner
from covey.actors.worlds.floor.shapes import as_shapes
from covey.actors.worlds.floor.walls import shared_walls
from covey.messages.geometry import Pose, TruePose, Twist
from covey.messages.motion import Velocity
from covey.messages.navigation import PoseReset
from covey.messages.sensors import LaserScan, Odometry
from covey.messages.worlds import TrueObstacles
from covey.robots.plane import pose_from_local

__all__ = ["FloorBody"]

TOLD_WITHIN_M, TOLD_WITHIN_RAD = 0.04, 0.04
"""The deviation of the start that a robot is told."""
_UNKNOWN_COVARIANCE = np.zeros((6, 6))


class FloorBody(Actor):
    """A round robot in a `FloorWorld`. It has the topics that the robot's drivers would have.

    Deploy it on its robot with `process = "world"`. Its parameters are read when it starts.
    """

    start_pose: Pose | None = None
    """As [x, y, theta]. With none, the world finds a free place."""
    tell_start: bool = True
    """Whether a robot whose place the world found is told it roughly, once, on `set_pose`."""
    radius_m: Annotated[float, Limits(at_least=0.01, at_most=2)] = 0.2
    drive: Literal["differential", "omnidirectional"] = "differential"
    speed_m_s: Annotated[float, Limits(above=0, at_most=20)] = 1.0
    turn_rad_s: Annotated[float, Limits(above=0, at_most=50)] = 2.5
    acceleration_m_s2: Positive = 1.5
    """For braking too."""
    turn_acceleration_rad_s2: Positive = 6.0
    lidar: Lidar = Lidar()
    errors: BodyErrors = BodyErrors()
    error_scale: NotNegative = 1.0
    """Multiplies all of `errors`. With 0 the hardware is perfect."""

    scan = Output(LaserScan)
    odometry = Output(Odometry)
    true_pose = Output(TruePose)
    set_pose = Output(PoseReset)
    body_spec = Output(BodySpec, topic="/world/body_spec", retain=True)
    motor_order = Output(MotorOrder, topic="/world/motor_order")

    def check_parameters(self) -> None:
        scaled_errors(self.errors, self.error_scale)
        if (pose := self.start_pose) and not math.isfinite(pose.x + pose.y + pose.theta):
            raise ValueError("start_pose must be three finite numbers")

    def start(self) -> None:
        self.spec = BodySpec(
            start_pose=self.start_pose,
            radius_m=self.radius_m,
            omnidirectional=self.drive == "omnidirectional",
            speed_m_s=self.speed_m_s,
            turn_rad_s=self.turn_rad_s,
            acceleration_m_s2=self.acceleration_m_s2,
            turn_acceleration_rad_s2=self.turn_acceleration_rad_s2,
            scan_hz=self.lidar.rate_hz,
            errors=scaled_errors(self.errors, self.error_scale),
        )
        self.body_spec.send(self.spec)
        self.scanner: Scanner | None = None
        self.shapes = as_shapes(())
        self.row: int | None = None
        self.scans = self.reports = 0
        self.driven = True
        rehearse_scan()

    @on("velocity")
    def move(self, velocity: Velocity, delivery: Delivery) -> None:
        """A robot that stands need not keep telling the world so."""
        parts = velocity.forward, velocity.left, velocity.turn
        was_driven, self.driven = self.driven, any(parts)
        if self.driven or was_driven:
            self.motor_order.send(MotorOrder(delivery.sent_at, *parts))

    @on("/world/true_building", keep="latest")
    def enter(self, building: TrueBuilding) -> None:
        walls = shared_walls(building.map, building.wall_error_m, building.seed)
        random = random_for(building.seed, f"{self.robot} lidar")
        self.scanner = Scanner(self.lidar, self.spec.errors, walls, random)

    @on("/world/true_obstacles", keep="latest")
    def take_obstacles(self, standing: TrueObstacles) -> None:
        self.shapes = as_shapes(standing.obstacles)

    @on("/world/floor_state", keep="latest")
    def sense(self, state: FloorState) -> None:
        if self.row is None:
            if self.robot not in state.names:
                return
            self.row = state.names.index(self.robot)
            self.tell_where(Pose(*state.bodies[self.row, : physics.THETA + 1].tolist()))
        time = round(state.step * STEP_S, 6)
        scans, reports = beats(state.step, self.spec.scan_hz), beats(state.step, REPORT_HZ)
        if scans > self.scans or reports > self.reports:
            self.report(time, state.bodies[self.row].tolist())
        if scans > self.scans and self.scanner:
            scan = self.scanner.scan(time, state.bodies, self.row, self.shapes, self.random)
            self.after(self.scanner.delay_s, functools.partial(self.scan.send, scan))
        self.scans, self.reports = scans, reports

    def report(self, time: float, body: list[float]) -> None:
        forward, left, turn = body[physics.TWIST : physics.TWIST + 3]
        counted = Pose(*body[physics.ODOMETRY : physics.ODOMETRY + 3])
        twist = Twist((forward, left, 0.0), (0.0, 0.0, turn), _UNKNOWN_COVARIANCE)
        self.odometry.send(Odometry(time, counted, twist))
        self.true_pose.send(TruePose(time, self.robot, Pose(*body[: physics.THETA + 1])))

    def tell_where(self, pose: Pose) -> None:
        """As the person who sets a robot down would, who is not there when it restarts."""
        if self.tell_start and self.start_pose is None and not self.restarted:
            sizes = TOLD_WITHIN_M, TOLD_WITHIN_M, TOLD_WITHIN_RAD
            rough = pose_from_local(pose, Pose(*(draw_error(self.random, size) for size in sizes)))
            self.set_pose.send(PoseReset(rough, (0.1, 0.1)))
