"""The simulated humanoid. It speaks to its controllers only as a servo bus and a camera would."""

from typing import Annotated

import numpy as np

from covey import Actor, InputError, Limits, Output, every, on
from covey.actors.controllers.humanoid.gait import Gait
from covey.messages.geometry import Pose, TruePose
from covey.messages.humanoid import BusReading, ServoGoals, TrueHumanoid
from covey.robots.geometry import Floats
from covey.robots.humanoid import anatomy
from covey.robots.humanoid.engine import require_mujoco
from covey.robots.humanoid.physics import HumanoidPhysics
from covey.robots.plane import Point, rotated
from covey.robots.soccer.field import Field

__all__ = ["Floor"]

TRUTH_CYCLES = 10

Impulse = Annotated[float, Limits(at_least=-20, at_most=20)]


class Floor(Actor):
    """The 60 cm humanoid in MuJoCo, on an endless floor. It tells the truth ten times a second.

    Each tick is one cycle of the bus, and late ticks are not made up for. So on a busy machine the
    body slows down with its controller, and does not fall for want of it.
    """

    pushes: tuple[tuple[float, Impulse, Impulse], ...] = ()
    """Each is a time, and newton seconds ahead and to the left."""
    bus = Output(BusReading)
    truth = Output(TrueHumanoid)
    true_pose = Output(TruePose)

    def check_parameters(self) -> None:
        require_mujoco()

    def start(self) -> None:
        self.set_up(None, Pose())

    def set_up(self, field: Field | None, pose: Pose) -> None:
        """Stand the robot at `pose`. A subclass calls this from `start`, to have a soccer field.

        The ball then lies on the centre spot, until `put_ball` moves it.
        """
        self.physics, self.has_ball = HumanoidPhysics(self.random, field), field is not None
        self.physics.put_down(pose, np.append(Gait().at_rest(), (0.0, 0.0)))
        self.goals: Floats | None = None
        self.cycles, self.coming = 0, sorted(self.pushes, reverse=True)

    def put_ball(self, place: Point) -> None:
        """Lay the ball at rest. There is one only on a field."""
        self.physics.put_ball(place)

    @on("servos")
    def drive(self, goals: ServoGoals) -> None:
        angles = goals.angles
        if angles is not None and not (
            angles.shape == (len(anatomy.JOINTS),) and np.isfinite(angles).all()
        ):
            raise InputError(f"servo goals must be {len(anatomy.JOINTS)} finite angles")
        self.goals = angles

    @every(anatomy.CYCLE_S)
    def tick(self) -> None:
        physics = self.physics
        if self.coming and self.coming[-1][0] <= self.now:
            physics.push(rotated(self.coming.pop()[1:], physics.pose.theta))
        physics.cycle(self.goals)
        self.cycles += 1
        self.bus.send(physics.read(self.now))
        if self.cycles % TRUTH_CYCLES == 0:
            pose, ball = physics.pose, physics.ball if self.has_ball else None
            lived_s, configuration = self.cycles * anatomy.CYCLE_S, physics.data.qpos
            self.truth.send(
                TrueHumanoid(self.now, lived_s, pose, physics.fallen, ball, configuration)
            )
            self.true_pose.send(TruePose(self.now, "humanoid", pose))
