"""The simulated humanoid. Only its servos, gravity, contacts and stated pushes act on it."""

import math

import numpy as np

from covey.messages.geometry import Pose
from covey.messages.humanoid import BusReading
from covey.robots.geometry import Floats
from covey.robots.humanoid import anatomy
from covey.robots.humanoid.engine import load_mujoco
from covey.robots.humanoid.scene import STEP_S, scene_xml
from covey.robots.humanoid.servos import RESOLUTION_RAD
from covey.robots.plane import Point, wrapped
from covey.robots.soccer.field import BALL_RADIUS_M, Field

TILT_NOISE_RAD = 0.002
GYRO_NOISE_RAD_S = 0.01
YAW_DRIFT_RAD_S = 0.002
PRESSURE_NOISE_N = 0.5
FALLEN_RAD = 1.0
PUSH_S = 0.05

_ANGLES = slice(7, 7 + len(anatomy.JOINTS))
_BALL = _ANGLES.stop
_STEPS = round(anatomy.CYCLE_S / STEP_S)


class HumanoidPhysics:
    def __init__(self, random: np.random.Generator, field: Field | None = None) -> None:
        mujoco, self._random = load_mujoco(), random
        self._step = mujoco.mj_step
        self.model = mujoco.MjModel.from_xml_string(scene_xml(field))
        self.data = mujoco.MjData(self.model)
        self._trunk = self.model.body("trunk").id
        self._drift = random.normal(0.0, YAW_DRIFT_RAD_S)
        self._yaw_error, self._push_cycles = 0.0, 0

    def put_down(self, pose: Pose, angles: Floats, pitch: float = 0.0, roll: float = 0.0) -> None:
        """At rest, with its lowest point on the floor."""
        mujoco, data = load_mujoco(), self.data
        data.qvel[:] = 0.0
        data.qpos[:3] = pose.x, pose.y, 1.0
        mujoco.mju_euler2Quat(data.qpos[3:7], np.array([pose.theta, pitch, roll]), "zyx")
        data.qpos[_ANGLES] = data.ctrl[:] = angles
        mujoco.mj_kinematics(self.model, data)
        own = np.flatnonzero(self.model.body_rootid[self.model.geom_bodyid] == self._trunk)
        floor = self.model.geom("floor").id
        data.qpos[2] -= min(
            mujoco.mj_geomDistance(self.model, data, floor, geom, 2.0, None) for geom in own
        )
        mujoco.mj_forward(self.model, data)
        self._yaw_error = -pose.theta

    def put_ball(self, place: Point) -> None:
        self.data.qpos[_BALL : _BALL + 3] = *place, BALL_RADIUS_M
        self.data.qvel[-6:] = 0.0

    def push(self, impulse: Point) -> None:
        """Shove the middle of the trunk for `PUSH_S`, by newton seconds in the floor's frame."""
        self.data.xfrc_applied[self._trunk, :2] = impulse[0] / PUSH_S, impulse[1] / PUSH_S
        self._push_cycles = round(PUSH_S / anatomy.CYCLE_S)

    def cycle(self, goals: Floats | None) -> None:
        """Let one cycle of the bus pass. With no goals the servos keep their last."""
        if goals is not None:
            self.data.ctrl[:] = goals
        self._step(self.model, self.data, _STEPS)
        self._yaw_error += self._drift * anatomy.CYCLE_S
        if self._push_cycles:
            self._push_cycles -= 1
            if not self._push_cycles:
                self.data.xfrc_applied[self._trunk] = 0.0

    def read(self, time: float) -> BusReading:
        noise, sensed = self._random.standard_normal(7).tolist(), self.data.sensordata.tolist()
        roll, pitch, yaw = self.attitude
        x, y, z = (sensed[n] + GYRO_NOISE_RAD_S * noise[n] for n in range(3))
        left, right = (max(sensed[n] + PRESSURE_NOISE_N * noise[n], 0.0) for n in (3, 4))
        return BusReading(
            time,
            np.rint(self.data.qpos[_ANGLES] / RESOLUTION_RAD) * RESOLUTION_RAD,
            (
                roll + TILT_NOISE_RAD * noise[5],
                pitch + TILT_NOISE_RAD * noise[6],
                wrapped(yaw + self._yaw_error),
            ),
            (x, y, z),
            (left, right),
        )

    @property
    def attitude(self) -> tuple[float, float, float]:
        w, x, y, z = self.data.qpos[3:7].tolist()
        return (
            math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y)),
            math.asin(max(-1.0, min(1.0, 2 * (w * y - z * x)))),
            math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z)),
        )

    @property
    def pose(self) -> Pose:
        x, y = self.data.qpos[:2].tolist()
        return Pose(x, y, self.attitude[2])

    @property
    def fallen(self) -> bool:
        _, x, y, _ = self.data.qpos[3:7].tolist()
        return bool(1 - 2 * (x * x + y * y) < math.cos(FALLEN_RAD))

    @property
    def ball(self) -> Point:
        x, y = self.data.qpos[_BALL : _BALL + 2].tolist()
        return x, y
