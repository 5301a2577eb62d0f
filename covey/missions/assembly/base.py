"""The omnidirectional base that all the robots share, and their three kinds of tooling."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from covey.messages.geometry import Pose, Vector
from covey.missions.assembly.messages import SLICE_S, VelocityPlan
from covey.robots.plane import clamped, pose_to_local, rotated, wrapped

RADIUS_M = 0.22
COLUMN_RADIUS_M = 0.04
RESPONSE_ERROR = ((0.02, 0.02, 0.004), (0.02, 0.02, 0.004), (0.01, 0.01, 0.02))
"""How far each entry of a base's response lies from the identity, as a standard deviation."""
SLIP_M, SLIP_RAD = 0.0015, 0.001
"""The standard deviation of the slip over one metre. It grows with the root of the way."""
TRACKING_M, TRACKING_RAD = 0.0005, 0.0003


class Kind(Enum):
    SPAR_CARRIER = "spar_carrier"
    RIB_CARRIER = "rib_carrier"
    RIB_CATCHER = "rib_catcher"


@dataclass(frozen=True)
class SpeedLimits:
    speed: float
    turn: float
    acceleration: float = 1.0
    turn_acceleration: float = 2.0


LIMITS = {
    Kind.SPAR_CARRIER: SpeedLimits(1.1, 1.2),
    Kind.RIB_CARRIER: SpeedLimits(1.3, 1.0),
    Kind.RIB_CATCHER: SpeedLimits(1.3, 1.5),
}


def kind_named(robot: str) -> Kind | None:
    """As in the paper, a robot's name is its kind with a number."""
    return next((kind for kind in Kind if robot.rstrip("0123456789") == kind.value), None)


def slice_from(time: float) -> int:
    """The first slice that begins at this time or later."""
    return math.ceil(time / SLICE_S - 1e-6)


def multiplied(matrix: tuple[Vector, Vector, Vector], vector: Vector) -> Vector:
    x, y, z = (a * vector[0] + b * vector[1] + c * vector[2] for a, b, c in matrix)
    return x, y, z


def tracked(pose: Pose, random: np.random.Generator) -> Pose:
    """As the tracking system reports it."""
    x, y, theta = random.standard_normal(3).tolist()
    return Pose(pose.x + TRACKING_M * x, pose.y + TRACKING_M * y, pose.theta + TRACKING_RAD * theta)


class OmniBase:
    """Its wheels are a little wrong, and slip. `noise` scales both. It has no inertia."""

    def __init__(
        self, pose: Pose, limits: SpeedLimits, random: np.random.Generator, noise: float = 1.0
    ) -> None:
        self.pose, self.limits, self._random, self._noise = pose, limits, random, noise
        self._response = np.eye(3) + noise * random.normal(0.0, RESPONSE_ERROR)
        self._rows: tuple[Vector, Vector, Vector] = tuple(map(tuple, self._response.tolist()))  # type: ignore[assignment]
        self.odometry: Vector = (0.0, 0.0, 0.0)
        self.plan: dict[int, Vector] = {}

    def command(self, plan: VelocityPlan, now: float) -> None:
        """What comes too late for its slice is lost."""
        earliest = slice_from(now)
        self.plan = {n: v for n, v in self.plan.items() if n < max(plan.first, earliest)}
        for number, velocity in enumerate(plan.velocities, plan.first):
            if number >= earliest and math.isfinite(sum(velocity)):
                self.plan[number] = velocity

    def drive(self, velocity: Vector) -> None:
        """For one slice."""
        ahead, left, turn = velocity
        span = SLICE_S / max(math.hypot(ahead, left) / self.limits.speed, 1.0)
        wheels = (ahead * span, left * span, clamped(turn, self.limits.turn) * SLICE_S)
        self._count(wheels)
        slip = self._noise * math.sqrt(math.hypot(*wheels[:2]) + RADIUS_M * abs(wheels[2]))
        slip_x, slip_y, slip_turn = self._random.normal(0.0, slip, 3).tolist()
        ahead, left, turn = multiplied(self._rows, wheels)
        x, y = rotated((ahead, left), self.pose.theta + turn / 2)
        self.pose = Pose(
            self.pose.x + x + SLIP_M * slip_x,
            self.pose.y + y + SLIP_M * slip_y,
            wrapped(self.pose.theta + turn + SLIP_RAD * slip_turn),
        )

    def roll_to(self, pose: Pose) -> None:
        """It is moved a short way by something else, and its wheels turn along."""
        step = pose_to_local(self.pose, pose)
        way = (*rotated((step.x, step.y), -step.theta / 2), step.theta)
        self._count(np.linalg.solve(self._response, way).tolist())
        self.pose = pose

    def _count(self, wheels: Vector) -> None:
        ahead, left, turn = self.odometry
        self.odometry = (ahead + wheels[0], left + wheels[1], turn + wheels[2])
