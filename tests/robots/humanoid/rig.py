"""The MuJoCo humanoid with its controller, outside the runtime."""

import cmath

import numpy as np
import pytest

from covey.actors.controllers.humanoid.mover import Mover
from covey.actors.controllers.humanoid.settings import STABILISERS
from covey.errors import InputError
from covey.messages.geometry import Pose
from covey.messages.soccer import LegCommand
from covey.robots.humanoid.anatomy import CYCLE_S
from covey.robots.humanoid.physics import HumanoidPhysics
from covey.robots.humanoid.rendering import HeadCamera
from covey.robots.soccer.field import FIELDS


def camera_or_skip(width):
    try:
        return HeadCamera(FIELDS["6x4"], width)
    except InputError as missing:
        pytest.skip(str(missing))


class Rig:
    def __init__(self, stabilisers=STABILISERS, field=None, pose=Pose(), seed=0, **tilt):  # noqa: B008
        try:
            self.physics = HumanoidPhysics(np.random.default_rng(seed), field)
        except InputError as missing:
            pytest.skip(str(missing))
        self.mover, self.neck, self.fell = Mover(stabilisers), (0.0, 0.0), False
        self.physics.put_down(pose, np.append(self.mover.gait.at_rest(), self.neck), **tilt)

    def run(self, seconds, **command):
        command = LegCommand(**command)
        for _ in range(round(seconds / CYCLE_S)):
            self.reading = self.physics.read(0.0)
            self.physics.cycle(np.append(self.mover.update(self.reading, command), self.neck))
            self.fell |= self.physics.fallen

    @property
    def place(self):
        return complex(self.physics.pose.x, self.physics.pose.y)

    @property
    def facing(self):
        return cmath.rect(1.0, self.physics.pose.theta)
